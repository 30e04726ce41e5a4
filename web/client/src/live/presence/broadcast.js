/**
 * @import {Timing} from '../../timing.js'
 * @import {Mesh} from './mesh.js'
 */
import { Timer } from '../../timer.js';

const LONGEST_PAUSE = 10_000;

/** Brings our latest presence to every peer: on its channel if it has one, or else through the server. */
export class Broadcast {
  #timing;
  #parts;
  /** @type {string | undefined} */
  #state;
  /** @type {Map<string, string>} What each peer has been sent. */
  #told = new Map();
  #relayPause = new Timer(() => this.#relay());
  #directPause = new Timer(() => this.#sendDirectly());

  /**
   * @param {Timing} timing
   * @param {{peers: () => string[], mesh?: Mesh, relay: (state: unknown, to?: string[]) => boolean}} parts
   */
  constructor(timing, parts) {
    this.#timing = timing;
    this.#parts = parts;
  }

  /** @param {string} state As JSON. */
  set(state) {
    this.#state = state;
    this.flush();
  }

  /** @param {string} [peer] One that may lack what it was sent. Without it, all may. */
  forget(peer) {
    if (peer === undefined) this.#told.clear();
    else this.#told.delete(peer);
  }

  /** The server dropped a message, and the last state must still arrive. */
  slowDown() {
    this.forget();
    this.#relayPause.restart(this.#timing.poll * (1 + Math.random()));
  }

  flush() {
    this.#sendDirectly();
    this.#relay();
  }

  stop() {
    this.#relayPause.stop();
    this.#directPause.stop();
    this.forget();
  }

  #sendDirectly() {
    const { mesh, peers } = this.#parts;
    const state = this.#state;
    if (!mesh || state === undefined || this.#directPause.running) return;
    const due = peers().filter((peer) => mesh.reaches(peer) && this.#told.get(peer) !== state);
    for (const peer of due) {
      if (mesh.send(peer, state)) this.#told.set(peer, state);
    }
    if (due.length > 0) this.#directPause.start(this.#timing.directPresence);
  }

  #relay() {
    const state = this.#state;
    if (state === undefined || this.#relayPause.running) return;
    const peers = this.#parts.peers();
    const relayed = peers.filter((peer) => !this.#parts.mesh?.reaches(peer));
    if (relayed.every((peer) => this.#told.get(peer) === state)) return;
    if (!this.#parts.relay(JSON.parse(state), relayed.length < peers.length ? relayed : undefined)) return;
    for (const peer of relayed) this.#told.set(peer, state);
    // A message is billed once for its sender and once for each who gets it, so this holds the cost level.
    this.#relayPause.start(Math.min(this.#timing.presence * (relayed.length + 1), LONGEST_PAUSE));
  }
}
