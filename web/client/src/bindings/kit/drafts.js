/**
 * @import {Op, Place, Shape} from '../../types.js'
 * @import {Difference, Rules} from './diff.js'
 */
import { patched } from '../../model/patch.js';
import { diffShapes } from './diff.js';
import { isOverlong, joinShape, partIds, splitShape } from './parts.js';
import { movedIds, placesIn } from './stacking.js';

/**
 * @typedef {{before?: Shape, after?: Shape}} Draft A shape when a gesture first touched it, and now.
 * @typedef {(id: string) => Shape | undefined} Stored
 */

/** What the user has done in the editor since the last commit, and the ops that say so. */
export class Drafts {
  /** @type {Map<string, Draft>} */
  shapes = new Map();
  /** @type {Set<string>} */
  moved = new Set();
  /** @type {string[]} */
  #order = [];
  #rules;
  #stored;
  #stash;

  /**
   * @param {Rules} rules
   * @param {Stored} stored
   * @param {<T extends object>(values: T) => T} stash Takes inlined files out of a shape, or of a `set`.
   */
  constructor(rules, stored, stash) {
    this.#rules = rules;
    this.#stored = stored;
    this.#stash = stash;
  }

  /** @type {(id: string, before: Shape | undefined, after: Shape | undefined) => void} */
  edit = (id, before, after) => void this.shapes.set(id, { before, ...this.shapes.get(id), after });

  /** @type {(before: string[], after: string[]) => void} */
  restack = (before, after) => {
    for (const id of movedIds(before, after)) this.moved.add(id);
    this.#order = after;
  };

  clear() {
    this.shapes.clear();
    this.moved.clear();
    this.#order = [];
  }

  /** @returns {Op[]} */
  toOps() {
    const isStored = (/** @type {string} */ id) => this.#stored(id) !== undefined;
    const isDeleted = (/** @type {string} */ id) => this.shapes.has(id) && !this.shapes.get(id)?.after;
    const exists = (/** @type {string} */ id) => isStored(id) && !isDeleted(id);
    const created = [...this.shapes].filter(([id, { before, after }]) => after && !before && !isStored(id));
    const placed = new Set([...created.map(([id]) => id), ...[...this.moved].filter(exists)]);
    const places = placesIn(this.#order, placed, exists);
    return [
      ...[...this.shapes].flatMap(([id, draft]) => (isStored(id) ? this.#change(id, draft) : [])),
      ...[...new Set([...places.keys(), ...placed])].flatMap((id) => this.#place(id, places.get(id))),
    ];
  }

  /**
   * @param {string} id
   * @param {Place | undefined} to
   * @returns {Op[]}
   */
  #place(id, to) {
    if (this.#stored(id)) return to ? [{ op: 'reorder', id, to }] : [];
    const shape = this.#stash(/** @type {Shape} */ (this.shapes.get(id)?.after));
    const [create, ...parts] = this.#replace(id, shape);
    return [{ ...create, ...(to && to !== 'front' && { to }) }, ...parts];
  }

  /**
   * @param {string} id
   * @param {Draft} draft
   * @returns {Op[]}
   */
  #change(id, { before, after }) {
    if (!after) return before ? this.#replace(id, undefined) : [];
    const stored = joinShape(id, this.#stored);
    const difference = stored && diffShapes(before ?? stored, after, this.#rules);
    if (!difference) return [];
    if (difference.set) difference.set = this.#stash(difference.set);
    const result = applied(stored, difference) ?? after;
    const isInParts = stored !== this.#stored(id) || isOverlong(result);
    return isInParts ? this.#replace(id, result) : [{ op: 'update', id, ...difference }];
  }

  /**
   * The ops that leave `shape` stored, with just the parts that it needs.
   * @param {string} id
   * @param {Shape | undefined} shape
   * @returns {Op[]}
   */
  #replace(id, shape) {
    const wanted = new Map(shape && splitShape(id, shape));
    const ids = new Set([id, ...wanted.keys(), ...partIds(id, this.#stored(id))]);
    return [...ids].flatMap(
      /** @returns {Op[]} */ (each) => {
        const [old, now] = [this.#stored(each), wanted.get(each)];
        if (!now) return [{ op: 'delete', id: each }];
        if (!old) return [{ op: 'create', id: each, shape: now }];
        const difference = diffShapes(old, now, { whole: this.#rules.whole });
        return difference ? [{ op: 'update', id: each, ...difference }] : [];
      },
    );
  }
}

/**
 * `shape` with `difference`, or undefined if a pointer of it leads through something that is no object.
 * @param {Shape} shape
 * @param {Difference} difference
 */
export function applied(shape, difference) {
  try {
    return patched(shape, difference);
  } catch {
    return undefined;
  }
}
