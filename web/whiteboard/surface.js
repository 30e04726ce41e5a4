import { getCommonBounds } from '@excalidraw/excalidraw';
import { toShapeId } from '@shapesync/client/excalidraw';

/** @import { ExcalidrawElement } from '@excalidraw/excalidraw/element/types' */
/** @import { ExcalidrawImperativeAPI } from '@excalidraw/excalidraw/types' */
/** @import { Point, Surface } from '../editor/types.js' */

/**
 * Excalidraw, as the editor's comments and top bar need it.
 * @implements {Surface}
 */
export class BoardSurface {
  /** @type {ExcalidrawImperativeAPI | undefined} */
  #api;
  /** @type {{setName: (name: string) => void} | undefined} */
  #binding;
  /** @type {string | undefined} */
  #name;
  /** @type {(() => void)[]} */
  #listeners = [];
  /** The scene's elements by shape id, for each list that Excalidraw has given. */
  #indexes = /** @type {WeakMap<object, Map<string, ExcalidrawElement>>} */ (new WeakMap());
  #hasFramed = false;

  /** @param {HTMLElement} element */
  constructor(element) {
    this.element = element;
  }

  /** @param {ExcalidrawImperativeAPI} api @param {{setName: (name: string) => void}} binding */
  attach(api, binding) {
    this.#api = api;
    this.#binding = binding;
    if (this.#name) binding.setName(this.#name);
    api.onPointerDown(() => (this.#hasFramed = true));
    api.onChange(() => {
      this.#frameOnce();
      for (const listener of this.#listeners) listener();
    });
  }

  get viewport() {
    const { scrollX = 0, scrollY = 0, zoom } = this.#api?.getAppState() ?? {};
    return { scrollX, scrollY, zoom };
  }

  focus() {
    /** @type {HTMLElement | null} */ (this.element.querySelector('.excalidraw'))?.focus();
  }

  /** @param {Point} point */
  toPixel({ x, y }) {
    const { scrollX, scrollY } = this.viewport;
    return { x: (x + scrollX) * this.#zoom, y: (y + scrollY) * this.#zoom };
  }

  /** @param {Point} pixel */
  toDrawing({ x, y }) {
    const { scrollX, scrollY } = this.viewport;
    return { x: x / this.#zoom - scrollX, y: y / this.#zoom - scrollY };
  }

  /** @param {Point} point */
  centreOn({ x, y }) {
    const { clientWidth, clientHeight } = this.element;
    const appState = {
      scrollX: clientWidth / 2 / this.#zoom - x,
      scrollY: clientHeight / 2 / this.#zoom - y,
    };
    this.#api?.updateScene({ appState });
  }

  /**
   * The smallest element whose bounds hold the point, so that an arrow does not claim all that it passes.
   * A label stands for its container.
   * @param {Point} point
   */
  shapeAt({ x, y }) {
    let [found, smallest] = [/** @type {string | undefined} */ (undefined), Infinity];
    for (const element of this.#api?.getSceneElements() ?? []) {
      const [left, top, right, bottom] = getCommonBounds([element]);
      const area = (right - left) * (bottom - top);
      if (x < left || x > right || y < top || y > bottom || area > smallest) continue;
      [found, smallest] = [(element.type === 'text' && element.containerId) || element.id, area];
    }
    return found === undefined ? undefined : toShapeId(found);
  }

  /** @param {string} id */
  cornerOf(id) {
    /** @type {readonly ExcalidrawElement[]} */
    const elements = this.#api?.getSceneElements() ?? [];
    const index = this.#indexes.get(elements) ?? new Map(elements.map((one) => [toShapeId(one.id), one]));
    this.#indexes.set(elements, index);
    const element = index.get(id);
    if (!element || element.isDeleted) return undefined;
    const [x, y] = getCommonBounds([element]);
    return { x, y };
  }

  /** @param {() => void} listener */
  onDraw(listener) {
    this.#listeners.push(listener);
  }

  /** @param {string} name */
  setName(name) {
    this.#name = name;
    this.#binding?.setName(name);
  }

  get #zoom() {
    return this.viewport.zoom?.value ?? 1;
  }

  /** Brings a board's first content into view, unless it is there already or its user has started work. */
  #frameOnce() {
    const elements = this.#api?.getSceneElements() ?? [];
    if (this.#hasFramed || elements.length === 0) return;
    this.#hasFramed = true;
    const [left, top, right, bottom] = getCommonBounds(elements);
    const [start, end] = [this.toPixel({ x: left, y: top }), this.toPixel({ x: right, y: bottom })];
    const { clientWidth, clientHeight } = this.element;
    if (start.x >= 0 && start.y >= 0 && end.x <= clientWidth && end.y <= clientHeight) return;
    this.#api?.scrollToContent(elements, { fitToContent: true, viewportZoomFactor: 0.8 });
  }
}
