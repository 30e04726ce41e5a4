import { button, form } from '../ui/controls.js';
import { html, setChildren } from '../ui/dom.js';

/** @import { People, Person } from './people.js' */
/** @typedef {{text: string, mentions: string[]}} Message */

const MOST_SUGGESTIONS = 5;
const MENTION_AT_CARET = /(?<=^|[\s(])@([^@\n]{0,40})$/u;

/** The box in which a comment is written. Typing `@` offers people to mention. */
export class Composer {
  /** @type {Person[]} */
  #suggested = [];
  #highlighted = 0;
  /** @type {Set<string>} */
  #mentioned;
  #list = html('div', { class: 'suggestions', role: 'listbox', 'aria-label': 'People to mention' });
  #people;
  #send;
  #cancel;

  /**
   * @param {People} people
   * @param {object} options
   * @param {string} options.label
   * @param {string} options.verb
   * @param {(message: Message) => Promise<unknown>} options.send
   * @param {() => void} [options.cancel]
   * @param {{text: string, mentions?: string[]}} [options.draft]
   */
  constructor(people, { label, verb, send, cancel, draft }) {
    this.#people = people;
    this.#send = send;
    this.#cancel = cancel;
    this.#mentioned = new Set(draft?.mentions);
    this.field = html('textarea', { 'aria-label': label, placeholder: `${label}, or @ to mention`, rows: 2 });
    this.field.value = draft?.text ?? '';
    this.field.addEventListener('input', () => this.#suggest());
    this.field.addEventListener('keydown', (event) => this.#press(event));
    this.field.addEventListener('blur', () => this.#show([]));
    const actions = html(
      'div',
      { class: 'row' },
      cancel && button('Cancel', cancel, { kind: 'quiet' }),
      html('button', { class: 'button primary' }, verb),
    );
    this.element = form({ class: 'composer' }, () => this.#submit(), this.field, this.#list, actions);
  }

  #submit() {
    const text = this.field.value.trim();
    if (!text) return this.field.focus();
    // Someone whose name is not known here cannot be looked for in the text, so they stay mentioned.
    const mentions = [...this.#mentioned].filter((id) => text.includes(`@${this.#people.nameOf(id) ?? ''}`));
    this.field.value = '';
    // The view says why a comment was refused. Its words come back, to be mended.
    this.#send({ text, mentions }).catch(() => (this.field.value ||= text));
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const action = event.isComposing ? undefined : this.#actionFor(event);
    if (!action) return;
    event.preventDefault();
    event.stopPropagation();
    action();
  }

  /** @param {KeyboardEvent} event */
  #actionFor({ key, shiftKey }) {
    const people = this.#suggested;
    const step = { ArrowDown: 1, ArrowUp: people.length - 1 }[key];
    if (people.length === 0) {
      if (key === 'Enter' && !shiftKey) return () => this.#submit();
      return key === 'Escape' ? this.#cancel : undefined;
    }
    if (key === 'Enter' || key === 'Tab') return () => this.#mention(people[this.#highlighted]);
    if (key === 'Escape') return () => this.#show([]);
    return step === undefined
      ? undefined
      : () => this.#show(people, (this.#highlighted + step) % people.length);
  }

  get #typedName() {
    return MENTION_AT_CARET.exec(this.field.value.slice(0, this.field.selectionStart))?.[1];
  }

  #suggest() {
    const refresh = () => {
      const start = document.activeElement === this.field ? this.#typedName : undefined;
      this.#show(start === undefined ? [] : this.#people.matching(start).slice(0, MOST_SUGGESTIONS));
    };
    refresh();
    if (this.#typedName !== undefined) this.#people.load().then(refresh);
  }

  /** @param {Person[]} people */
  #show(people, highlighted = 0) {
    this.#suggested = people;
    this.#highlighted = highlighted;
    const options = people.map((person, index) => {
      const attributes = {
        role: 'option',
        class: 'ellipsis',
        'aria-selected': String(index === highlighted),
      };
      // On the press, and without taking the focus: the list goes when the field loses it.
      const onpointerdown = (/** @type {Event} */ event) => {
        event.preventDefault();
        this.#mention(person);
      };
      return html('div', { ...attributes, onpointerdown }, person.name);
    });
    setChildren(this.#list, ...options);
  }

  /** @param {Person} person */
  #mention({ id, name }) {
    const [caret, typed] = [this.field.selectionStart, this.#typedName];
    if (typed !== undefined) {
      this.field.setRangeText(`${name} `, caret - typed.length, caret, 'end');
      this.#mentioned.add(id);
    }
    this.#show([]);
  }
}
