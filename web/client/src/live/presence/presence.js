/**
 * @import {JsonObject, Peer} from '../../types.js'
 * @import {Timing} from '../../timing.js'
 */
import { tooLarge } from '../../errors.js';
import { byteLength } from '../../json.js';
import { stringify } from '../../stringify.js';
import { Timer } from '../../timer.js';

const MAX_BYTES = 8 * 1024;
const LONGEST_PAUSE = 10_000;
const LATE_MESSAGE_MS = 5_000;

/** Who else is here, and what they are told of us. Every message is billed for each who gets it. */
export class Presence {
  #timing;
  #handlers;
  /** @type {Map<string, Peer>} */
  #peers = new Map();
  /** @type {Map<string, number>} Until when to pass over the messages of a peer that has gone. */
  #gone = new Map();
  /** @type {Set<string>} Our present and earlier sockets, which the server may still count as peers. */
  #selves = new Set();
  /** @type {string | undefined} */
  #state;
  /** @type {string | undefined} What everyone here has been sent. */
  #told;
  #pause = new Timer(() => this.#flush());
  /** @type {Peer[]} */
  peers = [];

  /**
   * @param {Timing} timing
   * @param {{send: (state: unknown) => boolean, onPeers: (peers: Peer[]) => void}} handlers
   */
  constructor(timing, handlers) {
    this.#timing = timing;
    this.#handlers = handlers;
  }

  /** @param {unknown} state */
  set(state) {
    // On the socket, null means that a peer has left.
    const text = stringify(state ?? {});
    if (byteLength(text) > MAX_BYTES) throw tooLarge('Presence holds 8 KB at most.');
    this.#state = text;
    this.#flush();
  }

  /** @param {JsonObject} message */
  receive({ type, peer, user, state, peers }) {
    if (type === 'subscribed') this.#reset(peer, peers ?? []);
    else if (type === 'joined') this.#meet({ peer, user, state: this.#peers.get(peer)?.state ?? null });
    else if (state === null) this.#part(peer);
    else this.#meet({ peer, user, state });
    this.#publish();
  }

  clear() {
    this.#pause.stop();
    this.#peers.clear();
    if (this.peers.length > 0) this.#publish();
  }

  /**
   * @param {string} self
   * @param {Omit<Peer, 'state'>[]} others
   */
  #reset(self, others) {
    const known = this.#peers;
    const isNewSocket = !this.#selves.has(self);
    this.#selves.add(self);
    this.#peers = new Map();
    for (const { peer, user } of others.filter((other) => this.#isPresent(other.peer))) {
      this.#peers.set(peer, { peer, user, state: known.get(peer)?.state ?? null });
    }
    if (isNewSocket || [...this.#peers.keys()].some((peer) => !known.has(peer))) this.#told = undefined;
  }

  /**
   * Whether a peer that the server names is someone else, whose leaving has not overtaken that message.
   * @param {string} peer
   */
  #isPresent(peer) {
    return !this.#selves.has(peer) && Date.now() >= (this.#gone.get(peer) ?? 0);
  }

  /** @param {Peer} other */
  #meet(other) {
    if (!this.#isPresent(other.peer)) return;
    if (!this.#peers.has(other.peer)) this.#told = undefined;
    this.#peers.set(other.peer, other);
  }

  /** @param {string} peer */
  #part(peer) {
    const now = Date.now();
    this.#peers.delete(peer);
    this.#gone = new Map([...this.#gone].filter(([, until]) => now < until)).set(peer, now + LATE_MESSAGE_MS);
  }

  #publish() {
    this.peers = [...this.#peers.values()];
    this.#flush();
    this.#handlers.onPeers(this.peers);
  }

  #flush() {
    const isNews = this.#state !== undefined && this.#state !== this.#told;
    if (!isNews || this.#pause.running || this.#peers.size === 0) return;
    if (!this.#handlers.send(JSON.parse(this.#state ?? ''))) return;
    this.#told = this.#state;
    // A message costs in proportion to the room, so this holds each person's cost about level.
    this.#pause.start(Math.min(this.#timing.presence * (this.#peers.size + 1), LONGEST_PAUSE));
  }
}
