/** @import {Editor} from 'tldraw' */
import { mapOffset } from '../../model/merge/values.js';
import { richTextOf } from './shapes.js';

/**
 * Puts others' letters into the text that the user is typing in. Given a new record, tldraw would move the
 * caret to the end. False if it must wait for an input method's composition.
 * @param {Editor} editor
 * @param {string} before
 * @param {string} after
 */
export function replaceTypedText(editor, before, after) {
  const field = editor.getRichTextEditor();
  if (!field || field.isDestroyed) return true;
  if (field.view.composing) return false;
  const { doc, selection } = field.state;
  const [from, to] = [selection.anchor, selection.head].map((position) => {
    const offset = mapOffset(before, after, doc.textBetween(0, position, '\n').length);
    // Each paragraph has a position at both ends, where the text has one line break between two.
    return offset + after.slice(0, offset).split('\n').length;
  });
  field
    .chain()
    .setMeta('addToHistory', false)
    .setContent(richTextOf(after))
    .setTextSelection({ from, to })
    .run();
  return true;
}
