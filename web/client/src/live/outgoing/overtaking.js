/**
 * @import {Op} from '../../types.js'
 * @import {Edit} from './edit.js'
 */
import { pointerOf } from '../../model/patch.js';

/** Stands for a shape's place in the z-order. No pointer looks like it. */
const PLACE = 'place';

/**
 * Edits that a closed tab left behind may be sent after ones that the user made later.
 * This keeps them from overwriting those.
 */
export class Overtaking {
  /** @type {Map<string, number>} The rank of the latest edit of each property. */
  #ranks = new Map();

  /** @param {Pick<Edit, 'ops' | 'rank'>} edit */
  note({ ops, rank }) {
    for (const op of ops) {
      for (const pointer of pointersOf(op)) {
        const property = propertyOf(op, pointer);
        this.#ranks.set(property, Math.max(rank, this.#ranks.get(property) ?? 0));
      }
    }
  }

  /**
   * An edit's ops without what later edits have set. Each op keeps its index, for the receipt's sake.
   * @param {Pick<Edit, 'ops' | 'rank'>} edit
   * @returns {Op[]}
   */
  trim({ ops, rank }) {
    /** @type {(op: Op, pointer: string) => boolean} */
    const stands = (op, pointer) =>
      (this.#ranks.get(propertyOf(op, pointer)) ?? 0) <= rank &&
      (pointer.lastIndexOf('/') <= 0 || stands(op, pointer.slice(0, pointer.lastIndexOf('/'))));

    const trimmed = ops.map((op) => {
      if (op.op === 'reorder' && !stands(op, PLACE)) return { op: 'update', id: op.id, set: {} };
      if (op.op !== 'update' && op.op !== 'document') return op;
      // A merge overwrites nothing.
      const keeps = (/** @type {string} */ key) =>
        Object.hasOwn(op.from ?? {}, key) || stands(op, pointerOf(key));
      return {
        ...op,
        ...(op.set && { set: Object.fromEntries(Object.entries(op.set).filter(([key]) => keeps(key))) }),
        ...(op.unset && { unset: op.unset.filter(keeps) }),
      };
    });
    this.note({ ops, rank });
    return /** @type {Op[]} */ (trimmed);
  }
}

/** @param {Op} op */
function pointersOf(op) {
  if (op.op === 'reorder') return [PLACE];
  if (op.op !== 'update' && op.op !== 'document') return [];
  return [...Object.keys(op.set ?? {}), ...(op.unset ?? [])].map(pointerOf);
}

/**
 * @param {Op} op
 * @param {string} pointer
 */
function propertyOf(op, pointer) {
  return `${'id' in op ? op.id : ''} ${pointer}`;
}
