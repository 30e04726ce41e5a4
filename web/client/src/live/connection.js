/**
 * @import {JsonObject, Peer} from '../types.js'
 * @import {SyncError} from '../errors.js'
 * @import {Server} from '../net/server.js'
 * @import {Reconciler} from './state/reconciler.js'
 */
import { path } from '../net/http.js';
import { Subscription } from '../net/subscription.js';
import { Receiver } from './incoming/receiver.js';
import { Presence } from './presence/presence.js';
import { Sender } from './outgoing/sender.js';

const FAILURES_UNTIL_OFFLINE = 3;

/** @typedef {'online' | 'offline' | 'access-lost'} Reach */

/**
 * @typedef {object} ConnectionHandlers
 * @property {() => void} onReach
 * @property {() => void} onGone The document no longer exists for this user.
 * @property {(error: SyncError) => void} onStranded Pending edits are kept, but this client cannot send them.
 * @property {(peers: Peer[]) => void} onPeers
 */

/** All that passes between one open document and the server, and whether it is getting through. */
export class Connection {
  #server;
  #reconciler;
  #handlers;
  #subscription;
  #receiver;
  #requests = new AbortController();
  /** @type {Reach} */
  reach = 'online';

  /**
   * @param {Server} server
   * @param {Reconciler} reconciler
   * @param {ConnectionHandlers} handlers
   */
  constructor(server, reconciler, handlers) {
    const { timing } = server;
    const document = reconciler.view.facts.id;
    const onFailure = this.#fail.bind(this);
    this.#server = server;
    this.#reconciler = reconciler;
    this.#handlers = handlers;
    const subscription = (this.#subscription = new Subscription(server, document, {
      onMessage: (message) => this.#receive(message),
      onDown: () => this.#fallBack(),
    }));
    const receiver = (this.#receiver = new Receiver(timing, {
      version: () => reconciler.view.facts.version,
      isLive: () => subscription.live,
      fetch: (since) => this.#request('GET', { query: { since } }),
      apply: (changes) => reconciler.advance(changes),
      onFailure,
    }));
    const post = (/** @type {unknown} */ body) => this.#request('POST', { body });
    this.sender = new Sender({ timing, reconciler, receiver, subscription, post, onFailure });
    this.presence = new Presence(timing, {
      send: (state) => subscription.send(JSON.stringify({ type: 'presence', document, state })),
      onPeers: handlers.onPeers,
    });
  }

  /** @param {Reach} reach */
  start(reach) {
    const { signal } = this.#requests;
    this.reach = reach;
    globalThis.addEventListener?.('online', () => this.#retryNow(), { signal });
    globalThis.addEventListener?.('offline', () => this.#probe(), { signal });
    // Timers stand still while a device sleeps, and its socket may have died meanwhile.
    globalThis.addEventListener?.('visibilitychange', () => this.#subscription.check(), { signal });
    this.#subscription.connect();
    if (reach === 'online') this.#receiver.schedule();
    else this.#receiver.catchUp();
  }

  close() {
    this.#requests.abort();
    this.sender.close();
    this.#receiver.close();
    this.#subscription.close();
    this.presence.clear();
  }

  /**
   * @param {string} method
   * @param {{query?: JsonObject, body?: unknown}} options
   */
  async #request(method, options) {
    const { signal } = this.#requests;
    const route = path`/v1/documents/${this.#reconciler.view.facts.id}/changes`;
    await this.#server.me();
    const reply = await this.#server.http.request(method, route, { ...options, signal });
    this.#recover();
    return reply;
  }

  /** @param {JsonObject} message */
  #receive(message) {
    switch (message.type) {
      case 'subscribed':
        return this.#subscribed(message);
      case 'changes':
        return this.#receiver.receive(message.changes);
      case 'head':
        return this.#receiver.expect(message.version);
      case 'joined':
      case 'presence':
        return this.presence.receive(message);
      case 'ack':
      case 'error':
        return this.sender.answer(message);
    }
  }

  /** @param {JsonObject} message */
  #subscribed(message) {
    if (this.reach !== 'online') this.#receiver.catchUp();
    this.#recover();
    if (message.version >= this.#reconciler.view.facts.version) this.#reconciler.setRole(message.role);
    this.presence.receive(message);
    this.#receiver.expect(message.version);
    this.#receiver.schedule();
  }

  /** The socket is gone. HTTP takes over, and its answer says why. */
  #fallBack() {
    this.presence.clear();
    this.sender.nudge();
    this.#receiver.catchUp();
  }

  #probe() {
    if (this.#subscription.live) this.#subscription.drop();
    else this.#receiver.catchUp();
  }

  #retryNow() {
    this.sender.nudge();
    this.#receiver.catchUp();
  }

  #recover() {
    if (this.reach === 'online' || this.#requests.signal.aborted) return;
    this.reach = 'online';
    this.sender.nudge();
    if (!this.#subscription.live) this.#subscription.connect();
    this.#handlers.onReach();
  }

  /**
   * @param {SyncError} error
   * @param {number} failures How many in a row.
   */
  #fail(error, failures) {
    if (!error.transient && (error.status === 401 || error.status === 404)) this.#loseAccess(error);
    else if (error.status === 0 || failures >= FAILURES_UNTIL_OFFLINE) this.reach = 'offline';
    this.#handlers.onReach();
  }

  /** @param {SyncError} error */
  #loseAccess(error) {
    this.reach = 'access-lost';
    this.#subscription.suspend();
    this.presence.clear();
    this.#receiver.schedule();
    // Signing in again mends a token, so those edits are kept.
    if (error.status === 404 || this.#server.tokens.permanent) {
      this.#handlers.onGone();
      this.#reconciler.refuseAll(error);
    } else if (!this.#server.tokens.renewable) {
      this.#handlers.onStranded(error);
    }
  }
}
