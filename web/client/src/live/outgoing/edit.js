/**
 * @import {ChangeOptions, Op, Receipt} from '../../types.js'
 * @import {Content, Outcome} from '../../model/content.js'
 */
import { Deferred } from '../../deferred.js';
import { invalidOp, tooLarge, within } from '../../errors.js';
import { byteLength } from '../../json.js';
import { THREAD_OPS } from '../../model/threads.js';
import { stringify } from '../../stringify.js';
import { withBases } from './merging.js';

const MAX_OPS = 20_000;
/** The server's limit for one batch, since each makes an event of its own. */
const MAX_THREAD_OPS = 20;
/** A request's 4 MB, less its envelope. */
const MAX_BYTES = 4 * 1024 * 1024 - 100;
/** The size to which batches are filled: one that a slow uplink still delivers. */
const BATCH_BYTES = 1024 * 1024;

/**
 * An edit in storage.
 * @typedef {object} EditRecord
 * @property {Op[]} ops
 * @property {number} rank Orders the edits of all tabs by time.
 * @property {boolean} [keepBoth]
 */

let lastRank = 0;

/** What a batch that is being filled holds so far. */
export class Load {
  #ops = 0;
  #threadOps = 0;
  #bytes = 0;

  /**
   * @param {Op[]} ops
   * @param {number} bytes
   * @returns {boolean} Whether they fit. The first always do.
   */
  add(ops, bytes) {
    const isFirst = this.#ops === 0;
    this.#ops += ops.length;
    this.#threadOps += ops.filter((op) => THREAD_OPS.includes(op?.op)).length;
    this.#bytes += bytes;
    return (
      isFirst || (this.#ops <= MAX_OPS && this.#threadOps <= MAX_THREAD_OPS && this.#bytes <= BATCH_BYTES)
    );
  }
}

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
  let load = new Load();
  for (let index = 0; index < ops.length;) {
    // A thread must be stored with the comment that opens it.
    const unit = ops.slice(index, (index += ops[index]?.op === 'thread' ? 2 : 1));
    const bytes = byteLength(JSON.stringify(unit));
    if (!load.add(unit, bytes)) {
      parts.push([]);
      (load = new Load()).add(unit, bytes);
    }
    parts[parts.length - 1].push(...unit);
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
