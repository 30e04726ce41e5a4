/**
 * @import {JsonObject} from '../types.js'
 * @import {Session} from './session.js'
 */
import { SyncError } from '../errors.js';
import { Timer } from '../timer.js';
import { backoff } from '../timing.js';
import { Socket } from './socket.js';

const ENDS_SUBSCRIPTION = [401, 404];
const ALSO_ENDS_SUBSCRIPTION = ['access_lost', 'not_subscribed'];

/**
 * @typedef {object} Handlers
 * @property {(message: JsonObject) => void} onMessage
 * @property {() => void} onDown The subscription has ended, and is being tried again.
 */

/** Keeps one document subscribed to: through lost sockets, ending tokens and the two-hour cut. */
export class Subscription {
  #session;
  #id;
  #handlers;
  /** @type {Socket | null} The socket in use. */
  #current = null;
  /** @type {Socket | null} The one that takes over once it is subscribed. */
  #next = null;
  /** @type {WeakMap<Socket, string>} */
  #tokens = new WeakMap();
  #failures = 0;
  #preparing = false;
  #closed = false;
  #reconnect = new Timer(() => this.connect());
  #renewal = new Timer(() => this.#current && this.#subscribe(this.#current));
  #unanswered = new Timer(() => this.#next?.fail());

  /**
   * @param {Session} session
   * @param {string} id
   * @param {Handlers} handlers
   */
  constructor(session, id, handlers) {
    this.#session = session;
    this.#id = id;
    this.#handlers = handlers;
  }

  get live() {
    return this.#current !== null;
  }

  /** The token that the socket in use last subscribed with. */
  get token() {
    return this.#current ? this.#tokens.get(this.#current) : undefined;
  }

  /** Opens a socket now, which replaces the present one if there is one. */
  async connect() {
    if (this.#closed || this.#preparing || this.#next) return;
    this.#reconnect.stop();
    this.#preparing = true;
    try {
      const open = await this.#session.socketOpener();
      if (open && !this.#closed) this.#adopt(open());
    } catch {
      // Whatever keeps a socket from opening, the document goes on over HTTP and reports from there.
      this.#retry();
    } finally {
      this.#preparing = false;
    }
  }

  /** @param {string} text */
  send(text) {
    return this.#current?.send(text) ?? false;
  }

  /**
   * Ends the socket soon unless it still answers.
   * @param {number} [patience]
   */
  check(patience) {
    this.#current?.ping(patience);
  }

  /** Subscribes again, for the role in the answer. */
  refresh() {
    this.send(JSON.stringify({ type: 'subscribe', document: this.#id, token: this.token }));
  }

  /** Gives up the socket, for one that is known to be cut off. */
  drop() {
    this.#current?.fail();
  }

  close() {
    this.#closed = true;
    this.suspend();
  }

  /** Gives up until the next `connect`. */
  suspend() {
    for (const timer of [this.#reconnect, this.#renewal, this.#unanswered]) timer.stop();
    this.#current?.close();
    this.#next?.close();
    this.#current = this.#next = null;
  }

  /** @param {WebSocket} webSocket */
  #adopt(webSocket) {
    /** @type {Socket} */
    const socket = new Socket(webSocket, this.#session.timing, {
      onOpen: () => this.#subscribe(socket),
      onMessage: (message) => this.#receive(socket, message),
      onEnd: () => this.#lose(socket),
    });
    this.#next = socket;
    this.#unanswered.restart(this.#session.timing.answer);
  }

  /** @param {Socket} socket */
  async #subscribe(socket) {
    const token = await this.#session.get().catch(() => null);
    if (token === null) return socket.fail();
    if (token === this.#tokens.get(socket)) return this.#scheduleRenewal();
    this.#tokens.set(socket, token);
    socket.send(JSON.stringify({ type: 'subscribe', document: this.#id, token }));
  }

  #scheduleRenewal() {
    const { renewAt } = this.#session;
    if (this.#current && renewAt < Infinity) this.#renewal.restart(renewAt - Date.now());
  }

  /**
   * @param {Socket} socket
   * @param {JsonObject} message
   */
  #receive(socket, message) {
    if (message.document !== undefined && message.document !== this.#id) return;
    // It may be our own next socket that has joined. That one's answer will name everyone.
    if (message.type === 'joined' && this.#next && socket === this.#current) return;
    if (message.type === 'subscribed') {
      if (socket === this.#next) this.#promote(socket);
      this.#scheduleRenewal();
    }
    if (message.type === 'error') {
      const { status, code } = SyncError.fromProblem(message.status, message);
      if (status === 401) this.#session.refuse(this.#tokens.get(socket) ?? '');
      const ended = ENDS_SUBSCRIPTION.includes(status) || ALSO_ENDS_SUBSCRIPTION.includes(code);
      if (!ended && socket !== this.#next) return this.#handlers.onMessage(message);
      socket.fail();
      // The document is polled meanwhile, so there is no hurry.
      if (code === 'room_full' && !this.#closed) this.#reconnect.restart(this.#session.timing.keepAlive);
      return;
    }
    this.#handlers.onMessage(message);
  }

  /** @param {Socket} socket */
  #promote(socket) {
    this.#current?.close();
    this.#current = socket;
    this.#next = null;
    this.#failures = 0;
    this.#unanswered.stop();
    this.#reconnect.restart(this.#session.timing.socketLife * (0.95 + Math.random() / 20));
  }

  /** @param {Socket} socket */
  #lose(socket) {
    const wasInUse = socket === this.#current;
    if (wasInUse) this.#current = null;
    else this.#next = null;
    this.#retry();
    if (wasInUse) this.#handlers.onDown();
  }

  #retry() {
    if (!this.#closed) this.#reconnect.restart(backoff(this.#session.timing, ++this.#failures));
  }
}
