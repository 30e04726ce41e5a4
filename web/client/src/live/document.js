/**
 * @import {ChangeEvent, ChangeOptions, DocumentState, Op, Peer, Receipt, Status} from '../types.js'
 * @import {Server} from '../net/server.js'
 * @import {Edit} from './outgoing/edit.js'
 * @import {News} from './state/reconciler.js'
 * @import {Opened} from './open.js'
 */
import { Deferred, optional } from '../deferred.js';
import { Emitter } from '../emitter.js';
import { SyncError } from '../errors.js';
import { Timer } from '../timer.js';
import { Connection } from './connection.js';
import { editsOf } from './outgoing/edit.js';
import { Reconciler } from './state/reconciler.js';

/**
 * @typedef {object} DocumentEvents
 * @property {DocumentState} state
 * @property {ChangeEvent} change
 * @property {Status} status
 * @property {{ops: Op[], error: SyncError}} refused
 * @property {{from: string, to: string}} renamed
 * @property {Peer[]} peers
 * @property {unknown} storage-error
 * @property {undefined} close
 */

/** An open document. Get one from `sync.open`. */
export class LiveDocument {
  /** @type {Emitter<DocumentEvents>} */
  #events = new Emitter();
  #reconciler;
  #connection;
  #journal;
  #timing;
  /** @type {Status} */
  #status = 'saved';
  /** @type {Deferred<void> | undefined} */
  #saved;
  #closing = false;
  #closed = false;
  #sweep = new Timer(() => this.#adopt());

