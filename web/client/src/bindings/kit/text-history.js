import { mergeValues } from '../../model/merge/values.js';

const STEPS_KEPT = 50;

/**
 * An editor with its own undo takes typing back by restoring the whole old text, and so takes other
 * people's letters too. This keeps, for each text that undo or redo may restore, what their edits make of it.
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
    const steps = this.#texts.get(id)?.steps ?? [];
    const meant = isTyped ? after : (steps.findLast(({ text }) => text === after)?.meant ?? after);
    if (!isTyped || this.#typedIn !== id) steps.push({ text: before, meant: before });
    this.#typedIn = isTyped ? id : undefined;
    this.#texts.set(id, { latest: meant, steps: steps.slice(-STEPS_KEPT) });
    return meant;
  }

  endTyping() {
    const known = this.#texts.get(this.#typedIn ?? '');
    known?.steps.push({ text: known.latest, meant: known.latest });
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
