import { mapOffset } from '../../model/merge/values.js';

/**
 * Gives a field another text, and keeps the caret and the selection at their letters.
 * @param {HTMLInputElement | HTMLTextAreaElement} field
 * @param {string} text
 */
export function replaceText(field, text) {
  const { value, selectionStart, selectionEnd, selectionDirection } = field;
  field.value = text;
  if (selectionStart === null || selectionEnd === null || !field.matches(':focus')) return;
  const [start, end] = [selectionStart, selectionEnd].map((offset) => mapOffset(value, text, offset));
  field.setSelectionRange(start, end, selectionDirection ?? undefined);
}
