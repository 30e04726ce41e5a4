import { step } from '../canvas/commands.js';
import { TOOLS } from '../canvas/tools.js';
import { button, iconButton } from '../ui/controls.js';
import { html } from '../ui/dom.js';
import { MODIFIER } from '../ui/words.js';
import { showShortcuts } from './shortcuts.js';

/** @import { Canvas } from '../canvas/canvas.js' */

/** @param {Canvas} canvas @param {{pickImages: () => void, comment: () => void}} actions */
export function toolbar(canvas, { pickImages, comment }) {
  const { board } = canvas;
  /**
   * Keys then go to the drawing again.
   * @param {() => unknown} action
   */
  const thenDraw = (action) => () => {
    canvas.element.focus();
    return action();
  };
  const tools = TOOLS.map(({ tool, label, key }) => ({
    tool,
    element: iconButton(
      tool,
      label,
      thenDraw(() => board.useTool(tool)),
      key,
    ),
  }));
  const image = iconButton('image', 'Image', thenDraw(pickImages), 'I');
  const commenting = iconButton('comments', 'Add a comment', comment, 'M');

  function refresh() {
    for (const { tool, element } of tools) {
      element.ariaPressed = String(tool === board.tool);
      element.hidden = tool in board.styles && !board.canEdit;
    }
    image.hidden = !board.canEdit;
    commenting.hidden = !board.canComment;
  }
  board.on('tool', refresh);
  board.on('mode', refresh);
  refresh();
  const attributes = { class: 'island tools', role: 'group', 'aria-label': 'Tools' };
  return html('div', attributes, ...tools.map(({ element }) => element), image, commenting);
}

/** @param {Canvas} canvas */
export function undoControls({ board }) {
  const undo = iconButton('undo', 'Undo', () => step(board, 'undo'), `${MODIFIER} Z`);
  const redo = iconButton('redo', 'Redo', () => step(board, 'redo'), `${MODIFIER} Shift Z`);
  const element = html('div', { class: 'island undo' }, undo, redo);

  function refresh() {
    element.hidden = !board.canEdit;
    undo.disabled = !board.doc.canUndo;
    redo.disabled = !board.doc.canRedo;
  }
  board.doc.on('change', refresh);
  board.on('mode', refresh);
  refresh();
  return element;
}

/** @param {Canvas} canvas */
export function zoomControls(canvas) {
  const { viewport } = canvas;
  const level = button('Zoom to 100%', () => viewport.zoomTo(1), { kind: 'quiet level' });
  const refresh = () => (level.textContent = `${Math.round(viewport.zoom * 100)}%`);
  viewport.onChange(refresh);
  refresh();
  return html(
    'div',
    { class: 'island zoom' },
    iconButton('minus', 'Zoom out', () => viewport.zoomOut(), '-'),
    level,
    iconButton('plus', 'Zoom in', () => viewport.zoomIn(), '+'),
    iconButton('fit', 'Show everything', () => canvas.frame(), 'F'),
    iconButton('help', 'Keyboard shortcuts', showShortcuts, '?'),
  );
}
