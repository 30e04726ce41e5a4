import { button, colourOf, iconButton, initialOf, menu } from '../ui/controls.js';
import { html, setAttributes, setChildren, setRows } from '../ui/dom.js';
import { authorOf, clockTime } from '../ui/words.js';
import { Composer } from './composer.js';

/** @import { Comment, Thread } from '@shapesync/client' */
/** @import { View } from '../view.js' */
/** @import { People } from './people.js' */

/** One thread in the panel. It is updated in place, so that what is being written in it stays. */
export class ThreadCard {
  #comments = html('div');
  #note = html('small', { class: 'note' });
  #resolve;
  #reopen;
  #reply;
  #view;
  #people;
  #id;

  /** @param {string} id @param {{view: View, people: People, onChoose: () => void}} context */
  constructor(id, { view, people, onChoose }) {
    const { comments } = view.doc;
    this.#id = id;
    this.#view = view;
    this.#people = people;
    this.#resolve = iconButton('check', 'Resolve', () => comments.resolve(id));
    this.#reopen = iconButton('undo', 'Reopen', () => comments.reopen(id));
    const send = (/** @type {import('./composer.js').Message} */ message) => comments.reply(id, message);
    this.#reply = new Composer(people, { label: 'Reply', verb: 'Send', send });
    const parts = [this.#comments, this.#note, this.#resolve, this.#reopen, this.#reply.element];
    this.element = html('article', { class: 'thread', tabindex: 0, onclick: onChoose }, ...parts);
    this.element.addEventListener('keydown', (event) => {
      if (event.target !== this.element || event.key !== 'Enter') return;
      event.stopPropagation();
      onChoose();
    });
  }

  /** @param {Thread} thread @param {boolean} isChosen */
  update(thread, isChosen) {
    const { canComment, doc } = this.#view;
    setAttributes(this.element, { 'aria-current': isChosen && 'true' });
    this.#resolve.hidden = !canComment || thread.resolved;
    this.#reopen.hidden = !canComment || !thread.resolved;
    this.#reply.element.hidden = !canComment || !isChosen;
    this.#note.textContent = thread.shape && !doc.shape(thread.shape) ? 'Its shape was deleted.' : '';
    setRows(
      this.#comments,
      thread.comments.map((comment) => {
        const { id, text, authorName, editedAt, mentions = [] } = comment;
        const names = mentions.map((user) => this.#people.nameOf(user));
        const key = JSON.stringify([id, text, authorName, Boolean(editedAt), names, canComment, doc.role]);
        return [key, () => this.#row(comment)];
      }),
    );
  }

  /** @param {Comment} comment */
  #row(comment) {
    const name = authorOf(comment);
    const face = html('span', { class: 'face', 'aria-hidden': 'true' }, initialOf(name));
    face.style.background = colourOf(comment.author);
    const when = `${clockTime(comment.createdAt)}${comment.editedAt ? ' · edited' : ''}`;
    const body = html('div', {}, this.#text(comment));
    const about = [
      face,
      html('strong', { class: 'ellipsis' }, name),
      html('small', { class: 'ellipsis' }, when),
    ];
    return html(
      'div',
      { class: 'comment' },
      html('header', {}, ...about, this.#actions(comment, body)),
      body,
    );
  }

  /** @param {Comment} comment @param {HTMLElement} body */
  #actions(comment, body) {
    const { canComment, doc } = this.#view;
    const isOwn = comment.author === doc.user?.id;
    if (!canComment || !(isOwn || doc.role === 'owner')) return undefined;
    const remove = () =>
      confirm('Delete this comment for good?') && void doc.comments.remove(this.#id, comment.id);
    return menu(
      iconButton('more', `Actions for the comment by ${authorOf(comment)}`, () => {}),
      isOwn && button('Edit', () => this.#edit(comment, body), { icon: 'pencil' }),
      button('Delete', remove, { kind: 'danger', icon: 'trash' }),
    );
  }

  /** @param {Comment} comment @param {HTMLElement} body */
  #edit(comment, body) {
    const cancel = () => setChildren(body, this.#text(comment));
    const composer = new Composer(this.#people, {
      label: 'Edit the comment',
      verb: 'Save',
      draft: comment,
      cancel,
      send: async (message) => {
        cancel();
        if (message.text !== comment.text) await this.#view.doc.comments.edit(this.#id, comment.id, message);
      },
    });
    setChildren(body, composer.element);
    // After the menu has closed, which gives the focus back to its button.
    setTimeout(() => composer.field.focus());
  }

  /** @param {Comment} comment */
  #text({ text, mentions = [] }) {
    if (!text) return html('p', { class: 'muted' }, 'This comment was erased.');
    const tags = mentions.flatMap((id) => this.#people.nameOf(id) ?? []).map((name) => `@${name}`);
    const escaped = tags
      .sort((one, other) => other.length - one.length)
      .map((tag) => tag.replaceAll(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
    const parts = tags.length > 0 ? text.split(new RegExp(`(${escaped.join('|')})`)) : [text];
    return html(
      'p',
      { dir: 'auto' },
      ...parts.map((part, index) => (index % 2 ? html('mark', {}, part) : part)),
    );
  }
}