  /**
   * @param {{server: Server, upload: import('../sync.js').Sync['upload']}} client
   * @param {Opened} opened
   */
  constructor({ server, upload }, { document, tail, offline, records, journal, cache, storageErrors }) {
    /** @param {Iterable<File> | ArrayLike<File>} files To be uploaded for this document. */
    this.upload = (files) => upload(files, { document: document.id });
    this.#journal = journal;
    this.#timing = server.timing;
    storageErrors.listener = (error) => this.#events.emit('storage-error', error);
    this.#reconciler = new Reconciler(document, journal, {
      userId: () => server.userId,
      onStored: (changes, snapshot) => cache?.append(changes, snapshot).catch(storageErrors.report),
      onNews: (news) => this.#announce(news),
    });
    this.#connection = new Connection(server, this.#reconciler, {
      onReach: () => this.#updateStatus(),
      onGone: () => cache?.forget().catch(storageErrors.report),
      onStranded: (error) => this.#release(error),
      onPeers: (peers) => this.#events.emit('peers', peers),
    });
    if (tail.length > 0) this.#reconciler.advance(tail);
    this.#connection.start(offline ? 'offline' : 'online');
    this.#reconciler.restore(records);
    this.#sweep.start(this.#timing.sweep);
  }

  /** The document with pending edits applied: a new object after each change. Do not modify it. */
  get state() {
    return this.#reconciler.view.state;
  }

  get id() {
    return this.#reconciler.view.facts.id;
  }

  get version() {
    return this.#reconciler.view.facts.version;
  }

  get role() {
    return this.#reconciler.view.facts.role;
  }

  get title() {
    return this.#reconciler.view.content.header.title;
  }

  get meta() {
    return this.#reconciler.view.content.header.meta;
  }

  get attachments() {
    return this.#reconciler.view.content.header.attachments;
  }

  get order() {
    return this.#reconciler.view.order;
  }

  get status() {
    return this.#status;
  }

  get peers() {
    return this.#connection.presence.peers;
  }

  get canUndo() {
    return this.#reconciler.history.can('undo');
  }

  get canRedo() {
    return this.#reconciler.history.can('redo');
  }

  /** @param {string} id */
  shape(id) {
    return this.#reconciler.view.content.shapes.get(id);
  }

  /**
   * Calls `listener` after each change, until the function that it returns is called. It needs no `this`.
   * @type {(listener: (state: DocumentState) => void) => () => void}
   */
  subscribe = (listener) => this.#events.on('state', listener);

  /**
   * @template {keyof DocumentEvents} Name
   * @param {Name} event
   * @param {(value: DocumentEvents[Name]) => void} listener
   */
  on(event, listener) {
    return this.#events.on(event, listener);
  }

  /**
   * Applies `ops` before it returns, and resolves once they are stored.
   * @param {Op[]} ops
   * @param {ChangeOptions} [options]
   * @returns {Promise<Receipt>}
   */
  change(ops, options = {}) {
    if (this.#closed) return optional(Promise.reject(new SyncError(0, 'closed', 'The document is closed.')));
    const { edits, result } = this.#submit(ops, options);
    if (edits.length === 0) return result;
    if (options.undoable ?? true) this.#reconciler.history.record(edits, options.group);
    this.#reconciler.publish(true);
    return result;
  }

  undo() {
    return this.#travel('undo');
  }

  redo() {
    return this.#travel('redo');
  }

  /** Resolves when nothing is pending. */
  async saved() {
    if (this.#reconciler.queue.empty) return;
    if (this.#closed) throw closedEarly();
    await (this.#saved ??= new Deferred()).promise;
  }

  /** @param {unknown} state */
  setPresence(state) {
    this.#connection.presence.set(state);
  }

  /** Pending edits stay in storage, for the next `open`. */
  close() {
    if (this.#closing) return;
    this.#closing = true;
    // Listeners may still have edits to hand over.
    this.#events.emit('close', undefined);
    this.#closed = true;
    this.#sweep.stop();
    this.#connection.close();
    this.#release(closedEarly());
    this.#journal.close();
  }

  /**
   * @param {Op[]} ops
   * @param {ChangeOptions} options
   * @returns {{edits: Edit[], result: Promise<Receipt>}}
   */
  #submit(ops, options) {
    try {
      const edits = editsOf(ops, options);
      if (ops.length === 0)
        return { edits: [], result: Promise.resolve({ version: this.version, skipped: [] }) };
      this.#reconciler.add(edits, !this.#connection.sender.paces(edits[0]));
      return { edits, result: optional(receiptOf(edits)) };
    } catch (error) {
      if (!(error instanceof SyncError)) throw error;
      this.#events.emit('refused', { ops, error });
      return { edits: [], result: optional(Promise.reject(error)) };
    }
  }

  /** @param {'undo' | 'redo'} direction */
  #travel(direction) {
    let stored = Promise.resolve({ version: this.version, skipped: /** @type {Receipt['skipped']} */ ([]) });
    if (this.#closed) return stored;
    this.#reconciler.history.step(direction, this.#reconciler.view.content, (ops) => {
      const { edits, result } = this.#submit(ops, { atomic: false });
      stored = result;
      return edits;
    });
    this.#reconciler.publish(true);
    return stored;
  }

  /** @param {News} news */
  #announce({ change, advanced, renames, refusals }) {
    if (this.#closed) return;
    // Sending comes first: listeners may take long to draw.
    this.#connection.sender.wake();
    const previous = this.#setStatus();
    const visible = change.shapes.size > 0 || change.order || change.document;
    for (const rename of renames) this.#events.emit('renamed', rename);
    if (visible) this.#events.emit('change', change);
    if (visible || advanced) this.#events.emitLatest('state', () => this.state);
    for (const refusal of refusals) this.#events.emit('refused', refusal);
    this.#reportStatus(previous);
  }

  #updateStatus() {
    this.#reportStatus(this.#setStatus());
  }

  #setStatus() {
    const previous = this.#status;
    const { reach } = this.#connection;
    const progress = this.#reconciler.queue.empty ? 'saved' : 'saving';
    this.#status = reach === 'online' ? progress : reach;
    return previous;
  }

  /** @param {Status} previous */
  #reportStatus(previous) {
    if (this.#reconciler.queue.empty) {
      this.#saved?.resolve();
      this.#saved = undefined;
    }
    if (this.#status !== previous) this.#events.emitLatest('status', () => this.#status);
  }

  /** @param {SyncError} error Why nobody need wait for the pending edits. */
  #release(error) {
    this.#reconciler.queue.release(error);
    this.#saved?.reject(error);
    this.#saved = undefined;
  }

  async #adopt() {
    const records = await this.#journal.adopt();
    if (this.#closed) return;
    this.#sweep.start(this.#timing.sweep);
    if (records.length > 0) this.#reconciler.restore(records);
  }
}

/**
 * One receipt for a change that may have gone in parts.
 * @param {Edit[]} edits
 * @returns {Promise<Receipt>}
 */
async function receiptOf(edits) {
  const receipts = await Promise.all(edits.map((edit) => edit.result.promise));
  let first = 0;
  const skipped = receipts.flatMap((receipt, part) => {
    const offset = first;
    first += edits[part].ops.length;
    return receipt.skipped.map(({ index, reason }) => ({ index: index + offset, reason }));
  });
  return { version: receipts[receipts.length - 1].version, skipped };
}

function closedEarly() {
  return new SyncError(0, 'closed', 'The document was closed first. Its pending edits stay in storage.');
}
