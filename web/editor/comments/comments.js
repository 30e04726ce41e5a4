import { sidePanel } from '../panels/side-panel.js';
import { button, dropdown } from '../ui/controls.js';
import { html, setAttributes, setRows } from '../ui/dom.js';
import { ThreadCard } from './card.js';
import { Composer } from './composer.js';
import { People } from './people.js';
import { Pins } from './pins.js';

/** @import { Surface, Sync } from '../types.js' */
/** @import { View } from '../view.js' */
/** @import { Anchor } from './pins.js' */

/** A document's threads: their pins on the drawing, and the panel in which they are read and written. */
export class Comments {
  /** @type {string | undefined} */
  #chosen;
  /** Where the comment that is being written will go. @type {Anchor | undefined} */
  #draft;
  /** @type {Map<string, ThreadCard>} */
  #cards = new Map();
  #filter = dropdown('Which threads', { open: 'Open', resolved: 'Resolved' });
  #add = button('New comment', () => this.place(), { kind: 'tinted', icon: 'plus' });
  #list = html('div', { class: 'threads' });
  #nothing = html('p', { class: 'muted nothing' });
  #composer;
  #pins;
  #people;
  #view;

  /** @param {Sync} sync @param {View} view @param {Surface} surface */
  constructor(sync, view, surface) {
    this.#view = view;
    this.#people = new People(sync, view.doc);
    this.#pins = new Pins(surface, {
      onChoose: (id) => this.#choose(id),
      onPlace: (anchor) => this.#compose(anchor),
    });
    this.#composer = new Composer(this.#people, {
      label: 'Write a comment',
      verb: 'Comment',
      send: (message) => this.#start(message),
      cancel: () => {
        this.#compose(undefined);
        surface.focus();
      },
    });
    const content = html('div', { class: 'scrolls' }, this.#composer.element, this.#list, this.#nothing);
    const controls = html('div', { class: 'row' }, this.#filter, this.#add);
    const { element, opener } = sidePanel(view, 'comments', controls, content);
    this.panel = element;
    this.opener = opener;
    this.pins = this.#pins.element;

    this.#filter.addEventListener('change', () => this.#render());
    view.doc.on('threads', () => this.#render());
    view.doc.on('change', ({ order }) => order && view.panel === 'comments' && this.#render());
    view.on('mode', () => this.#render());
    view.on('panel', () => this.#render());
    this.#render();
  }

  /** The next click on the drawing starts a thread there. */
  place() {
    if (this.#view.canComment) this.#pins.startPlacing();
  }

  /** @param {Anchor | undefined} anchor */
  #compose(anchor) {
    this.#draft = anchor;
    this.#chosen = undefined;
    this.#filter.value = 'open';
    this.#view.showPanel('comments');
    this.#render();
    if (anchor) this.#composer.field.focus();
  }

  /** @param {import('./composer.js').Message} message */
  async #start(message) {
    const anchor = this.#draft;
    const { shape, x, y } = anchor ?? {};
    const place = { shape: shape ?? undefined, x: x ?? 0, y: y ?? 0 };
    const stored = this.#view.doc.comments.start({ ...message, ...place });
    this.#draft = undefined;
    this.#choose(stored.id);
    try {
      await stored;
    } catch (error) {
      if (!this.#draft) this.#compose(anchor);
      throw error;
    }
  }

  /** @param {string | undefined} id */
  #choose(id) {
    this.#chosen = id;
    this.#view.showPanel('comments');
    this.#render();
    const card = this.#cards.get(id ?? '')?.element;
    if (card && !card.contains(document.activeElement)) card.focus();
  }

  #render() {
    const { doc, panel, past, canComment } = this.#view;
    const isOpen = panel === 'comments';
    const showsResolved = isOpen && this.#filter.value === 'resolved';
    const threads = doc.threads.filter(({ resolved }) => resolved === showsResolved);
    const draft = isOpen && canComment ? this.#draft : undefined;
    this.#pins.show(past ? [] : threads, isOpen ? this.#chosen : undefined, draft);
    const unresolved = doc.threads.filter(({ resolved }) => !resolved).length;
    setAttributes(this.opener, { 'data-count': unresolved > 0 && unresolved });
    if (!isOpen) return;

    this.#add.hidden = !canComment;
    this.#composer.element.hidden = !draft;
    this.#nothing.hidden = threads.length > 0 || draft !== undefined;
    this.#nothing.textContent = showsResolved ? 'No thread is resolved.' : 'There are no open threads.';
    const cards = threads.toReversed().map((thread) => {
      const card = this.#cards.get(thread.id) ?? this.#card(thread.id);
      card.update(thread, thread.id === this.#chosen);
      return /** @type {const} */ ([thread.id, card]);
    });
    setRows(
      this.#list,
      cards.map(([id, card]) => [id, () => card.element]),
    );
  }

  /** @param {string} id */
  #card(id) {
    const onChoose = () => {
      const thread = this.#view.doc.threads.find((other) => other.id === id);
      if (!thread || id === this.#chosen) return;
      this.#choose(id);
      this.#pins.reveal(thread, this.panel);
    };
    const card = new ThreadCard(id, { view: this.#view, people: this.#people, onChoose });
    this.#cards.set(id, card);
    return card;
  }
}
