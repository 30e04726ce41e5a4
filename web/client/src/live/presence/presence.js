/**
 * @import {JsonObject, Peer} from '../../types.js'
 * @import {Timing} from '../../timing.js'
 */
import { Broadcast } from './broadcast.js';
import { Mesh } from './mesh.js';
import { encodeState } from './state.js';

const LATE_MESSAGE_MS = 5_000;

/** Who else is here, and what they show. */
export class Presence {
  #onPeers;
  #broadcast;
  /** @type {Mesh | undefined} */
  #mesh;
  /** @type {Map<string, Peer>} */
  #peers = new Map();
  /** @type {Map<string, number>} Until when to ignore the messages of a peer that has gone. */
  #gone = new Map();
  /**
   * The peers whose channel has brought a state. One that is relayed now is most likely older, but it may
   * mean that the channel is ending, so it is kept here until that is known.
   * @type {Map<string, {relayed?: unknown}>}
   */
  #heardDirectly = new Map();
  #self = '';
  /** @type {Set<string>} Our present and earlier sockets, which the server may still count as peers. */
  #selves = new Set();
  /** @type {Peer[]} */
  peers = [];

  /**
   * @param {{timing: Timing, directCursors?: RTCConfiguration | null}} settings
   * @param {{send: (message: JsonObject) => boolean, onPeers: (peers: Peer[]) => void}} handlers
   */
  constructor({ timing, directCursors }, { send, onPeers }) {
    this.#onPeers = onPeers;
    if (directCursors && 'RTCPeerConnection' in globalThis) {
      this.#mesh = new Mesh(directCursors, timing, {
        signal: (to, data) => send({ type: 'signal', to, data }),
        onStates: (states) => this.#receiveDirectly(states),
        onChange: (peer) => this.#mark(peer) && this.#publish(),
      });
    }
    this.#broadcast = new Broadcast(timing, {
      peers: () => [...this.#peers.keys()],
      mesh: this.#mesh,
      relay: (state, to) => send({ type: 'presence', state, to }),
    });
  }

  /** @param {unknown} state */
  set(state) {
    this.#broadcast.set(encodeState(state));
  }

  /** @param {JsonObject} message */
  receive({ type, peer, user, state, peers, data, code }) {
    if (type === 'error') return code === 'rate_limited' ? this.#broadcast.slowDown() : undefined;
    if (type === 'signal') return this.#isPresent(peer) ? this.#mesh?.receive(peer, data) : undefined;
    const known = this.#peers.get(peer);
    if (type === 'subscribed') this.#reset(peer, peers ?? []);
    else if (type === 'joined') this.#meet(known ?? { peer, user, state: null });
    else if (state === null) this.#part(peer);
    else if (known && this.#heardDirectly.has(peer)) this.#heardDirectly.set(peer, { relayed: state });
    else this.#meet({ ...known, peer, user, state });
    this.#mesh?.update(this.#self, [...this.#peers.keys()]);
    this.#publish();
  }

  clear() {
    this.#broadcast.stop();
    this.#mesh?.clear();
    this.#peers.clear();
    this.#heardDirectly.clear();
    if (this.peers.length > 0) this.#publish();
  }

  /**
   * @param {string} self
   * @param {Omit<Peer, 'state'>[]} others
   */
  #reset(self, others) {
    const known = this.#peers;
    if (self !== this.#self) {
      this.#broadcast.forget();
      this.#mesh?.clear();
    }
    this.#self = self;
    this.#selves.add(self);
    this.#peers = new Map();
    for (const { peer, user } of others) this.#meet(known.get(peer) ?? { peer, user, state: null });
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
    if (this.#isPresent(other.peer)) this.#peers.set(other.peer, other);
  }

  /** @param {string} peer */
  #part(peer) {
    const now = Date.now();
    this.#peers.delete(peer);
    this.#heardDirectly.delete(peer);
    this.#broadcast.forget(peer);
    this.#gone = new Map([...this.#gone].filter(([, until]) => now < until)).set(peer, now + LATE_MESSAGE_MS);
  }

  /** @param {Map<string, unknown>} states */
  #receiveDirectly(states) {
    for (const [peer, state] of states) {
      const known = this.#peers.get(peer);
      if (!known) continue;
      if (known.direct) this.#heardDirectly.set(peer, {});
      this.#peers.set(peer, { ...known, state });
    }
    this.#publish();
  }

  /**
   * Brings a peer's `direct` up to date. Our last state may have been lost on the route that it leaves.
   * @param {string} peer
   * @returns {boolean} Whether it changed.
   */
  #mark(peer) {
    const known = this.#peers.get(peer);
    const direct = this.#mesh?.reaches(peer) ?? false;
    if (!known || direct === (known.direct ?? false)) return false;
    this.#peers.set(peer, { ...known, direct, state: this.#heardDirectly.get(peer)?.relayed ?? known.state });
    this.#heardDirectly.delete(peer);
    this.#broadcast.forget(peer);
    return true;
  }

  #publish() {
    for (const peer of this.#mesh ? this.#peers.keys() : []) this.#mark(peer);
    this.peers = [...this.#peers.values()];
    this.#broadcast.flush();
    this.#onPeers(this.peers);
  }
}
