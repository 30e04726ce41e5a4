/**
 * @import {CreateOp, Op, Receipt, Skipped} from '../../types.js'
 * @import {OptimisticView} from '../state/optimistic-view.js'
 * @import {Batch} from './batch.js'
 * @import {EditQueue} from './queue.js'
 */
import { highestId, isIntegerId, newId } from '../../ids.js';
import { THREAD_OPS } from '../../model/threads.js';
import { Edit } from './edit.js';

/** Gives a new id to each shape of a `keepBoth` edit whose id someone else took first. */
export class IdCollisions {
  #queue;
  #view;
  /** @type {{from: string, to: string}[]} For the owner to report and clear. */
  renames = [];

  /**
   * @param {EditQueue} queue
   * @param {OptimisticView} view
   */
  constructor(queue, view) {
    this.#queue = queue;
    this.#view = view;
  }

  /**
   * Looks at how the pending edits last applied, and mends those that collided.
   * @returns {boolean} Whether they changed, and must be applied again.
   */
  resolve() {
    for (const batch of this.#queue.batches) {
      // A restored batch may be colliding with nothing but itself. Its receipt will tell.
      if (batch.restored) continue;
      const changed = this.#replace(
        batch,
        batch.edits.map((edit) => [edit, edit.outcome]),
      );
      if (changed.length === 0) continue;
      this.#queue.save(changed, batch);
      return true;
    }
    const { waiting } = this.#queue;
    const lost = waiting.map((edit) => lostCreates(edit, edit.outcome.skipped));
    if (lost.every((creates) => creates.length === 0)) return false;
    const freeIds = this.#freeIdsFor(lost.flat());
    // Edits before the create mean an earlier shape of that id.
    const ids = new Map();
    const changed = waiting.flatMap((edit, index) => {
      for (const { id } of lost[index]) ids.set(id, freeIds.get(id));
      return rename([edit], ids);
    });
    this.#queue.save(changed);
    return true;
  }

  /**
   * Settles the collisions of a batch that is stored.
   * @param {Batch} batch
   * @param {Receipt} receipt
   * @returns {Edit[]} The waiting edits that this added or changed.
   */
  conclude(batch, receipt) {
    if (!batch.edits.some((edit) => edit.keepBoth)) return [];
    const shares = batch.share(receipt);
    const lost = new Set(
      shares.flatMap(([edit, { skipped }]) => lostCreates(edit, skipped).map(({ id }) => id)),
    );
    // If the other shape was deleted in time, ours has landed under its first id too.
    const doubles = batch.restored ? [] : [...batch.replaced].filter((id) => !lost.has(id));
    const changed = this.#replace(batch, shares);
    if (doubles.length === 0) return changed;
    return [
      ...changed,
      this.#putFirst(
        batch,
        doubles.map((id) => ({ op: 'delete', id })),
      ),
    ];
  }

  /**
   * A batch cannot change, so the shapes that it fails to create follow in an edit of their own.
   * @param {Batch} batch
   * @param {[Edit, {skipped: Skipped[]}][]} results
   */
  #replace(batch, results) {
    const creates = results
      .flatMap(([edit, { skipped }]) => lostCreates(edit, skipped))
      .filter(({ id }) => !batch.replaced.has(id));
    if (creates.length === 0) return [];
    for (const { id } of creates) batch.replaced.add(id);
    const ids = this.#freeIdsFor(creates);
    this.#putFirst(batch, creates);
    return rename(this.#queue.waiting, ids);
  }

  /**
   * @param {Batch} batch
   * @param {Op[]} ops
   */
  #putFirst(batch, ops) {
    const edit = new Edit({ ops, rank: batch.edits[0].rank, keepBoth: true });
    this.#queue.waiting.unshift(edit);
    return edit;
  }

  /** @param {CreateOp[]} creates */
  #freeIdsFor(creates) {
    const pending = this.#queue.edits.flatMap(({ ops }) => ops.flatMap((op) => ('id' in op ? op.id : [])));
    let highest = Math.max(highestId(this.#view.content.shapes.keys()), highestId(pending));
    const ids = new Map(creates.map(({ id }) => [id, isIntegerId(id) ? String(++highest) : newId()]));
    for (const [from, to] of ids) this.renames.push({ from, to });
    return ids;
  }
}

/**
 * @param {Edit} edit
 * @param {Skipped[]} skipped
 */
function lostCreates({ keepBoth, ops }, skipped) {
  const lost = keepBoth ? skipped.filter(({ reason }) => reason === 'exists') : [];
  if (lost.length === 0) return [];
  // An edit that creates one id twice collides with itself, and no new id would help.
  const firsts = new Map(ops.toReversed().flatMap((op) => (op.op === 'create' ? [[op.id, op]] : [])));
  return lost
    .map(({ index }) => /** @type {CreateOp} */ (ops[index]))
    .filter((op) => firsts.get(op.id) === op);
}

/**
 * @param {Edit[]} edits
 * @param {Map<string, string>} ids
 * @returns {Edit[]} Those that it changed.
 */
function rename(edits, ids) {
  /** @param {Op} op */
  const renamed = (op) => {
    if (op.op === 'thread') return ids.has(op.shape ?? '') ? { ...op, shape: ids.get(op.shape ?? '') } : op;
    return 'id' in op && !THREAD_OPS.includes(op.op) && ids.has(op.id)
      ? { ...op, id: ids.get(op.id) ?? op.id }
      : op;
  };
  const changed = edits.filter(({ ops }) => ops.some((op) => renamed(op) !== op));
  for (const edit of changed) edit.ops = edit.ops.map(renamed);
  return changed;
}
