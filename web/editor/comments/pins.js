import { colourOf, initialOf } from '../ui/controls.js';
import { html, setAttributes, setRows } from '../ui/dom.js';
import { authorOf } from '../ui/words.js';

/** @import { Thread } from '@shapesync/client' */
/** @import { Point, Surface } from '../types.js' */
/** @typedef {{shape?: string | null, x?: number | null, y?: number | null}} Anchor */

const LABEL_LETTERS = 60;

/** Marks where threads are on the drawing, and lets someone choose the place of a new one. */
export class Pins {
  #marks = html('div');
  #draftMark = html('span', { class: 'pin draft', hidden: true }, '+');
  #placer = html('button', {
    type: 'button',
    class: 'placer',
    'aria-label': 'Place the comment',
    hidden: true,
  });
  element = html('div', { class: 'pins' }, this.#marks, this.#draftMark, this.#placer);
  /** In the order of their marks. @type {Thread[]} */
  #threads = [];
  /** @type {Anchor | undefined} */
  #draft;
  #surface;
  #onChoose;

  /**
   * @param {Surface} surface
   * @param {{onChoose: (thread: string) => void, onPlace: (anchor: Anchor) => void}} handlers
   */
  constructor(surface, { onChoose, onPlace }) {
    this.#surface = surface;
    this.#onChoose = onChoose;
    surface.onDraw(() => this.#position());
    this.#placer.append(html('span', {}, 'Click where the comment belongs'));
    this.#placer.addEventListener('click', (event) => {
      const anchor = this.#anchorOf(event);
      this.#placer.hidden = true;
      onPlace(anchor);
    });
    this.#placer.addEventListener('keydown', ({ key }) => key === 'Escape' && surface.focus());
    this.#placer.addEventListener('blur', () => (this.#placer.hidden = true));
  }

  startPlacing() {
    this.#placer.hidden = false;
    this.#placer.focus();
  }

  /** @param {Thread[]} threads @param {string | undefined} chosen @param {Anchor | undefined} draft */
  show(threads, chosen, draft) {
    this.#threads = threads;
    this.#draft = draft;
    setRows(
      this.#marks,
      threads.map((thread) => {
        const name = authorOf(thread);
        const label = `Comment by ${name}: ${thread.comments[0]?.text.slice(0, LABEL_LETTERS)}`;
        return [thread.id + label, () => this.#mark(thread, name, label)];
      }),
    );
    [...this.#marks.children].forEach((mark, index) => {
      const { id, resolved } = threads[index];
      setAttributes(mark, { 'aria-current': id === chosen && 'true', 'data-resolved': resolved });
    });
    this.#position();
  }

  /**
   * Pans to a thread that is out of sight, or behind the panel.
   * @param {Thread} thread
   * @param {HTMLElement} panel
   */
  reveal(thread, panel) {
    const point = this.#pointOf(thread);
    if (!point) return;
    const { x, y } = this.#surface.toPixel(point);
    const isOutside = x < 0 || y < 0 || x > this.element.clientWidth || y > this.element.clientHeight;
    if (isOutside || (x > panel.offsetLeft && y > panel.offsetTop)) this.#surface.centreOn(point);
  }

  /** @param {Thread} thread @param {string} name @param {string} label */
  #mark({ id, author }, name, label) {
    const attributes = { type: 'button', class: 'pin', 'aria-label': label, title: label };
    const mark = html('button', { ...attributes, onclick: () => this.#onChoose(id) }, initialOf(name));
    mark.style.background = colourOf(author);
    return mark;
  }

  #position() {
    const marks = /** @type {HTMLElement[]} */ ([...this.#marks.children, this.#draftMark]);
    // Measuring comes first: between writes, it would lay the page out again each time.
    const points = [...this.#threads, this.#draft].map((anchor) => anchor && this.#pointOf(anchor));
    points.forEach((point, index) => {
      marks[index].hidden = !point;
      if (!point) return;
      const { x, y } = this.#surface.toPixel(point);
      marks[index].style.translate = `${Math.round(x)}px ${Math.round(y)}px`;
    });
  }

  /**
   * Nothing for a thread about the whole drawing, or whose shape is gone.
   * @param {Anchor} anchor
   * @returns {Point | undefined}
   */
  #pointOf({ shape, x, y }) {
    if (!shape) return typeof x === 'number' && typeof y === 'number' ? { x, y } : undefined;
    const corner = this.#surface.cornerOf(shape);
    return corner && { x: corner.x + (x ?? 0), y: corner.y + (y ?? 0) };
  }

  /**
   * A click that came from the keyboard means the middle.
   * @param {MouseEvent} event
   * @returns {Anchor}
   */
  #anchorOf({ detail, clientX, clientY }) {
    const { left, top, width, height } = this.element.getBoundingClientRect();
    const pixel = detail === 0 ? { x: width / 2, y: height / 2 } : { x: clientX - left, y: clientY - top };
    const point = this.#surface.toDrawing(pixel);
    const shape = this.#surface.shapeAt(point);
    const corner = (shape && this.#surface.cornerOf(shape)) || { x: 0, y: 0 };
    return { shape, x: Math.round(point.x - corner.x), y: Math.round(point.y - corner.y) };
  }
}
