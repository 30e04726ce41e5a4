import { replaceText } from '../kit/caret.js';

/** The `<textarea>` in which Excalidraw edits a text. It has no API, and ignores changes to the element. */
export class TextField {
  #isComposing = false;
  #listening = new AbortController();

  /** @param {() => void} onComposed */
  constructor(onComposed) {
    const options = { capture: true, signal: this.#listening.signal };
    const end = () => {
      this.#isComposing = false;
      // The input event with the composed text may still be to come.
      setTimeout(onComposed);
    };
    globalThis.addEventListener?.('compositionstart', () => (this.#isComposing = true), options);
    globalThis.addEventListener?.('compositionend', end, options);
  }

  /**
   * Turns `before` into `after` as if it had been typed, and keeps the caret at its letter. False if that
   * would break an input method's composition, or the field holds something else.
   * @param {string} before
   * @param {string} after
   */
  replace(before, after) {
    const field = globalThis.document?.querySelector('textarea.excalidraw-wysiwyg');
    if (!(field instanceof HTMLTextAreaElement) || this.#isComposing || field.value !== before) return false;
    replaceText(field, after);
    field.dispatchEvent(new Event('input'));
    return true;
  }

  stop() {
    this.#listening.abort();
  }
}
