/**
 * @import {Op} from '../../types.js'
 * @import {LiveDocument, Shape} from './types.js'
 */
import { mapStrings } from './data-urls.js';
import { diffShapes, propertyOf } from './diff.js';
import { Uploads } from './uploads.js';

/**
 * @typedef {object} FileHandlers
 * @property {(ops: Op[]) => void} write
 * @property {(ids: string[]) => void} refresh For shapes whose files can be shown now.
 * @property {(error: unknown) => void} onError
 */

/** Finds the files in shapes, and keeps what stands for each in step with its upload. */
export class ShapeFiles {
  #doc;
  #properties;
  #handlers;
  #uploads;
  #stops;
  /** @type {WeakSet<Shape>} Each is tried once, or a refusal would be answered with the same edit forever. */
  #tried = new WeakSet();

  /**
   * @param {LiveDocument} doc
   * @param {string[]} properties
   * @param {FileHandlers} handlers
   */
  constructor(doc, properties, handlers) {
    this.#doc = doc;
    this.#properties = properties;
    this.#handlers = handlers;
    this.#uploads = new Uploads(doc, { onProgress: () => this.#catchUp(), onError: handlers.onError });
    this.#stops = [
      doc.on('status', () => this.#uploads.wake()),
      // A copy or a redo can bring a placeholder back.
      doc.on('change', ({ shapes }) => this.#uploads.anySettled && this.#settle(shapes)),
    ];
  }

  /**
   * A shape, or the `set` of an update, as it is stored. The uploads of its inlined files begin.
   * @type {<T extends object>(values: T) => T}
   */
  stash = (values) => this.#map(values, this.#uploads.stash);

  /** @param {Shape} shape */
  shown(shape) {
    return this.#map(shape, this.#uploads.shown);
  }

  stop() {
    for (const stop of this.#stops) stop();
    this.#uploads.stop();
  }

  #catchUp() {
    this.#settle(this.#doc.order);
    const isHeld = (/** @type {Shape | undefined} */ shape) => shape && this.shown(shape) !== shape;
    this.#handlers.refresh(this.#doc.order.filter((id) => isHeld(this.#doc.shape(id))));
  }

  /**
   * Writes URLs over the placeholders of uploaded files.
   * @param {Iterable<string>} ids
   */
  #settle(ids) {
    /** @type {Op[]} */
    const ops = [];
    for (const id of ids) {
      const shape = this.#doc.shape(id);
      if (!shape || this.#tried.has(shape)) continue;
      const settled = this.#map(shape, this.#uploads.settled);
      if (settled === shape) continue;
      this.#tried.add(shape);
      ops.push({ op: 'update', id, ...diffShapes(shape, settled) });
    }
    this.#handlers.write(ops);
  }

  /**
   * @template {object} T
   * @param {T} values
   * @param {(text: string) => string} replace
   * @returns {T}
   */
  #map(values, replace) {
    for (const [key, value] of Object.entries(values)) {
      if (!this.#properties.includes(propertyOf(key))) continue;
      const replaced = mapStrings(value, replace);
      if (replaced !== value) values = { ...values, [key]: replaced };
    }
    return values;
  }
}
