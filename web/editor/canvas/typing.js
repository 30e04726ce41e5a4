import { newId } from '@shapesync/client';
import { ASCENT, fontOf, LINE_HEIGHT, paintOf } from '../shapes/appearance.js';
import { round } from '../shapes/geometry.js';
import { placementOf } from '../shapes/placement.js';
import { html } from '../ui/dom.js';
import { SharedText } from '../ui/shared-text.js';
import { step } from './commands.js';

/** @import { Placement, Point, Shape } from '../types.js' */
/** @import { Canvas } from './canvas.js' */

/** Edits a text shape where it stands. */
export class Typing {
  /** @type {{id: string, shape: Shape, group: string} | undefined} */
  #session;
  #field = html('textarea', { class: 'typing', 'aria-label': 'Text', wrap: 'off', hidden: true });
  #text = new SharedText(this.#field, {
    read: () => this.#session && this.#canvas.board.shape(this.#session.id)?.content,
    write: (content) => this.#write(content),
    step: (direction) => step(this.#canvas.board, direction),
    onShow: () => this.#position(),
  });
  #canvas;

  /** @param {Canvas} canvas @param {AbortSignal} signal */
  constructor(canvas, signal) {
    this.#canvas = canvas;
    canvas.element.append(this.#field);
    canvas.viewport.onChange(() => this.#position());
    canvas.board.on('shapes', () => this.#followDocument());
    canvas.board.on('mode', () => canvas.board.canEdit || this.#end());
    this.#field.addEventListener('blur', () => document.hasFocus() && this.#end());
    this.#field.addEventListener('input', () => this.#position());
    this.#field.addEventListener('keydown', ({ key, ctrlKey, metaKey, isComposing }) => {
      if (!isComposing && (key === 'Escape' || (key === 'Enter' && (ctrlKey || metaKey))))
        canvas.element.focus();
    });
    addEventListener('beforeunload', () => this.#text.save(), { signal });
    signal.addEventListener('abort', () => this.#end());
  }

  /**
   * Edits the text at a point, or starts one there.
   * @param {Point} point
   */
  startAt(point) {
    const { board, scene } = this.#canvas;
    const id = scene.shapeAt(point, 0);
    if (id && this.edit(id)) return;
    const style = board.styles.text;
    const y = point.y + (ASCENT - LINE_HEIGHT / 2) * Number(style.fontSize);
    this.#begin(newId(), { type: 'text', x: round(point.x), y: round(y), content: '', ...style });
  }

  /**
   * False if the shape is no text.
   * @param {string} id
   */
  edit(id) {
    const shape = this.#canvas.board.shape(id);
    if (shape?.type === 'text') this.#begin(id, shape);
    return shape?.type === 'text';
  }

  /** @param {string} id @param {Shape} shape */
  #begin(id, shape) {
    const { board, scene } = this.#canvas;
    if (!board.canEdit) return;
    this.#end();
    board.useTool('select');
    board.select([]);
    scene.hide(id, true);
    this.#session = { id, shape, group: newId() };
    this.#text.reset();
    this.#setShown(true);
    this.#position();
    this.#field.focus({ preventScroll: true });
    this.#field.select();
  }

  /** @param {string} content */
  #write(content) {
    if (!this.#session) return;
    const { id, shape, group } = this.#session;
    const { board } = this.#canvas;
    // If someone deleted the shape meanwhile, what is being typed brings it back.
    if (board.shape(id)) board.change([{ op: 'update', id, set: { content } }], group);
    else board.change([{ op: 'create', id, shape: { ...shape, content } }], group);
  }

  #end() {
    if (!this.#session) return;
    this.#text.save();
    const { id, group } = this.#session;
    const { board, scene } = this.#canvas;
    this.#session = undefined;
    this.#setShown(false);
    scene.hide(id, false);
    const shape = board.shape(id);
    if (shape?.content?.trim()) board.select([id]);
    else if (shape?.type === 'text') board.change([{ op: 'delete', id }], group);
  }

  /** @param {boolean} isShown */
  #setShown(isShown) {
    this.#field.hidden = !isShown;
    this.#canvas.element.classList.toggle('in-text', isShown);
  }

  #followDocument() {
    const shape = this.#session && this.#canvas.board.shape(this.#session.id);
    if (!this.#session || shape?.type !== 'text' || shape === this.#session.shape) return;
    this.#session.shape = shape;
    this.#canvas.scene.hide(this.#session.id, true);
    this.#text.refresh();
    this.#position();
  }

  #position() {
    if (!this.#session) return;
    const { viewport } = this.#canvas;
    const shape = { ...this.#session.shape, content: this.#field.value };
    const box = /** @type {Placement} */ (placementOf(shape));
    const { family, size } = fontOf(shape);
    const { x, y } = viewport.toPixel(box);
    const { fill } = paintOf(shape);
    Object.assign(this.#field.style, {
      left: `${x}px`,
      top: `${y}px`,
      width: `${(box.width + size / 2) * viewport.zoom}px`,
      height: `${box.height * viewport.zoom}px`,
      font: `${size * viewport.zoom}px/${LINE_HEIGHT} ${family}`,
      color: fill === 'none' ? 'inherit' : fill,
      transformOrigin: `${(box.width * viewport.zoom) / 2}px 50%`,
      rotate: `${box.rotation}deg`,
    });
  }
}
