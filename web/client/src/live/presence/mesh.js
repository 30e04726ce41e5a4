/**
 * @import {Timing} from '../../timing.js'
 * @import {Signal} from './channel.js'
 */
import { isObject } from '../../json.js';
import { Timer } from '../../timer.js';
import { Channel } from './channel.js';
import { decodeState } from './state.js';

/** Each browser sends to each other, and the server announces newcomers only in small rooms. */
const MAX_PEERS = 15;
/** Signals are billed, so a peer that cannot be reached is not tried for ever. */
const ATTEMPTS = 3;
/** Arrivals are passed on together, at twice a screen's rate at most. */
const ARRIVAL_MS = 8;

/**
 * @typedef {object} Link
 * @property {Channel} [channel]
 * @property {number} attempt That of `channel`. Signals carry it, so that those of an earlier one are ignored.
 * @property {Timer} [retry] Only the side that makes the offers has one.
 */

/**
 * @typedef {object} MeshHandlers
 * @property {(to: string, data: Signal & {attempt: number}) => void} signal
 * @property {(states: Map<string, unknown>) => void} onStates
 * @property {(peer: string) => void} onChange Its channel may have opened or closed.
 */

/** A direct channel to each peer that can have one. The server alone says who the peers are. */
export class Mesh {
  #configuration;
  #timing;
  #handlers;
  /** @type {Map<string, Link>} */
  #links = new Map();
  /** @type {Map<string, unknown>} Offers that overtook the news of their sender's joining. */
  #early = new Map();
  /** @type {Map<string, unknown>} */
  #arrived = new Map();
  #pause = new Timer(() => this.#passOn());

  /**
   * @param {RTCConfiguration} configuration
   * @param {Timing} timing
   * @param {MeshHandlers} handlers
   */
  constructor(configuration, timing, handlers) {
    this.#configuration = configuration;
    this.#timing = timing;
    this.#handlers = handlers;
  }

  /**
   * Opens channels to these peers, and ends all others.
   * @param {string} self
   * @param {string[]} peers
   */
  update(self, peers) {
    const wanted = peers.length > MAX_PEERS ? [] : peers;
    for (const [peer, link] of this.#links) {
      if (wanted.includes(peer)) continue;
      link.retry?.stop();
      link.channel?.close();
      this.#links.delete(peer);
      this.#arrived.delete(peer);
    }
    for (const peer of wanted.filter((other) => !this.#links.has(other))) {
      /** @type {Link} */
      const link = { attempt: 0, retry: self < peer ? new Timer(() => this.#offer(peer, link)) : undefined };
      this.#links.set(peer, link);
      if (link.retry) this.#offer(peer, link);
      else this.receive(peer, this.#early.get(peer));
      this.#early.delete(peer);
    }
  }

  clear() {
    this.update('', []);
    this.#early.clear();
    this.#pause.stop();
  }

  /** @param {string} peer */
  reaches(peer) {
    return this.#links.get(peer)?.channel?.open ?? false;
  }

  /**
   * @param {string} peer
   * @param {string} text
   */
  send(peer, text) {
    return this.#links.get(peer)?.channel?.send(text) ?? false;
  }

  /**
   * @param {string} peer
   * @param {unknown} signal
   */
  receive(peer, signal) {
    if (!isObject(signal)) return;
    const link = this.#links.get(peer);
    const isOffer = signal.description?.type === 'offer' && Number.isInteger(signal.attempt);
    if (!link) {
      if (isOffer && this.#early.size < MAX_PEERS) this.#early.set(peer, signal);
      return;
    }
    const isNew = signal.attempt > link.attempt && signal.attempt <= ATTEMPTS;
    if (isOffer && isNew && !link.retry) this.#start(peer, link, signal.attempt);
    if (signal.attempt === link.attempt) link.channel?.receive(signal);
  }

  /**
   * @param {string} peer
   * @param {Link} link
   */
  #offer(peer, link) {
    if (link.channel?.open || link.attempt === ATTEMPTS) return;
    this.#start(peer, link, link.attempt + 1);
    link.channel?.offer();
    link.retry?.restart(this.#timing.answer * link.attempt);
  }

  /**
   * @param {string} peer
   * @param {Link} link
   * @param {number} attempt
   */
  #start(peer, link, attempt) {
    link.channel?.close();
    link.attempt = attempt;
    try {
      link.channel = new Channel(this.#configuration, {
        signal: (signal) => this.#handlers.signal(peer, { ...signal, attempt }),
        onMessage: (data) => {
          this.#arrived.set(peer, data);
          if (!this.#pause.running) this.#passOn();
        },
        onChange: () => {
          if (link.channel?.ended) link.retry?.start(this.#timing.answer);
          this.#handlers.onChange(peer);
        },
      });
    } catch (error) {
      console.warn('Shapesync relays cursors, since the browser refused a direct channel:', error);
      link.attempt = ATTEMPTS;
    }
  }

  #passOn() {
    if (this.#arrived.size === 0) return;
    const states = new Map();
    for (const [peer, data] of this.#arrived) {
      const state = decodeState(data);
      if (state === undefined) this.#links.get(peer)?.channel?.end();
      else states.set(peer, state);
    }
    this.#arrived.clear();
    this.#pause.start(ARRIVAL_MS);
    this.#handlers.onStates(states);
  }
}
