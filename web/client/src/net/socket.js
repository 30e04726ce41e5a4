/**
 * @import {JsonObject} from '../types.js'
 * @import {Timing} from '../timing.js'
 */
import { isObject } from '../json.js';
import { Timer } from '../timer.js';

const OPEN = 1;

/** @returns {Promise<typeof WebSocket>} */
export async function platformWebSocket() {
  // Node has one of its own from version 22.
  return globalThis.WebSocket ?? /** @type {any} */ ((await import('ws')).default);
}

/** One WebSocket that speaks JSON, and ends when its other side stops answering. */
export class Socket {
  #socket;
  #timing;
  #onEnd;
  #ended = false;
  /** The server drops a socket that sends nothing, however much it receives. */
  #keepAlive = new Timer(() => this.ping());
  /** When `#deadline` is due. */
  #dueAt = Infinity;
  #deadline = new Timer(() => this.fail());

  /**
   * @param {WebSocket} socket One that is still connecting.
   * @param {Timing} timing
   * @param {{onOpen: () => void, onMessage: (message: JsonObject) => void, onEnd: () => void}} handlers
   */
  constructor(socket, timing, { onOpen, onMessage, onEnd }) {
    this.#socket = socket;
    this.#timing = timing;
    this.#onEnd = onEnd;
    this.#deadline.start(timing.answer);
    socket.addEventListener('open', () => this.#ended || onOpen());
    socket.addEventListener('close', () => this.fail());
    socket.addEventListener('error', () => this.fail());
    socket.addEventListener('message', ({ data }) => {
      const message = parse(data);
      if (this.#ended || !isObject(message)) return;
      this.#deadline.stop();
      this.#dueAt = Infinity;
      this.#keepAlive.start(timing.keepAlive);
      onMessage(message);
    });
  }

  /**
   * @param {string} text
   * @returns {boolean} False if it has surely not left.
   */
  send(text) {
    if (this.#ended || this.#socket.readyState !== OPEN) return false;
    this.#socket.send(text);
    return true;
  }

  /** @param {number} [patience] How long an answer may take. */
  ping(patience = this.#timing.answer) {
    const dueAt = performance.now() + patience;
    if (dueAt >= this.#dueAt || !this.send('{"type":"ping"}')) return;
    this.#dueAt = dueAt;
    this.#deadline.restart(patience);
  }

  /** Closes it, and tells its owner. */
  fail() {
    if (this.#ended) return;
    this.close();
    this.#onEnd();
  }

  close() {
    this.#ended = true;
    this.#keepAlive.stop();
    this.#deadline.stop();
    this.#socket.close();
  }
}

/**
 * Clients pass over messages that they do not know.
 * @param {unknown} data
 */
function parse(data) {
  try {
    return JSON.parse(String(data));
  } catch {
    return undefined;
  }
}
