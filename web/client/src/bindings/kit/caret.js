import { mapOffset } from '../../model/merge/values.js';

/**
 * Gives a field another text, and keeps the caret and the selection at their letters.
 * @param {HTMLInputElement | HTMLTextAreaElement} field
 * @param {string} text
 */
export function replaceText(field, text) {
  const { value, selectionStart, selectionEnd, selectionDirection } = field;
  field.value = text;
  // Not `:focus`, which stops matching while another window is in front.
  const hasCaret = /** @type {Document | ShadowRoot} */ (field.getRootNode()).activeElement === field;
  if (selectionStart === null || selectionEnd === null || !hasCaret) return;
  const moved = (/** @type {number} */ offset) => mapOffset(value, text, offset);
  const end = moved(selectionEnd);
  // A selection does not grow over what is typed just before it.
  const start =
    selectionStart === selectionEnd ? end : Math.max(moved(selectionStart), moved(selectionStart + 1) - 1);
  field.setSelectionRange(start, end, selectionDirection ?? undefined);
}
