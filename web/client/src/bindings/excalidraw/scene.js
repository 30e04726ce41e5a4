/**
 * @import {Shape} from '../../types.js'
 * @import {ExcalidrawApi} from './api.js'
 * @import {Element} from './shapes.js'
 */
import { toShapeId } from '../kit/ids.js';
import { unmoved } from '../kit/stacking.js';
import { withLabelsAbove } from './elements.js';
import { isBlank, toShape } from './shapes.js';

/**
 * An element as it was last seen. Excalidraw changes elements in place, so `shape` is a copy.
 * @typedef {{element: Element, nonce: number, shapeId: string, shape: Shape | undefined, at: number}} Seen
 * @typedef {{id: string, shapeId: string, before?: Shape, after?: Shape}} ElementChange
 */

/** The editor's elements: finds what the user changed in them, and replaces those that others changed. */
export class Scene {
  #api;
  /** @type {Map<string, Seen>} */
  #seen = new Map();
  /** @type {Seen[]} Back to front, with the deleted ones, which Excalidraw keeps for undo. */
  #list = [];

  /** @param {ExcalidrawApi} api */
  constructor(api) {
    this.#api = api;
  }

  get size() {
    return this.#list.length;
  }

  /** The shapes' ids, back to front. */
  get order() {
    return this.#list.map(({ shapeId }) => shapeId);
  }

  /** @param {string} id */
  get(id) {
    return this.#seen.get(id);
  }

  /**
   * What differs since the last look. It runs on every render, so an untouched element costs two comparisons.
   * @param {readonly Element[]} elements
   * @returns {{changes: ElementChange[], oldOrder?: string[]}} `oldOrder` if the order differs.
   */
  look(elements) {
    /** @type {ElementChange[]} */
    const changes = [];
    const old = this.#list;
    let isRestacked = elements.length !== old.length;
    const list = elements.map((element, at) => {
      let seen = old[at];
      if (seen?.element === element && seen.nonce === element.versionNonce) return seen;
      isRestacked ||= seen?.element.id !== element.id;
      seen = this.#seen.get(element.id) ?? this.#add(element);
      if (seen.element === element && seen.nonce === element.versionNonce) return seen;
      const before = seen.shape;
      const after = element.isDeleted || (!before && isBlank(element)) ? undefined : toShape(element);
      changes.push({ id: element.id, shapeId: seen.shapeId, before, after });
      return Object.assign(seen, { element, nonce: element.versionNonce, shape: after });
    });
    if (!isRestacked) return { changes };
    const oldOrder = this.order;
    this.#setList(list);
    // Opening a file replaces the scene, and leaves no deleted elements behind.
    for (const { element, shapeId, shape } of old.filter((seen) => list[seen.at] !== seen)) {
      changes.push({ id: element.id, shapeId, before: shape });
      this.#seen.delete(element.id);
    }
    return { changes, oldOrder };
  }

  /**
   * Gives the editor new elements, outside the user's undo history.
   * @param {Map<string, Element | undefined>} replacements Undefined deletes.
   * @param {{order?: () => (string | undefined)[], isBusy: (id: string) => boolean}} options
   *   `order` gives the stored elements' ids. A busy element must stay the same object.
   */
  replace(replacements, { order, isBusy }) {
    const old = this.#list;
    let list = [...old];
    /** @type {Seen[]} */
    const renewed = [];
    for (const [id, replacement] of replacements) {
      const seen = this.#seen.get(id) ?? (replacement && this.#add(replacement));
      if (!seen) continue;
      const index = seen.at < 0 ? null : seen.element.index;
      if (seen.at < 0) list.push(seen);
      renew(seen, { ...(replacement ?? { ...seen.element, isDeleted: true }), index });
      seen.shape = replacement && toShape(replacement);
      renewed.push(seen);
    }
    if (order) list = this.#arranged(list, order());
    if (list.some((seen, at) => seen !== old[at])) {
      renewed.push(...clearIndexes(list, isBusy));
      this.#setList(list);
    } else if (renewed.length === 0) return;
    this.#api.updateScene({ elements: list.map(({ element }) => element), captureUpdate: 'NEVER' });
    // Excalidraw has just given indexes to those that had none, which is no edit.
    for (const seen of renewed) seen.nonce = seen.element.versionNonce;
  }

  /** @param {Element} element */
  #add(element) {
    /** @type {Seen} */
    const seen = { element, nonce: NaN, shapeId: toShapeId(element.id), shape: undefined, at: -1 };
    this.#seen.set(element.id, seen);
    return seen;
  }

  /** @param {Seen[]} list */
  #setList(list) {
    this.#list = list;
    list.forEach((seen, at) => (seen.at = at));
  }

  /**
   * `list` in the stored order. What is not stored (deleted, or still being drawn) stays above its neighbour.
   * @param {Seen[]} list
   * @param {(string | undefined)[]} order
   */
  #arranged(list, order) {
    const stored = order.map((id) => this.#seen.get(id ?? '')).filter((seen) => seen !== undefined);
    let sorted = stored;
    if (stored.length < list.length) {
      const isStored = new Set(stored);
      /** @type {Map<Seen | undefined, Seen[]>} */
      const riders = new Map();
      /** @type {Seen | undefined} */
      let carrier;
      for (const seen of list) {
        if (isStored.has(seen)) carrier = seen;
        else riders.get(carrier)?.push(seen) ?? riders.set(carrier, [seen]);
      }
      sorted = riders.get(undefined) ?? [];
      for (const seen of stored) {
        sorted.push(seen);
        for (const rider of riders.get(seen) ?? []) sorted.push(rider);
      }
    }
    const elements = withLabelsAbove(sorted.map(({ element }) => element));
    return elements.map((element, at) =>
      sorted[at].element === element ? sorted[at] : /** @type {Seen} */ (this.#seen.get(element.id)),
    );
  }
}

/**
 * Without a higher version and a new nonce, the editor's store would miss the change.
 * @param {Seen} seen
 * @param {Element} element
 */
function renew(seen, element) {
  const nonce = Math.floor(Math.random() * 2 ** 31);
  seen.element = { ...element, version: (seen.element.version ?? 0) + 1, versionNonce: nonce };
  seen.nonce = nonce;
}

/**
 * Clears the `index` of the fewest elements, for Excalidraw to fill in. Left to itself, it would rewrite
 * their neighbours' in place, and count that towards the user's next undo step.
 * @param {Seen[]} list
 * @param {(id: string) => boolean} isBusy
 */
function clearIndexes(list, isBusy) {
  const kept = unmoved(list.map(({ element }) => element.index));
  const moved = list.filter(({ element }, at) => !kept[at] && element.index !== null);
  for (const seen of moved) {
    if (isBusy(seen.element.id)) seen.element.index = null;
    else renew(seen, { ...seen.element, index: null });
  }
  return moved;
}
