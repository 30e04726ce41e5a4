/**
 * @import {Receipt} from '../../types.js'
 * @import {SyncError} from '../../errors.js'
 * @import {EditRecord} from './edit.js'
 * @import {Journal} from '../../storage/journal.js'
 */
import { Batch, countForOneBatch } from './batch.js';
import { Edit } from './edit.js';
import { Overtaking } from './overtaking.js';

/**
 * The edits that are not yet stored, mirrored in the journal. Every step is one write,
 * so that after a crash at any point an edit is either waiting or in exactly one batch.
 */
export class EditQueue {
  #journal;
  #mutationId = 0;
  #overtaking = new Overtaking();
  /** @type {Batch[]} The first is in flight. There are others only after taking over from a closed tab. */
  batches = [];
  /** @type {Edit[]} Those that have surely not been applied. */
  waiting = [];

  /** @param {Journal} journal */
  constructor(journal) {
    this.#journal = journal;
  }

  get empty() {
    return this.batches.length === 0 && this.waiting.length === 0;
  }

  get edits() {
    return this.batches.flatMap((batch) => batch.edits).concat(this.waiting);
  }

  /**
   * @param {Edit} edit
   * @param {boolean} mayLeave Whether it is to leave now if nothing is ahead of it.
   */
  add(edit, mayLeave) {
    this.#overtaking.note(edit);
    if (mayLeave && this.empty) {
      // It can leave before this write ends: should the write be lost, no copy remains to be sent twice.
      this.#seal([edit]);
    } else {
      this.waiting.push(edit);
      this.save([edit]);
    }
  }

  /** The batch to send, made of what has piled up if there is none. */
  next() {
    if (this.batches.length === 0 && this.waiting.length > 0) {
      const { batch, written } = this.#seal(this.waiting.splice(0, countForOneBatch(this.waiting)));
      batch.written = written;
    }
    return this.batches.at(0);
  }

  /**
   * Takes in the records of a tab that is gone.
   * @param {[string, any][]} records
   */
  restore(records) {
    /** @type {(record: EditRecord) => EditRecord} */
    const trimmed = (record) => ({ ...record, ops: this.#overtaking.trim(record) });
    const batches = records.filter(([, record]) => 'mutationId' in record);
    for (const [key, record] of batches.toSorted(([, a], [, b]) => a.edits[0].rank - b.edits[0].rank)) {
      // If it has landed, the server ignores this copy, so leaving a value out of it does no harm.
      this.batches.push(Batch.restore(key, { ...record, edits: record.edits.map(trimmed) }));
    }
    const edits = records.filter(([, record]) => !('mutationId' in record));
    for (const [key, record] of edits.toSorted(([, a], [, b]) => a.rank - b.rank)) {
      this.waiting.push(Object.assign(new Edit(trimmed(record)), { key }));
    }
    this.waiting.sort((a, b) => a.rank - b.rank);
  }

  /**
   * @param {Batch} batch
   * @param {Receipt} receipt
   * @param {Edit[]} [changed] Waiting edits to be saved in the same write.
   */
  complete(batch, receipt, changed = []) {
    this.#remove(batch, changed);
    for (const [edit, share] of batch.share(receipt)) {
      edit.version = share.version;
      edit.result.resolve(share);
    }
  }

  /**
   * Lets the edits of a refused batch go again in two halves, until the one at fault stands alone.
   * @param {Batch} batch
   */
  halve(batch) {
    const { edits } = batch;
    for (const first of [edits[Math.ceil(edits.length / 2)], this.waiting[0]]) {
      if (first) first.startsBatch = true;
    }
    this.waiting = edits.concat(this.waiting);
    this.#remove(batch, edits);
  }

  /** @param {Batch} batch */
  discard(batch) {
    this.#remove(batch, []);
    return batch.edits;
  }

  discardWaiting() {
    const edits = this.waiting.splice(0);
    this.#journal.write(removalsOf(edits));
    return edits;
  }

  /**
   * Records that `batch` was refused, and gives a number above its own for the batch that closes it off.
   * @param {Batch} batch
   */
  async fence(batch) {
    this.#mutationId = Math.max(this.#mutationId, batch.mutationId + 1);
    await this.save([], batch);
    return batch.mutationId + 1;
  }

  /**
   * @param {Edit[]} edits Waiting ones.
   * @param {Batch} [batch]
   */
  save(edits, batch) {
    const entries = this.#entriesOf(edits);
    if (batch) entries.push([batch.key, batch.record]);
    return this.#journal.write(entries);
  }

  /**
   * Stops callers from waiting, but keeps their edits.
   * @param {SyncError} error
   */
  release(error) {
    for (const batch of this.batches) {
      for (const [edit, share] of batch.receipt ? batch.share(batch.receipt) : []) edit.result.resolve(share);
    }
    for (const edit of this.edits) edit.result.reject(error);
  }

  /** @param {Edit[]} edits */
  #seal(edits) {
    const { clientId } = this.#journal;
    const batch = new Batch({ key: this.#journal.newKey(), clientId, mutationId: ++this.#mutationId, edits });
    this.batches.push(batch);
    return { batch, written: this.#journal.write([[batch.key, batch.record], ...removalsOf(edits)]) };
  }

  /**
   * @param {Batch} batch
   * @param {Edit[]} changed
   */
  #remove(batch, changed) {
    this.batches = this.batches.filter((other) => other !== batch);
    this.#journal.write([[batch.key, undefined], ...this.#entriesOf(changed)]);
  }

  /**
   * @param {Edit[]} edits
   * @returns {[string, unknown][]}
   */
  #entriesOf(edits) {
    return edits.map((edit) => [(edit.key ??= this.#journal.newKey()), edit.record]);
  }
}

/**
 * @param {Edit[]} edits
 * @returns {[string, undefined][]}
 */
function removalsOf(edits) {
  return edits.flatMap((edit) => {
    const { key } = edit;
    edit.key = undefined;
    return key === undefined ? [] : [[key, undefined]];
  });
}
