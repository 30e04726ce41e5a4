import { mapOffset, mergeValues } from '../../index.js';

const STEPS_KEPT = 50;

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
    const { selectionStart, selectionEnd, selectionDirection } = field;
    field.value = after;
    const [start, end] = [selectionStart, selectionEnd].map((offset) => mapOffset(before, after, offset));
    field.setSelectionRange(start, end, selectionDirection);
    field.dispatchEvent(new Event('input'));
    return true;
  }

  stop() {
    this.#listening.abort();
  }
}

/**
 * Excalidraw undoes typing by putting the whole old text back, which would take other people's letters
 * with it. This keeps, for each text that an undo or redo may put back, what it has become by their edits.
 */
export class TextHistory {
  /** @type {Map<string, {latest: string, steps: {text: string, meant: string}[]}>} */
  #texts = new Map();
  /** @type {string | undefined} The text in which the present step of typing has begun. */
  #typedIn;

  /**
   * Notes the user's change to a text, and gives what to write for it.
   * @param {string} id
   * @param {{before: string, after: string, isTyped: boolean}} change
   */
  own(id, { before, after, isTyped }) {
    const { steps } = this.#texts.get(id) ?? { steps: [] };
    const meant = isTyped ? after : (steps.findLast(({ text }) => text === after)?.meant ?? after);
    if (!isTyped || this.#typedIn !== id) steps.push({ text: before, meant: before });
    this.#typedIn = isTyped ? id : undefined;
    this.#texts.set(id, { latest: meant, steps: steps.slice(-STEPS_KEPT) });
    return meant;
  }

  endTyping() {
    this.#typedIn = undefined;
  }

  /**
   * Notes the text that the editor is given.
   * @param {string} id
   * @param {string} text
   */
  shown(id, text) {
    const known = this.#texts.get(id);
    if (!known || known.latest === text) return;
    for (const step of known.steps) step.meant = mergeValues(known.latest, text, step.meant);
    known.latest = text;
  }
}
