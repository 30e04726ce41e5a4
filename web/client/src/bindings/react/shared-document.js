/** @import {SyncError} from '../../index.js' */
import { Timer } from '../../timer.js';

/**
 * @typedef {import('../../index.js').Client<any, any>} Client
 * @typedef {import('../../index.js').LiveDocument<any, any>} LiveDocument
 * @typedef {Parameters<Client['open']>[1]} OpenOptions
 * @typedef {{doc?: LiveDocument, error?: SyncError}} Outcome Neither, while the document is opening.
 */

/** React never says that it has abandoned a suspended render, so what nobody mounts in this time is closed. */
const UNCLAIMED_MS = 10_000;
/** React renders again before it shows an error boundary, and must meet the same error then. */
const FAILURE_MS = 500;

/** @type {Outcome} */
export const OPENING = {};

/** @type {WeakMap<Client, Map<string, SharedDocument>>} */
const documents = new WeakMap();

/** One opening of a document, for all the components that use it. It closes after the last has gone. */
export class SharedDocument {
  outcome = OPENING;
  /** @type {Promise<void> | undefined} */
  #opening;
  /** @type {Set<() => void>} */
  #users = new Set();
  #mounts = 0;
  #isClosed = false;
  #idle = new Timer(() => this.#closeIfIdle());
  #open;
  #forget;

  /** @param {Client} client @param {string} id */
  static find(client, id) {
    return documents.get(client)?.get(id);
  }

  /** @param {Client} client @param {string} id @param {OpenOptions} options */
  static of(client, id, options) {
    const byId = documents.get(client) ?? new Map();
    documents.set(client, byId);
    if (!byId.has(id)) {
      const open = () => client.open(id, options);
      byId.set(id, new SharedDocument(open, () => byId.delete(id)));
    }
    return /** @type {SharedDocument} */ (byId.get(id));
  }

  /** @param {() => Promise<LiveDocument>} open @param {() => void} forget */
  constructor(open, forget) {
    this.#open = open;
    this.#forget = forget;
  }

  /** Resolves when `outcome` is known. */
  load() {
    return (this.#opening ??= this.#load());
  }

  /**
   * Keeps the document open until the function that it returns is called.
   * @param {() => void} onOutcome
   */
  use(onOutcome) {
    this.#users.add(onOutcome);
    this.#mounts++;
    if (this.#isClosed) this.#reopen();
    else this.load();
    return () => {
      this.#users.delete(onOutcome);
      // Not at once: StrictMode, or the next page, may mount in the same task.
      this.#idle.restart(0);
    };
  }

  retry() {
    if (this.outcome.error) this.#reopen();
  }

  #reopen() {
    this.#isClosed = false;
    this.#opening = this.#load();
    this.#settle(OPENING);
  }

  async #load() {
    const mounts = this.#mounts;
    /** @type {Outcome} */
    const outcome = await this.#open().then(
      (doc) => ({ doc }),
      (error) => ({ error }),
    );
    // StrictMode also runs an app's own cleanup between two mounts, and that may close the client.
    if (outcome.error?.code === 'closed' && this.#mounts > mounts) return this.#reopen();
    outcome.doc?.on('close', () => (this.#isClosed = true));
    outcome.doc?.on('status', () => this.#users.size === 0 && !this.#idle.running && this.#idle.start(0));
    this.#settle(outcome);
    if (this.#users.size === 0)
      this.#idle.restart(outcome.doc && this.#mounts === 0 ? UNCLAIMED_MS : FAILURE_MS);
  }

  /** @param {Outcome} outcome */
  #settle(outcome) {
    this.outcome = outcome;
    for (const onOutcome of this.#users) onOutcome();
  }

  #closeIfIdle() {
    const { doc } = this.outcome;
    // Edits on their way would otherwise wait on the device until the document is next opened.
    const isBusy = this.outcome === OPENING || (doc?.status === 'saving' && !this.#isClosed);
    if (this.#users.size > 0 || isBusy) return;
    doc?.close();
    this.#forget();
    this.#forget = () => {};
  }
}
