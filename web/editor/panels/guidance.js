import { kindOf } from '../shapes/kinds.js';
import { html, setChildren } from '../ui/dom.js';
import { count } from '../ui/words.js';

/** @import { Board } from '../canvas/board.js' */

/**
 * What an empty drawing says.
 * @param {Board} board
 */
export function emptyHint(board) {
  const element = html('div', { class: 'empty-hint' });
  function refresh() {
    element.hidden = board.order.length > 0 || board.past !== undefined;
    if (element.hidden) return;
    const [title, advice] = board.canEdit
      ? ['Draw something', 'Pick a tool below and drag. Double-click to write, or drop images here.']
      : ['Nothing here yet', 'Shapes will appear as others draw them.'];
    setChildren(element, html('h2', {}, title), html('p', {}, advice));
  }
  board.on('shapes', refresh);
  board.on('mode', refresh);
  refresh();
  return element;
}

/**
 * Shapes of other applications are kept but cannot be drawn, which must not pass in silence.
 * @param {Board} board
 */
export function foreignShapesNote(board) {
  const element = html('p', { class: 'foreign-note' });
  function refresh() {
    const foreign = board.order.filter((id) => !kindOf(board.shape(id) ?? { type: '' })).length;
    element.hidden = foreign === 0;
    element.textContent = `Not shown: ${count(foreign, 'shape')} from another application`;
  }
  board.on('shapes', ({ order }) => order && refresh());
  refresh();
  return element;
}
