/**
 * @import {Change} from '../../types.js'
 * @import {Timing} from '../../timing.js'
 */
import { optional } from '../../deferred.js';
import { SyncError } from '../../errors.js';
import { Timer } from '../../timer.js';
import { backoff } from '../../timing.js';

const SLOWEST_POLL = 5;

/**
 * @typedef {object} ReceiverHandlers
 * @property {() => number} version The newest one that has been applied.
 * @property {() => boolean} isLive Whether a socket is bringing changes.
 * @property {(since: number) => Promise<{changes: Change[], more: boolean}>} fetch
 * @property {(changes: Change[]) => void} apply
 * @property {(error: SyncError, failures: number) => void} onFailure
 */

/** Hands on every change once and in order, however they arrive, and fetches those that do not. */
export class Receiver {
  #timing;
  #handlers;
  /** @type {Map<number, Change>} Those that came before their turn. */
  #early = new Map();
  #newestKnown = 0;
  #failures = 0;
  #quietPolls = 0;
  #closed = false;
  /** @type {Promise<void> | undefined} */
  #fetching;
  /** @type {Promise<void> | undefined} */
  #queued;
  #poll = new Timer(() => this.catchUp());
  #gap = new Timer(() => this.catchUp());

  /**
   * @param {Timing} timing
   * @param {ReceiverHandlers} handlers
   */
  constructor(timing, handlers) {
    this.#timing = timing;
    this.#handlers = handlers;
  }

  /** @param {Change[]} changes */
  receive(changes) {
    const applied = this.#handlers.version();
    for (const change of changes.filter(({ version }) => version > applied)) {
      this.#early.set(change.version, change);
      this.#newestKnown = Math.max(this.#newestKnown, change.version);
    }
    const due = [];
    for (let change; (change = this.#early.get(applied + due.length + 1)); due.push(change)) {
      this.#early.delete(change.version);
    }
    if (due.length > 0) {
      this.#quietPolls = 0;
      this.#handlers.apply(due);
    }
    this.schedule();
  }

  /** @param {number} version One that exists. */
  expect(version) {
    if (version <= this.#handlers.version()) return;
    this.#newestKnown = Math.max(this.#newestKnown, version);
    if (!this.#fetching && this.#failures === 0) this.catchUp();
  }

  /**
   * Applies all that the server had at the time of this call.
   * @returns {Promise<void>}
   */
  catchUp() {
    if (!this.#fetching) return optional((this.#fetching = this.#fetchAll()));
    const again = () => {
      this.#queued = undefined;
      return this.catchUp();
    };
    return optional((this.#queued ??= this.#fetching.then(again, again)));
  }

  /** Plans the next look at the server. */
  schedule() {
    if (this.#closed || this.#fetching || this.#failures > 0) return;
    const { gap, keepAlive, poll } = this.#timing;
    if (this.#newestKnown > this.#handlers.version()) this.#gap.start(gap);
    else this.#gap.stop();
    const pause = poll * Math.min(1 + this.#quietPolls / 2, SLOWEST_POLL);
    this.#poll.restart(this.#handlers.isLive() ? keepAlive : pause);
  }

  close() {
    this.#closed = true;
    this.#poll.stop();
    this.#gap.stop();
  }

  async #fetchAll() {
    this.#poll.stop();
    this.#gap.stop();
    this.#quietPolls++;
    try {
      for (let more = true; more;) {
        const page = await this.#handlers.fetch(this.#handlers.version());
        if (this.#closed) return;
        this.receive(page.changes);
        more = page.more && page.changes.length > 0;
      }
      this.#failures = 0;
    } catch (thrown) {
      if (!this.#closed) this.#fail(SyncError.from(thrown));
      throw thrown;
    } finally {
      this.#fetching = undefined;
      this.schedule();
    }
  }

  /** @param {SyncError} error */
  #fail(error) {
    this.#poll.restart(Math.max(backoff(this.#timing, ++this.#failures), error.retryAfter ?? 0));
    this.#handlers.onFailure(error, this.#failures);
  }
}
