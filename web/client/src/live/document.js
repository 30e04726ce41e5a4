/**
 * @import {ChangeEvent, ChangeOptions, DocumentState, Op, Peer, Receipt, Shape, Status, Thread, User} from '../types.js'
 * @import {Uploader} from '../uploads/uploader.js'
 * @import {Opened} from './open.js'
 * @import {Edit} from './outgoing/edit.js'
 * @import {News} from './state/reconciler.js'
 */
import { Deferred, optional } from '../deferred.js';
import { Emitter } from '../emitter.js';
import { SyncError } from '../errors.js';
import { resolveFileUrl } from '../net/file-urls.js';
import { Timer } from '../timer.js';
import { commentCalls } from './comments.js';
import { Connection } from './connection.js';
import { lostCopy } from './incoming/lost-copy.js';
import { editsOf, receiptOf } from './outgoing/edit.js';
import { Reconciler } from './state/reconciler.js';

/**
 * @template S, P
 * @typedef {object} DocumentEvents
 * @property {DocumentState<S>} state
 * @property {ChangeEvent} change
 * @property {Status} status
 * @property {{ops: Op<S>[], error: SyncError}} refused
 * @property {{from: string, to: string}} renamed
 * @property {{state: DocumentState<S>}} diverged
 * @property {Thread[]} threads
 * @property {Peer<P>[]} peers
 * @property {unknown} storage-error
 * @property {undefined} close
 */

/**
 * An open document. Get one from `sync.open`.
 * @template [S=Shape] The app's shapes.
 * @template [P=any] The app's presence.
 */
export class LiveDocument {
  /** @type {Emitter<DocumentEvents<any, any>>} */
  #events = new Emitter();
  #reconciler;
  #connection;
  #journal;
  #session;
  #shown;
  /** @type {Status} */
  #status = 'saved';
  /** @type {Deferred<void> | undefined} */
  #saved;
  #closing = false;
  #closed = false;
  #sweep = new Timer(() => this.#adopt());
  /** @type {{state: DocumentState<S>} | undefined} What was shown before the server last turned out to have lost it. */
  diverged;

  /**
   * @param {Opened} opened
   * @param {Uploader} uploader
   */
  constructor(opened, uploader) {
    const { session, document, journal, cache, storageErrors } = opened;
    const { id } = document;
    /** @param {Iterable<File> | ArrayLike<File>} files To be uploaded for this document. */
    this.upload = (files) => uploader.start(Array.from(files), { document: id }, session.http);
    /** The app's own values for this user and document, kept on this device. */
    this.local = opened.local;
    this.comments = commentCalls((ops) => this.change(ops, { undoable: false }));
    this.#shown = opened.shown;
    this.#journal = journal;
    this.#session = session;
    storageErrors.listener = (error) => this.#events.emit('storage-error', error);
    this.#reconciler = new Reconciler(document, journal, {
      user: () => session.user,
      onSharing: () => this.#connection.refreshRole(),
      onStored: (...stored) => cache?.append(...stored).catch(storageErrors.report),
      onReplaced: (snapshot) => cache?.replace(snapshot).catch(storageErrors.report),
      onNews: (news) => this.#announce(news),
    });
    this.#connection = new Connection(session, this.#reconciler, {
      onReach: () => this.#updateStatus(),
      onGone: () => cache?.forget().catch(storageErrors.report),
      onStranded: (error) => this.#release(error),
      onPeers: (peers) => this.#events.emit('peers', peers),
    });
    this.#connection.start(opened);
    this.#reconciler.restore(opened.records);
    this.#sweep.start(session.timing.sweep);
    lostCopy(opened, this.#connection.log).then((state) => state && this.#diverge(state));
  }

  /** The document with pending edits applied: a new object after each change. Do not modify it. */
  get state() {
    return /** @type {DocumentState<S>} */ (this.#reconciler.view.state);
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

  /** The comment threads, oldest first, with pending ones: a new array after each change. */
  get threads() {
    return this.#reconciler.view.content.header.threads;
  }

  get status() {
    return this.#status;
  }

  /** @returns {User} Whoever opened the document. */
  get user() {
    return this.#session.user ?? { id: '' };
  }

  /** @returns {Peer<P>[]} */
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
    return /** @type {S | undefined} */ (this.#reconciler.view.content.shapes.get(id));
  }

  /**
   * Moves the URL of an uploaded file to where files are served now, and leaves any other as it is.
   * @param {string} href
   */
  resolveUrl(href) {
    return resolveFileUrl(href, this.#session.filesUrl);
  }

  /**
   * Calls `listener` after each change, until the function that it returns is called. It needs no `this`.
   * @type {(listener: (state: DocumentState<S>) => void) => () => void}
   */
  subscribe = (listener) => this.#events.on('state', listener);

  /**
   * @template {keyof DocumentEvents<S, P>} Name
   * @param {Name} event
   * @param {(value: DocumentEvents<S, P>[Name]) => void} listener
   */
  on(event, listener) {
    return this.#events.on(event, /** @type {any} */ (listener));
  }

  /**
   * Applies `ops` before it returns, and resolves once they are stored.
   * @param {Op<S>[]} ops
   * @param {ChangeOptions} [options]
   * @returns {Promise<Receipt>}
   */
  change(ops, options = {}) {
    if (this.#closed) return optional(Promise.reject(new SyncError(0, 'closed', 'The document is closed.')));
    const { edits, result } = this.#submit(/** @type {Op[]} */ (ops), options);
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

  /** @param {P | null} state */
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
    this.#shown.resolve();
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
      const edits = editsOf(ops, options, this.#reconciler.view.content);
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
  #announce({ change, threads, advanced, lost, renames, refusals }) {
    if (this.#closed) return;
    // Sending comes first: listeners may take long to draw.
    this.#connection.sender.wake();
    const previous = this.#setStatus();
    const visible = change.shapes.size > 0 || change.order || change.document;
    for (const rename of renames) this.#events.emit('renamed', rename);
    if (visible) this.#events.emit('change', change);
    if (visible || advanced) this.#events.emitLatest('state', () => this.state);
    if (threads) this.#events.emitLatest('threads', () => this.threads);
    for (const refusal of refusals) this.#events.emit('refused', refusal);
    if (lost) this.#diverge(lost);
    this.#reportStatus(previous);
  }

  /** @param {DocumentState<any>} state */
  #diverge(state) {
    this.diverged = { state };
    if (!this.#closed) this.#events.emit('diverged', this.diverged);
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
    const isInDoubt = this.#reconciler.queue.batches.some((batch) => batch.mayShowTwice);
    if (!isInDoubt || this.#status !== 'saving') this.#shown.resolve();
    if (this.#reconciler.queue.empty) {
      this.#journal.endTurn();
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
    // Nobody should wait for edits that cannot be sent.
    if (this.#connection.reach !== 'online') this.#journal.endTurn();
    const records = await this.#journal.adopt();
    if (this.#closed) return;
    this.#sweep.start(this.#session.timing.sweep);
    if (records?.length) this.#reconciler.restore(records);
  }
}

function closedEarly() {
  return new SyncError(0, 'closed', 'The document was closed first. Its pending edits stay in storage.');
}
