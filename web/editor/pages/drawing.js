import { Board } from '../canvas/board.js';
import { Canvas } from '../canvas/canvas.js';
import { listenToKeys } from '../canvas/keyboard.js';
import { Pointer } from '../canvas/pointer.js';
import { surfaceOf } from '../canvas/surface.js';
import { listenToTransfers } from '../canvas/transfer.js';
import { Typing } from '../canvas/typing.js';
import { emptyHint, foreignShapesNote } from '../panels/guidance.js';
import { Properties } from '../panels/properties.js';
import { toolbar, undoControls, zoomControls } from '../panels/toolbar.js';
import { Uploads } from '../panels/uploads.js';
import { html } from '../ui/dom.js';
import { documentPage } from './document.js';

/** @param {import('../types.js').Visit} visit */
export function drawingPage(visit) {
  const { sync, doc, signal } = visit;
  const board = new Board(doc);
  const canvas = new Canvas(board);
  const typing = new Typing(canvas, signal);
  const pointer = new Pointer(canvas, typing);
  const uploads = new Uploads(sync, canvas, signal);
  const { element, comments, notices } = documentPage(visit, board, surfaceOf(canvas));
  const actions = { pickImages: () => uploads.pick(), comment: () => comments.place() };
  listenToKeys(canvas, { pointer, typing, ...actions }, signal);
  listenToTransfers(canvas, (files, at) => uploads.add(files, at), signal);
  // The canvas has no size until the page is shown.
  requestAnimationFrame(() => canvas.frame({ unlessVisible: true }));

  const dock = html(
    'div',
    { class: 'dock' },
    undoControls(canvas),
    toolbar(canvas, actions),
    zoomControls(canvas),
  );
  comments.pins.after(emptyHint(board), dock);
  notices.before(new Properties(board).element);
  notices.append(foreignShapesNote(board));
  notices.after(uploads.element);
  return element;
}
