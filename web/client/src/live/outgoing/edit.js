/**
 * @import {ChangeOptions, Op, Receipt} from '../../types.js'
 * @import {Content, Outcome} from '../../model/content.js'
 */
import { Deferred } from '../../deferred.js';
import { invalidOp, tooLarge, within } from '../../errors.js';
import { byteLength } from '../../json.js';
import { stringify } from '../../stringify.js';
import { withBases } from './merging.js';

export const MAX_OPS = 20_000;
/** A request's 4 MB, less its envelope. */
const MAX_BYTES = 4 * 1024 * 1024 - 100;
/** The size to which batches are filled: one that a slow uplink still delivers. */
export const BATCH_BYTES = 1024 * 1024;

/**
 * An edit in storage.
 * @typedef {object} EditRecord
 * @property {Op[]} ops
 * @property {number} rank Orders the edits of all tabs by time.
 * @property {boolean} [keepBoth]
 */

let lastRank = 0;

/** The ops of one call to `change`, from then until they are stored or refused. */
export class Edit {
  /** @type {Deferred<Receipt>} */
  result = new Deferred();
  /** @type {Outcome} What it did when it was last applied. */
  outcome = { effects: [], skipped: [] };
  /** The version that holds it. */
  version = Infinity;
  refused = false;
  /** Whether it must not share a batch with the edits before it. */
  startsBatch = false;
  /** @type {string | undefined} Its place in storage, while no batch holds it. */
  key;
  /** @type {ChangeOptions['group']} */
  group;

  /**
   * @param {Omit<EditRecord, 'rank'> & {rank?: number}} record
   * @param {number} [bytes]
   */
  constructor({ ops, rank, keepBoth }, bytes = byteLength(JSON.stringify(ops))) {
    this.ops = ops;
    this.bytes = bytes;
    this.keepBoth = keepBoth;
    this.rank = rank ?? Math.max(Date.now() * 1000, lastRank + 1);
    lastRank = Math.max(lastRank, this.rank);
    /** When it was made. */
    this.at = new Date(this.rank / 1000).toISOString();
  }

  /** @returns {EditRecord} */
  get record() {
    return { ops: this.ops, rank: this.rank, keepBoth: this.keepBoth };
  }
}

/**
 * Makes edits of a copy of the ops, exactly as the server will read them: one, unless it need not be atomic.
 * @param {Op[]} given
 * @param {ChangeOptions} options
 * @param {Content} shown
 */
export function editsOf(given, { atomic = true, keepBoth, group, merge }, shown) {
  if (!Array.isArray(given)) throw invalidOp('"ops" must be a list.', '/ops');
  const ops = merge ? withBases(given, merge, shown) : given;
  const whole = within(['ops'], () => stringify(ops, 'invalid_op'));
  return (atomic ? [ops] : split(ops)).map((part) => {
    const text = part.length === ops.length ? whole : JSON.stringify(part);
    const bytes = byteLength(text);
    if (part.length > MAX_OPS || bytes > MAX_BYTES) {
      throw tooLarge(
        `A change holds ${MAX_OPS} ops and 4 MB at most. With {atomic: false} it goes in parts.`,
      );
    }
    return Object.assign(new Edit({ ops: JSON.parse(text), keepBoth }, bytes), { group });
  });
}

/** @param {Op[]} ops */
function split(ops) {
  /** @type {Op[][]} */
  const parts = [[]];
  let bytes = 0;
  for (const op of ops) {
    const size = byteLength(JSON.stringify([op]));
    const { length } = parts[parts.length - 1];
    if (length === MAX_OPS || (length > 0 && bytes + size > BATCH_BYTES)) {
      parts.push([]);
      bytes = 0;
    }
    parts[parts.length - 1].push(op);
    bytes += size;
  }
  return parts;
}

/**
 * One receipt for a change that may have gone in parts.
 * @param {Edit[]} edits
 * @returns {Promise<Receipt>}
 */
export async function receiptOf(edits) {
  const receipts = await Promise.all(edits.map((edit) => edit.result.promise));
  let first = 0;
  const skipped = receipts.flatMap((receipt, part) => {
    const offset = first;
    first += edits[part].ops.length;
    return receipt.skipped.map(({ index, reason }) => ({ index: index + offset, reason }));
  });
  return { version: receipts[receipts.length - 1].version, skipped };
}
