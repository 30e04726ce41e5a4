import { newId } from '@shapesync/client';
import { showShortcuts } from '../panels/shortcuts.js';
import { takesTyping } from '../ui/dom.js';
import { deleteSelection, duplicateSelection, nudgeSelection, reorderSelection, step } from './commands.js';
import { CLICK_SIZES, drawShape } from './drawing.js';
import { TOOLS } from './tools.js';

/** @import { Canvas } from './canvas.js' */

/**
 * @typedef {object} Inputs
 * @property {import('./pointer.js').Pointer} pointer
 * @property {import('./typing.js').Typing} typing
 * @property {() => void} pickImages
 * @property {() => void} comment
 */

/** @type {Record<string, number[] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @param {Canvas} canvas @param {Inputs} inputs @param {AbortSignal} signal */
export function listenToKeys(canvas, inputs, signal) {
  const { pointer } = inputs;
  const actions = shortcuts(canvas, inputs);
  let nudgeGroup = newId();

  /** @param {KeyboardEvent} event @returns {(() => unknown) | undefined} */
  function actionFor(event) {
    const isOnControl = event.target instanceof Element && event.target.closest('button, a');
    const isInPanel =
      event.target instanceof Element && event.target.closest('.panel input, .panel textarea');
    if (isInPanel && event.key === 'Escape' && !event.isComposing) return () => canvas.element.focus();
    if (takesTyping(event.target) || document.querySelector('.menu:popover-open')) return undefined;
    if (isOnControl && (event.key === ' ' || event.key === 'Enter')) return undefined;
    if (pointer.isBusy && event.key !== ' ')
      return event.key === 'Escape' ? () => pointer.cancel() : undefined;
    const arrow = ARROWS[event.key];
    if (!arrow || event.altKey) return actions.get(chordOf(event));
    // A key that is held down is one step to undo.
    if (!event.repeat) nudgeGroup = newId();
    const [x, y] = arrow.map((unit) => unit * (event.shiftKey ? 10 : 1));
    if (canvas.board.selection.length === 0) return () => canvas.viewport.pan(-40 * x, -40 * y);
    return () => nudgeSelection(canvas.board, { x, y }, nudgeGroup);
  }

  /** @param {KeyboardEvent} event */
  function press(event) {
    const action = actionFor(event);
    if (action) event.preventDefault();
    action?.();
  }
  addEventListener('keydown', press, { signal });
  addEventListener('keyup', ({ key }) => key === ' ' && pointer.holdSpace(false), { signal });
  addEventListener('blur', () => pointer.holdSpace(false), { signal });
}

/**
 * Shift is named only with letters, since layouts differ in which signs need it.
 * @param {KeyboardEvent} event
 */
function chordOf(event) {
  const { shiftKey, altKey, ctrlKey, metaKey } = event;
  // With another alphabet, a key stands for the Latin letter in its place.
  const key = /^(?![a-z])\p{L}$/iu.test(event.key) ? event.code.replace('Key', '') : event.key;
  const isLetter = /^[a-z]$/i.test(key);
  // Windows reports AltGr, which types the brackets on many layouts, as Ctrl and Alt.
  const hasCommand = metaKey || (ctrlKey && !altKey);
  const held = [hasCommand && 'Mod', isLetter && altKey && 'Alt', isLetter && shiftKey && 'Shift'];
  return [...held.filter(Boolean), isLetter ? key.toUpperCase() : key].join(' ');
}

/** @param {Canvas} canvas @param {Inputs} inputs @returns {Map<string, () => unknown>} */
function shortcuts(canvas, { pointer, typing, pickImages, comment }) {
  const { board, viewport } = canvas;
  const actions = {
    ...Object.fromEntries(TOOLS.map(({ tool, key }) => [key, () => board.useTool(tool)])),
    I: pickImages,
    M: comment,
    'Mod Z': () => step(board, 'undo'),
    'Mod Shift Z': () => step(board, 'redo'),
    'Mod Y': () => step(board, 'redo'),
    'Mod A': () => selectAll(canvas),
    'Mod D': () => duplicateSelection(board),
    N: () => selectNeighbour(canvas, 1),
    'Shift N': () => selectNeighbour(canvas, -1),
    Delete: () => deleteSelection(board),
    Backspace: () => deleteSelection(board),
    Enter: () => enter(canvas, typing),
    Escape: () => backOut(canvas),
    ']': () => reorderSelection(board, 'forward'),
    '[': () => reorderSelection(board, 'backward'),
    '}': () => reorderSelection(board, 'front'),
    '{': () => reorderSelection(board, 'back'),
    ...Object.fromEntries(['+', '=', 'Mod +', 'Mod ='].map((chord) => [chord, () => viewport.zoomIn()])),
    ...Object.fromEntries(['-', 'Mod -'].map((chord) => [chord, () => viewport.zoomOut()])),
    ...Object.fromEntries(['0', 'Mod 0'].map((chord) => [chord, () => viewport.zoomTo(1)])),
    F: () => canvas.frame(),
    ' ': () => pointer.holdSpace(true),
    '?': showShortcuts,
  };
  return new Map(Object.entries(actions));
}

/**
 * Uses the tool in the middle of the window, or edits the selected text.
 * @param {Canvas} canvas
 * @param {Inputs['typing']} typing
 */
function enter(canvas, typing) {
  const { board, viewport } = canvas;
  const middle = viewport.toDrawing(viewport.middle);
  if (board.tool === 'text') typing.startAt(middle);
  else if (board.tool in CLICK_SIZES) drawShape(canvas, middle).click?.();
  else if (board.selection.length === 1) typing.edit(board.selection[0]);
}

/** @param {Canvas} canvas */
function selectAll({ board }) {
  board.useTool('select');
  board.select(board.order);
}

/** @param {Canvas} canvas @param {1 | -1} direction */
function selectNeighbour(canvas, direction) {
  const { board } = canvas;
  const current = board.order.indexOf(board.selection[0]);
  const id = board.order.at(
    (current < 0 ? Math.min(0, direction) : current + direction) % board.order.length,
  );
  if (id === undefined) return;
  board.useTool('select');
  board.select([id]);
  canvas.frame({ ids: [id], unlessVisible: true });
}

/** @param {Canvas} canvas */
function backOut({ board }) {
  if (board.selection.length > 0) board.select([]);
  else if (board.tool !== 'select') board.useTool('select');
  else board.showVersion(undefined);
}
