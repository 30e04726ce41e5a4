/**
 * @import {Change} from '../../types.js'
 * @import {Position} from '../remote-log.js'
 * @import {Timing} from '../../timing.js'
 */
import { optional } from '../../deferred.js';
import { SyncError } from '../../errors.js';
import { Timer } from '../../timer.js';
import { backoff } from '../../timing.js';

const SLOWEST_POLL = 5;

/**
 * @typedef {object} ReceiverHandlers
 * @property {() => Position} position The newest version that has been applied.
 * @property {() => boolean} isLive Whether a socket is bringing changes.
 * @property {(position: Position) => Promise<{changes: Change[], more: boolean} | null>} fetch
 *   Gives null if it has had to replace the document.
 * @property {(changes: Change[]) => void} apply
 * @property {(error: SyncError, failures: number) => void} onFailure
 */

/**
 * Hands on every change once and in order, however they arrive, and fetches those that do not.
 * Whatever hints that the server has another history, as after a restored backup, is checked by a fetch.
 */
export class Receiver {
  #timing;
  #handlers;
  /** @type {Map<number, {change: Change, previousAt?: string}>} Those that came before their turn. */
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

  /**
   * @param {Change[]} changes
   * @param {string} [previousAt] The time of the version before them. Without it they are fetched.
   */
  receive(changes, previousAt) {
    const held = this.#handlers.position();
    let isOdd = changes.some(({ version, at }) => contradicts(held, version, at));
    for (const [index, change] of changes.entries()) {
      if (change.version <= held.version) continue;
      this.#early.set(change.version, { change, previousAt: changes[index - 1]?.at ?? previousAt });
      this.#newestKnown = Math.max(this.#newestKnown, change.version);
    }
    /** @type {Change[]} */
    const due = [];
    for (let next; !isOdd && (next = this.#early.get(held.version + due.length + 1));) {
      this.#early.delete(next.change.version);
      isOdd = next.previousAt !== (due.at(-1)?.at ?? held.updatedAt);
      if (!isOdd) due.push(next.change);
    }
    if (due.length > 0) {
      this.#quietPolls = 0;
      this.#handlers.apply(due);
    }
    if (isOdd) this.#check();
    this.schedule();
  }

  /**
   * @param {number} version One that exists.
   * @param {string} [at] Its time.
   */
  expect(version, at) {
    const held = this.#handlers.position();
    if (contradicts(held, version, at)) this.#check();
    if (version <= held.version) return;
    this.#newestKnown = Math.max(this.#newestKnown, version);
    if (!this.#fetching) this.#check();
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
    if (this.#newestKnown > this.#handlers.position().version) this.#gap.start(gap);
    else this.#gap.stop();
    const pause = poll * Math.min(1 + this.#quietPolls / 2, SLOWEST_POLL);
    this.#poll.restart(this.#handlers.isLive() ? keepAlive : pause);
  }

  close() {
    this.#closed = true;
    this.#poll.stop();
    this.#gap.stop();
  }

  /** After a failure, the next attempt is planned already. */
  #check() {
    if (this.#failures === 0) this.catchUp();
  }

  async #fetchAll() {
    this.#poll.stop();
    this.#gap.stop();
    this.#quietPolls++;
    try {
      const heardOf = this.#newestKnown;
      for (let more = true; more;) {
        const held = { ...this.#handlers.position() };
        const page = await this.#handlers.fetch(held);
        if (this.#closed) return;
        if (page) this.receive(page.changes, held.updatedAt);
        else this.#early.clear();
        more = !page || (page.more && page.changes.length > 0);
      }
      // A version that was announced before the fetch, and that it did not bring, no longer exists.
      if (this.#newestKnown === heardOf) this.#newestKnown = 0;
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

/**
 * Whether the server's `version` seems not to lead to the one that is held.
 * @param {Position} held
 * @param {number} version
 * @param {string} [at]
 */
function contradicts(held, version, at) {
  if (at === undefined || version > held.version) return false;
  return version === held.version ? at !== held.updatedAt : Date.parse(at) > Date.parse(held.updatedAt);
}
