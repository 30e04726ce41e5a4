/**
 * @import {Change, LoggedOp, Op, Patch, Place, Shape, Skipped, Snapshot, Stamp} from '../types.js'
 * @import {Header} from './header.js'
 */
import { within } from '../errors.js';
import { headerAfter } from './header.js';
import { Order } from './order.js';
import { blamingPatches, patched } from './patch.js';
import { checkOp, checkShape } from './validate.js';

/**
 * @typedef {{shape: Shape, below: string | null}} Placed A shape and the id beneath it.
 * @typedef {{id: string, before?: Placed, after?: Placed, merged?: string[]}} ShapeEffect
 * @typedef {{id: null, before: Header, after: Header, merged?: string[]}} HeaderEffect
 * @typedef {ShapeEffect | HeaderEffect} Effect What one op did: enough to take it back.
 *   `merged` has the keys that had a `from`.
 * @typedef {{effects: Effect[], skipped: Skipped[]}} Outcome
 */

/** What ops act on. It changes in place, but a shape or header, once made, never does. */
export class Content {
  /** @param {Pick<Snapshot, keyof Header | 'shapes' | 'order'>} document */
  constructor({ title, meta, attachments, threads = [], shapes, order }) {
    /** @type {Header} */
    this.header = { title, meta, attachments, threads };
    this.shapes = new Map(order.map((id) => [id, shapes[id]]));
    this.order = new Order(order);
  }

  snapshot() {
    return { ...this.header, shapes: Object.fromEntries(this.shapes), order: this.order.toArray() };
  }

  /**
   * Applies a batch, or throws and changes nothing.
   * @param {Op[]} ops
   * @param {Stamp} [stamp] For the comments among them.
   * @returns {Outcome}
   */
  apply(ops, stamp = { at: '', author: '' }) {
    ops.forEach((op, index) => within(['ops', index], () => checkOp(op)));
    return this.#applyAll(ops, stamp, true);
  }

  /**
   * Applies a change from the log, which the server has checked.
   * @param {Change} change
   */
  applyLogged(change) {
    return this.#applyAll(change.ops, change, false).effects;
  }

  /**
   * Takes back the latest effects.
   * @param {Effect[]} effects
   */
  revert(effects) {
    for (const effect of effects.toReversed()) {
      if (effect.id === null) this.header = effect.before;
      else this.put(effect.id, effect.before);
    }
  }

  /**
   * @param {string} id
   * @returns {Placed | undefined}
   */
  get(id) {
    const shape = this.shapes.get(id);
    return shape && { shape, below: this.order.below(id) };
  }

  /**
   * @param {string} id
   * @param {Placed | undefined} placed
   */
  put(id, placed) {
    if (placed) {
      this.shapes.set(id, placed.shape);
      this.order.putAbove(id, placed.below);
    } else {
      this.shapes.delete(id);
      this.order.remove(id);
    }
  }

  /**
   * Only what a batch leaves behind has to be valid, not each step on the way.
   * @param {LoggedOp[]} ops
   * @param {Stamp} stamp
   * @param {boolean} check
   * @returns {Outcome}
   */
  #applyAll(ops, stamp, check) {
    /** @type {Outcome} */
    const outcome = { effects: [], skipped: [] };
    try {
      ops.forEach((op, index) => within(['ops', index], () => this.#applyToShapes(op, index, outcome)));
      if (check) this.#checkUpdated(ops);
      const [before, after] = [this.header, headerAfter(this.header, ops, stamp)];
      if (after !== before) {
        const merged = ops.flatMap((op) => (op.op === 'document' ? mergedKeys(op) : []));
        outcome.effects.push({ id: null, before, after, merged });
      }
      this.header = after;
      return outcome;
    } catch (error) {
      this.revert(outcome.effects);
      throw error;
    }
  }

  /**
   * @param {LoggedOp} op
   * @param {number} index
   * @param {Outcome} outcome
   */
  #applyToShapes(op, index, { effects, skipped }) {
    if (op.op !== 'create' && op.op !== 'update' && op.op !== 'delete' && op.op !== 'reorder') return;
    const before = this.get(op.id);
    const after = this.#resultOf(op, before);
    if (typeof after === 'string') {
      skipped.push({ index, reason: after });
    } else {
      this.put(op.id, after);
      effects.push({ id: op.id, before, after: this.get(op.id), merged: mergedKeys(op) });
    }
  }

  /**
   * @param {Extract<Op, {op: 'create' | 'update' | 'delete' | 'reorder'}>} op
   * @param {Placed | undefined} before
   * @returns {Placed | Skipped['reason'] | undefined}
   */
  #resultOf(op, before) {
    if (op.op === 'create') {
      if (before) return 'exists';
      const below = this.#find(op.to ?? 'front');
      return { shape: op.shape, below: below === undefined ? this.order.below(null) : below };
    }
    if (!before) return 'missing';
    if (op.op === 'delete') return undefined;
    if (op.op === 'update') return { ...before, shape: patched(before.shape, op) };
    const below = this.#find(op.to, op.id);
    return below === undefined ? 'missing' : { ...before, below };
  }

  /**
   * The id that is to be beneath a shape, or undefined if the neighbour that `to` names is gone.
   * @param {Place} to
   * @param {string} [id] The shape, unless it is new.
   */
  #find(to, id) {
    const { order } = this;
    if (typeof to === 'object') {
      if ('above' in to) return this.shapes.has(to.above) ? to.above : undefined;
      return this.shapes.has(to.below) ? order.below(to.below) : undefined;
    }
    if (to === 'back') return null;
    if (to === 'front') return order.below(null);
    if (to === 'forward') return id === undefined ? order.below(null) : (order.above(id) ?? id);
    // A new shape starts at the front.
    const passed = order.below(id ?? null);
    return passed === null ? null : order.below(passed);
  }

  /** @param {LoggedOp[]} ops */
  #checkUpdated(ops) {
    /** @type {Map<string, Map<number, Patch>>} */
    const updates = new Map();
    for (const [index, op] of ops.entries()) {
      if (op.op === 'update') updates.set(op.id, (updates.get(op.id) ?? new Map()).set(index, op));
    }
    for (const [id, patches] of updates) {
      if (this.shapes.has(id)) blamingPatches(patches, () => checkShape(this.shapes.get(id)));
    }
  }
}

/** @param {LoggedOp} op */
function mergedKeys(op) {
  return 'from' in op ? Object.keys(op.from ?? {}) : [];
}
