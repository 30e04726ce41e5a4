/**
 * @import {Op, Receipt} from '../../types.js'
 * @import {EditRecord} from './edit.js'
 */
import { SyncError } from '../../errors.js';
import { Edit, Load } from './edit.js';
import { coalesced } from './merging.js';

/**
 * A batch in storage.
 * @typedef {object} BatchRecord
 * @property {string} clientId
 * @property {number} mutationId
 * @property {EditRecord[]} edits
 * @property {string[]} replaced
 * @property {{status: number, code: string, detail: string}} [refusal]
 */

/** Edits under one mutation id. It may have been sent, so neither its ops nor its number ever change. */
export class Batch {
  /** @type {Op[]} */
  ops = [];
  /** @type {Map<Edit, number[]>} Where each op of each edit went. */
  #places = new Map();
  sends = 0;
  /** Whether it comes from storage, and so may already be part of the stored document. */
  restored = false;
  /** @type {Promise<unknown> | undefined} Storage must know of it before it leaves. */
  written;
  /** @type {Receipt | undefined} */
  receipt;
  /** @type {SyncError | undefined} */
  refusal;
  /** @type {Set<string>} The ids that it creates, but that were taken: those shapes follow under new ids. */
  replaced = new Set();

  /** @param {{key: string, clientId: string, mutationId: number, edits: Edit[]}} parts */
  constructor({ key, clientId, mutationId, edits }) {
    this.key = key;
    this.clientId = clientId;
    this.mutationId = mutationId;
    this.edits = edits;
    /** @type {Map<string, number>} */
    const lastOnShape = new Map();
    for (const edit of edits)
      this.#places.set(
        edit,
        edit.ops.map((op) => this.#add(op, lastOnShape)),
      );
  }

  /**
   * @param {string} key
   * @param {BatchRecord} record
   */
  static restore(key, { clientId, mutationId, edits, replaced, refusal }) {
    const batch = new Batch({ key, clientId, mutationId, edits: edits.map((edit) => new Edit(edit)) });
    batch.restored = true;
    batch.replaced = new Set(replaced);
    batch.refusal = refusal && SyncError.fromProblem(refusal.status, refusal);
    return batch;
  }

  /** Whether showing it on a document that holds it already would double what it inserts. */
  get mayShowTwice() {
    return this.restored && this.ops.some((op) => 'from' in op);
  }

  /** @returns {BatchRecord} */
  get record() {
    const { clientId, mutationId, refusal } = this;
    return {
      clientId,
      mutationId,
      edits: this.edits.map((edit) => edit.record),
      replaced: [...this.replaced],
      refusal: refusal && { status: refusal.status, code: refusal.code, detail: refusal.message },
    };
  }

  /**
   * Each edit's share of the batch's receipt.
   * @param {Receipt} receipt
   * @returns {[Edit, Receipt][]}
   */
  share({ version, skipped }) {
    const reasons = new Map(skipped.map(({ index, reason }) => [index, reason]));
    return [...this.#places].map(([edit, places]) => {
      const own = places.flatMap((place, index) => {
        const reason = reasons.get(place);
        return reason ? [{ index, reason }] : [];
      });
      return [edit, { version, skipped: own }];
    });
  }

  /**
   * Adds `op`, in the place of an earlier update of the same properties.
   * @param {Op} op
   * @param {Map<string, number>} lastOnShape
   */
  #add(op, lastOnShape) {
    if (!('id' in op)) return this.ops.push(op) - 1;
    const last = lastOnShape.get(op.id);
    const both = last === undefined ? undefined : coalesced(this.ops[last], op);
    const place = both && last !== undefined ? last : this.ops.length;
    this.ops[place] = both ?? op;
    lastOnShape.set(op.id, place);
    return place;
  }
}

/**
 * How many of the first `edits` can share a batch.
 * @param {Edit[]} edits
 */
export function countForOneBatch(edits) {
  const load = new Load();
  /** @type {Set<string>} Until its create is answered, such an id may turn out to be someone else's. */
  const contested = new Set();
  for (const [index, edit] of edits.entries()) {
    const mustWait = edit.startsBatch || edit.ops.some((op) => 'id' in op && contested.has(op.id));
    if (!load.add(edit.ops, edit.bytes) || (index > 0 && mustWait)) return index;
    for (const op of edit.keepBoth ? edit.ops : []) {
      if (op.op === 'create') contested.add(op.id);
    }
  }
  return edits.length;
}
