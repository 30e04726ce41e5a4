/**
 * @import {Change, ChangeEvent, DocumentState, Op, Receipt, Role, Snapshot, User} from '../../types.js'
 * @import {SyncError} from '../../errors.js'
 * @import {Journal} from '../../storage/journal.js'
 * @import {Batch} from '../outgoing/batch.js'
 * @import {Edit} from '../outgoing/edit.js'
 */
import { IdCollisions } from '../outgoing/id-collisions.js';
import { History } from '../undo/history.js';
import { EditQueue } from '../outgoing/queue.js';
import { OptimisticView } from './optimistic-view.js';

/**
 * @typedef {object} News What one step changed, for the application.
 * @property {ChangeEvent} change
 * @property {boolean} threads Whether they changed.
 * @property {boolean} advanced Whether the stored version is another.
 * @property {DocumentState} [lost] What was shown, if the server turned out to have another history.
 * @property {{from: string, to: string}[]} renames
 * @property {{ops: Op[], error: SyncError}[]} refusals
 */

/**
 * @typedef {object} ReconcilerHandlers
 * @property {() => User | undefined} user
 * @property {() => void} onSharing The user's role may have changed.
 * @property {(changes: Change[], previousAt: string, snapshot: () => Snapshot) => void} onStored
 * @property {(document: Snapshot) => void} onReplaced
 * @property {(news: News) => void} onNews Called last in every step, when all is consistent again.
 */

/** Keeps the document, the pending edits and the undo history in step. It knows no network and no clock. */
export class Reconciler {
  #handlers;
  #collisions;
  #reportedVersion;
  /** @type {News['refusals']} */
  #refusals = [];
  history = new History();

  /**
   * @param {Snapshot} document
   * @param {Journal} journal
   * @param {ReconcilerHandlers} handlers
   */
  constructor(document, journal, handlers) {
    this.view = new OptimisticView(document, handlers.user);
    this.queue = new EditQueue(journal);
    this.#collisions = new IdCollisions(this.queue, this.view);
    this.#handlers = handlers;
    this.#reportedVersion = document.version;
  }

  /**
   * Applies and queues new edits, or throws. The caller then calls `publish`.
   * @param {Edit[]} edits
   * @param {boolean} mayLeave
   */
  add(edits, mayLeave) {
    this.view.push(edits);
    for (const edit of edits) this.queue.add(edit, mayLeave);
    if (edits.some((edit) => edit.keepBoth && edit.outcome.skipped.length > 0)) this.#rebase();
  }

  /** @param {[string, unknown][]} records From a tab that is gone. */
  restore(records) {
    this.#rebase(() => this.queue.restore(records));
    this.publish(false);
  }

  /** @param {Change[]} changes The next versions. */
  advance(changes) {
    this.#rebase(() => {
      const previousAt = this.view.facts.updatedAt;
      for (const change of changes) this.#advanceBy(change);
      this.#handlers.onStored(changes, previousAt, () => this.view.snapshot());
    });
    this.publish(false);
  }

  /** The document without the pending edits. */
  stored() {
    this.view.rewind();
    const document = this.view.snapshot();
    this.view.replay(this.queue.edits);
    return document;
  }

  /**
   * Puts the server's document beneath the pending edits, in place of the one that was there.
   * @param {Snapshot} document
   * @param {boolean} diverged Whether that one was no part of the server's history.
   */
  replace(document, diverged) {
    const shown = this.view.state;
    // A receipt may be from the history that is lost. Sending again gets a true one.
    for (const batch of this.queue.batches) Object.assign(batch, { receipt: undefined, restored: true });
    if (diverged) this.history.forgetVersions();
    this.#rebase(() => this.view.replace(document));
    this.#handlers.onReplaced(document);
    this.publish(false, diverged ? shown : undefined);
  }

  /**
   * For a batch that was stored before the version at which the document was opened.
   * @param {Batch} batch
   * @param {Receipt} receipt
   */
  complete(batch, receipt) {
    this.#rebase(() => this.#complete(batch, receipt));
    this.publish(false);
  }

  /** @param {Batch} batch One with a refusal. */
  refuse(batch) {
    const error = /** @type {SyncError} */ (batch.refusal);
    const appliesToAll =
      batch.edits.length === 1 || (error.status === 403 && this.view.facts.role === 'viewer');
    this.#rebase(() =>
      appliesToAll ? this.#reject(this.queue.discard(batch), error) : this.queue.halve(batch),
    );
    this.publish(false);
  }

  /** @param {SyncError} error Why nothing more can be stored. */
  refuseAll(error) {
    this.#rebase(() => {
      for (const batch of this.queue.batches) {
        // A batch with a receipt is stored, though we may no longer read the version that holds it.
        if (batch.receipt) this.queue.complete(batch, batch.receipt);
        else this.#reject(this.queue.discard(batch), error);
      }
      this.#reject(this.queue.discardWaiting(), error);
    });
    this.publish(false);
  }

  /** @param {Role} role */
  setRole(role) {
    this.view.setRole(role);
    this.publish(false);
  }

  /**
   * @param {boolean} local
   * @param {DocumentState} [lost]
   */
  publish(local, lost) {
    const { version } = this.view.facts;
    const advanced = version !== this.#reportedVersion || lost !== undefined;
    this.#reportedVersion = version;
    const { threads, ...change } = this.view.report();
    this.#handlers.onNews({
      change: { ...change, local },
      threads,
      advanced,
      lost,
      renames: this.#collisions.renames.splice(0),
      refusals: this.#refusals.splice(0),
    });
  }

  /** @param {() => void} [work] To be done beneath the pending edits. */
  #rebase(work) {
    this.view.rewind();
    try {
      work?.();
    } finally {
      this.view.replay(this.queue.edits);
    }
    while (this.#collisions.resolve()) {
      this.view.rewind();
      this.view.replay(this.queue.edits);
    }
  }

  /** @param {Change} change */
  #advanceBy(change) {
    const user = this.#handlers.user();
    // The log shows everyone's client id, so anyone could use ours.
    const batch = this.queue.batches.find(
      ({ clientId, mutationId }) =>
        clientId === change.clientId &&
        mutationId === change.mutationId &&
        change.author === (user?.id ?? change.author),
    );
    this.view.advance(change, batch?.edits ?? []);
    if (batch) this.#complete(batch, { version: change.version, skipped: change.skipped ?? [] });
    else this.history.observe(change);
    for (const op of change.ops) {
      const isOurs = op.op === 'member' && op.user === user?.id;
      if (isOurs && op.role) this.view.setRole(op.role);
      // The highest of several roles counts, and only the server knows them all.
      const isOurGroup = op.op === 'group' && (user?.groups?.includes(op.name) ?? true);
      if (isOurs || isOurGroup || (op.op === 'invite' && user?.email)) this.#handlers.onSharing();
    }
  }

  /**
   * @param {Batch} batch
   * @param {Receipt} receipt
   */
  #complete(batch, receipt) {
    this.queue.complete(batch, receipt, this.#collisions.conclude(batch, receipt));
  }

  /**
   * @param {Edit[]} edits
   * @param {SyncError} error
   */
  #reject(edits, error) {
    for (const edit of edits) {
      edit.refused = true;
      edit.result.reject(error);
      this.#refusals.push({ ops: edit.ops, error });
    }
    this.history.dropRefused();
  }
}
