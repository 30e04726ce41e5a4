/**
 * @import {JsonObject, Op, Receipt} from '../../types.js'
 * @import {Timing} from '../../timing.js'
 * @import {Subscription} from '../../net/subscription.js'
 * @import {Batch} from './batch.js'
 * @import {Edit} from './edit.js'
 * @import {Receiver} from '../incoming/receiver.js'
 * @import {Reconciler} from '../state/reconciler.js'
 */
import { SyncError } from '../../errors.js';
import { isLongerThan } from '../../json.js';
import { THREAD_OPS } from '../../model/threads.js';
import { Timer } from '../../timer.js';
import { backoff } from '../../timing.js';

const SOCKET_BYTES = 32_000;
const BUSY_WAITS = 5;
/** The statuses that refuse one batch. The others are about the connection or about access as a whole. */
const REFUSALS = [400, 403, 409, 413, 422];

/**
 * @typedef {object} SenderParts
 * @property {Timing} timing
 * @property {Reconciler} reconciler
 * @property {Receiver} receiver
 * @property {Subscription} subscription
 * @property {(body: {clientId: string, mutationId: number, ops: Op[]}) => Promise<Receipt>} post
 * @property {(error: SyncError, failures: number) => void} onFailure
 */

/** Sends one batch at a time, again and again, until it is in the log or has been refused. */
export class Sender {
  #parts;
  /** @type {Batch | undefined} */
  #flying;
  #closed = false;
  /** @type {(timedOut: boolean) => void} */
  #resume = () => {};
  #waiting = new Timer(() => this.#resume(true));
  /** @type {Edit['group']} */
  #lastGroup;
  #pace = new Timer(() => this.wake());

  /** @param {SenderParts} parts */
  constructor(parts) {
    this.#parts = parts;
  }

  /**
   * Whether `edit` only continues a gesture of which a batch has just left.
   * @param {Edit} edit
   */
  paces(edit) {
    return this.#pace.running && edit.group === this.#lastGroup;
  }

  /** Sends the next batch if it is time. */
  wake() {
    const { queue } = this.#parts.reconciler;
    if (this.#closed || (this.#flying && this.#flying === queue.batches[0])) return;
    this.nudge();
    const isPaced = queue.batches.length === 0 && queue.waiting.every((edit) => this.paces(edit));
    this.#flying = isPaced ? undefined : queue.next();
    if (!this.#flying) return;
    this.#lastGroup = this.#flying.edits.at(-1)?.group;
    if (this.#lastGroup === undefined) this.#pace.stop();
    else this.#pace.restart(this.#parts.timing.gesture);
    this.#deliver(this.#flying);
  }

  /** Ends any wait for an answer or for the next attempt. */
  nudge() {
    this.#waiting.stop();
    this.#resume(false);
  }

  /** @param {JsonObject} message An `ack` or an `error` from the socket. */
  answer(message) {
    const batch = this.#flying;
    if (!batch || batch.mutationId !== message.mutationId || batch.restored) return;
    if (batch.receipt || batch.refusal) return;
    if (message.type === 'ack') {
      batch.receipt = { version: message.version, skipped: message.skipped ?? [] };
    } else if (REFUSALS.includes(message.status)) {
      batch.refusal = SyncError.fromProblem(message.status, message);
    }
    this.nudge();
  }

  close() {
    this.#closed = true;
    this.#flying = undefined;
    this.#pace.stop();
    this.nudge();
  }

  /** @param {Batch} batch */
  async #deliver(batch) {
    if (batch.written) await batch.written;
    if (this.#flying === batch && this.#sendOnSocket(batch)) await this.#awaitAnswer(batch);
    for (let failures = 1; this.#flying === batch; failures++) {
      try {
        if (!batch.receipt && !batch.refusal) await this.#post(batch);
        if (this.#flying === batch) await this.#conclude(batch);
      } catch (thrown) {
        const error = SyncError.from(thrown);
        if (this.#flying === batch) this.#parts.onFailure(error, failures);
        const pause = Math.max(backoff(this.#parts.timing, failures), error.retryAfter ?? 0);
        if (this.#flying === batch) await this.#wait(pause);
      }
    }
  }

  /** @param {Batch} batch */
  #sendOnSocket(batch) {
    const { subscription, reconciler } = this.#parts;
    // An error on the socket names no client, so it could not be matched with a batch of another tab's.
    if (batch.restored || !subscription.live) return false;
    const { id: document, version: seen } = reconciler.view.facts;
    const { clientId, mutationId, ops } = batch;
    // With the token, the server need not look up the subscription before it writes.
    const { token } = subscription;
    const text = JSON.stringify({ type: 'change', document, clientId, mutationId, ops, seen, token });
    if (isLongerThan(text, SOCKET_BYTES) || !subscription.send(text)) return false;
    batch.sends++;
    return true;
  }

  /** @param {Batch} batch */
  async #awaitAnswer(batch) {
    const { reconciler, timing } = this.#parts;
    // While others' changes come in, ours is queued behind them, and a second copy would add to the load.
    for (let waits = 0, seen = -1; waits < BUSY_WAITS && seen !== reconciler.view.facts.version; waits++) {
      seen = reconciler.view.facts.version;
      if (!(await this.#wait(timing.acknowledge))) break;
    }
    if (this.#flying === batch && !batch.receipt && !batch.refusal) this.#parts.subscription.check();
  }

  /** @param {Batch} batch */
  async #post(batch) {
    const { clientId, mutationId, ops } = batch;
    batch.sends++;
    try {
      const { version, skipped } = await this.#parts.post({ clientId, mutationId, ops });
      batch.receipt = { version, skipped: skipped ?? [] };
    } catch (error) {
      if (!isRefusal(error)) throw error;
      batch.refusal = SyncError.from(error);
    }
  }

  /** @param {Batch} batch One with a receipt or a refusal. */
  async #conclude(batch) {
    const { reconciler, receiver } = this.#parts;
    const { receipt } = batch;
    // Even a version that we hold is asked for: after a restored backup, it may be another.
    if (receipt) await receiver.catchUp();
    if (!receipt && (batch.sends > 1 || batch.restored)) await this.#fence(batch);
    if (this.#flying !== batch || batch.receipt !== receipt) return;
    if (receipt) reconciler.complete(batch, receipt);
    else reconciler.refuse(batch);
  }

  /**
   * One copy of the batch was refused, but another may have landed, or may yet. Before its edits go again
   * under new numbers, a higher number that does nothing shuts out such a copy, and the log shows any.
   * @param {Batch} batch
   */
  async #fence(batch) {
    const { reconciler, receiver, post } = this.#parts;
    const mutationId = await reconciler.queue.fence(batch);
    const isComments = batch.ops.every(({ op }) => THREAD_OPS.includes(op));
    try {
      await post({
        clientId: batch.clientId,
        mutationId,
        // It needs no higher role than the batch does.
        ops: [{ op: isComments ? 'deleteThread' : 'delete', id: `fence:${batch.clientId}` }],
      });
    } catch (error) {
      // Whoever may not write cannot have a copy land either.
      if (!isRefusal(error)) throw error;
    }
    await receiver.catchUp();
  }

  /**
   * @param {number} delay
   * @returns {Promise<boolean>} False if it was cut short.
   */
  #wait(delay) {
    this.#waiting.restart(delay);
    return new Promise((resolve) => (this.#resume = resolve));
  }
}

/** @param {unknown} error */
function isRefusal(error) {
  return error instanceof SyncError && !error.transient && REFUSALS.includes(error.status);
}
