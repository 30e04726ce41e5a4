import { mergeValues } from '@shapesync/client';
import { replaceText } from '@shapesync/client/binding';

/**
 * @typedef {object} TextSource
 * @property {() => string | undefined} read What the document shows, or nothing if it has no such text.
 * @property {(text: string) => void} write
 * @property {(direction: 'undo' | 'redo') => void} step
 * @property {() => void} [onShow] Called when others' typing has come into the field.
 */

/** Keys that follow each other more closely than this share a commit. */
const SAVE_EVERY_MS = 200;

/** Keeps a textarea in step with a text that others type in too. */
export class SharedText {
  /** What the field held when it last agreed with the document. */
  #base = '';
  #isComposing = false;
  /** The browser's own undo history ends when a script changes the field. */
  #hasTakenIn = false;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #pause;
  #field;
  #source;

  /** @param {HTMLTextAreaElement} field @param {TextSource} source */
  constructor(field, source) {
    this.#field = field;
    this.#source = source;
    field.addEventListener('input', () => this.#pause ?? this.#catchUp());
    field.addEventListener('keydown', (event) => this.#undoOwn(event));
    field.addEventListener('blur', () => this.save());
    field.addEventListener('compositionstart', () => (this.#isComposing = true));
    field.addEventListener('compositionend', () => {
      this.#isComposing = false;
      // Later, because a Korean input method starts its next syllable in the same keystroke.
      this.#pause ??= setTimeout(() => this.#catchUp());
    });
  }

  /** Starts afresh from the document's text. */
  reset() {
    this.#field.value = this.#source.read() ?? '';
    this.#base = this.#field.value;
    this.#isComposing = this.#hasTakenIn = false;
  }

  /** Hands what was typed to the document. False if there was nothing. */
  save() {
    const [base, typed] = [this.#base, this.#field.value];
    if (typed === base) return false;
    const merged = this.#merged(this.#source.read() ?? base);
    this.#base = typed;
    this.#source.write(merged);
    return true;
  }

  /** Shows what others have typed. An input method would lose its word if the field changed under it. */
  refresh() {
    // A textarea has only one kind of line break.
    const shown = this.#source.read()?.replaceAll(/\r\n?/g, '\n');
    if (shown === undefined || shown === this.#base || this.#isComposing) return;
    replaceText(this.#field, this.#merged(shown));
    this.#base = shown;
    this.#hasTakenIn = true;
    this.#source.onShow?.();
  }

  /** @param {string} shown @returns {string} */
  #merged(shown) {
    return mergeValues(this.#base, shown, this.#field.value);
  }

  #catchUp() {
    this.#pause = undefined;
    if (this.#isComposing) return;
    if (this.save()) this.#pause = setTimeout(() => this.#catchUp(), SAVE_EVERY_MS);
    this.refresh();
  }

  /** @param {KeyboardEvent} event */
  #undoOwn(event) {
    const isUndoKey = (event.ctrlKey || event.metaKey) && !event.altKey && /^[zy]$/i.test(event.key);
    if (!isUndoKey || !this.#hasTakenIn || this.#isComposing) return;
    event.preventDefault();
    this.save();
    this.#source.step(event.shiftKey || /y/i.test(event.key) ? 'redo' : 'undo');
  }
}
