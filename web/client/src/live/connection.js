/**
 * @import {JsonObject, Peer} from '../types.js'
 * @import {Session} from '../net/session.js'
 * @import {Position} from './remote-log.js'
 * @import {Reconciler} from './state/reconciler.js'
 */
import { SyncError } from '../errors.js';
import { Subscription } from '../net/subscription.js';
import { onWaking } from '../net/wakings.js';
import { Timer } from '../timer.js';
import { Receiver } from './incoming/receiver.js';
import { Sender } from './outgoing/sender.js';
import { Presence } from './presence/presence.js';
import { RemoteLog } from './remote-log.js';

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
  #session;
  #reconciler;
  #handlers;
  #subscription;
  #receiver;
  #requests = new AbortController();
  /** False until a cached copy that may mix two histories has been replaced. */
  #trusted = true;
  /** The last version that may have changed the user's role. */
  #sharedAt = 0;
  /** The version at the last failure. */
  #failedAt = 0;
  #roleCheck = new Timer(() => this.#checkRole());
  /** @type {Reach} */
  reach = 'online';

  /**
   * @param {Session} session
   * @param {Reconciler} reconciler
   * @param {ConnectionHandlers} handlers
   */
  constructor(session, reconciler, handlers) {
    const { timing } = session;
    const document = reconciler.view.facts.id;
    const onFailure = this.#fail.bind(this);
    this.#session = session;
    this.#reconciler = reconciler;
    this.#handlers = handlers;
    this.log = new RemoteLog(session, document, this.#requests.signal);
    const subscription = (this.#subscription = new Subscription(session, document, {
      onMessage: (message) => this.#receive(message),
      onDown: () => this.#fallBack(),
    }));
    const receiver = (this.#receiver = new Receiver(timing, {
      position: () => reconciler.view.facts,
      isLive: () => subscription.live,
      fetch: (position) => this.#reaching(() => this.#fetch(position)),
      apply: (changes) => reconciler.advance(changes),
      onFailure,
    }));
    /** @type {RemoteLog['append']} */
    const post = (batch) => this.#reaching(() => this.log.append(batch));
    this.sender = new Sender({ timing, reconciler, receiver, subscription, post, onFailure });
    this.presence = new Presence(session, {
      send: (message) => subscription.send(JSON.stringify({ ...message, document })),
      onPeers: handlers.onPeers,
    });
  }

  /** @param {{offline: boolean, trusted: boolean}} start How the document was come by. */
  start({ offline, trusted }) {
    const { signal } = this.#requests;
    this.reach = offline ? 'offline' : 'online';
    this.#trusted = trusted;
    onWaking(() => this.#wake(), signal);
    globalThis.addEventListener?.('online', () => this.#retryNow(), { signal });
    globalThis.addEventListener?.('offline', () => this.#probe(), { signal });
    this.#subscription.connect();
    if (offline) this.#receiver.catchUp();
    else this.#receiver.schedule();
  }

  /** Asks for the user's role, once for all the changes of this moment. */
  refreshRole() {
    this.#sharedAt = this.#reconciler.view.facts.version;
    this.#roleCheck.start(0);
  }

  close() {
    this.#roleCheck.stop();
    this.#requests.abort();
    this.sender.close();
    this.#receiver.close();
    this.#subscription.close();
    this.presence.clear();
  }

  /**
   * @template T
   * @param {() => Promise<T>} request
   */
  async #reaching(request) {
    await this.#session.introduce();
    const reply = await request();
    this.#recover();
    return reply;
  }

  /**
   * The changes after `position`. If they cannot be built on what is held, the document is replaced.
   * @param {Position} position
   */
  async #fetch(position) {
    const page = this.#trusted ? await this.log.after(position) : null;
    if (page) return page;
    const diverged = this.#trusted || !(await this.log.confirms(this.#reconciler.stored()));
    const document = await this.log.snapshot();
    this.#trusted = true;
    this.#sharedAt = 0;
    this.#reconciler.replace(document, diverged);
    this.sender.nudge();
    return null;
  }

  async #checkRole() {
    if (this.#subscription.live) return this.#subscription.refresh();
    try {
      this.#reconciler.setRole((await this.log.snapshot()).role);
    } catch (error) {
      // A refusal is for the next poll to report.
      if (SyncError.from(error).transient && !this.log.closed)
        this.#roleCheck.start(this.#session.timing.longestRetry);
    }
  }

  /** @param {JsonObject} message */
  #receive(message) {
    switch (message.type) {
      case 'subscribed':
        return this.#subscribed(message);
      case 'changes':
        return this.#trusted && this.#receiver.receive(message.changes, message.previousAt);
      case 'head':
        return this.#receiver.expect(message.version, message.at);
      case 'joined':
      case 'presence':
      case 'signal':
        return this.presence.receive(message);
      case 'ack':
      case 'error':
        return message.mutationId === undefined
          ? this.presence.receive(message)
          : this.sender.answer(message);
    }
  }

  /** @param {JsonObject} message */
  #subscribed(message) {
    const isBehind = message.version < this.#reconciler.view.facts.version;
    if (this.reach !== 'online' || isBehind) this.#receiver.catchUp();
    this.#recover();
    // A role from before versions that we hold would be wrong if one of them changed it.
    if (message.version >= this.#sharedAt) this.#reconciler.setRole(message.role);
    this.presence.receive(message);
    this.#receiver.expect(message.version, message.at);
    this.#receiver.schedule();
  }

  /** The socket is gone. HTTP takes over, and its answer says why. */
  #fallBack() {
    this.presence.clear();
    this.sender.nudge();
    this.#receiver.catchUp();
  }

  #wake() {
    if (this.#subscription.live) return this.#subscription.check(this.#session.timing.probe);
    if (this.reach !== 'access-lost') this.#subscription.connect();
    this.#retryNow();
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
    const { version } = this.#reconciler.view.facts;
    // A server that limits our rate, or that stores others' edits meanwhile, is busy and not out of reach.
    const isBusy = error.status === 429 || version !== this.#failedAt;
    this.#failedAt = version;
    if (!error.transient && (error.status === 401 || error.status === 404)) this.#loseAccess(error);
    else if (error.status === 0 || (failures >= FAILURES_UNTIL_OFFLINE && !isBusy)) this.reach = 'offline';
    this.#handlers.onReach();
  }

  /** @param {SyncError} error */
  #loseAccess(error) {
    this.reach = 'access-lost';
    this.#subscription.suspend();
    this.presence.clear();
    this.#receiver.schedule();
    // Signing in again mends a token, and a suspension may be lifted, so those edits are kept.
    if (error.status === 404 || (this.#session.permanent && error.code !== 'suspended')) {
      this.#handlers.onGone();
      this.#reconciler.refuseAll(error);
    } else if (!this.#session.renewable) {
      this.#handlers.onStranded(error);
    }
  }
}
