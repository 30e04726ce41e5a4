import { Timer } from '../../timer.js';

/** How long a description waits for its addresses, so that one billed message holds them all. */
const GATHERING_MS = 1000;
const LATE_CANDIDATES = 8;
/** Three times what our client sends, and room for what piles up while a tab is busy. */
const [MESSAGES_A_SECOND, BURST] = [200, 2000];
/** With this much unsent, a cursor would only fall further behind. */
const BACKLOG_BYTES = 32 * 1024;

/**
 * @typedef {{description?: RTCSessionDescriptionInit, candidate?: RTCIceCandidateInit}} Signal
 * @typedef {object} ChannelHandlers
 * @property {(signal: Signal) => void} signal Takes it to the other side.
 * @property {(data: unknown) => void} onMessage
 * @property {() => void} onChange `open` or `ended` may be different.
 */

/** One attempt at a WebRTC data channel to one peer. Whatever goes wrong ends it. */
export class Channel {
  #connection;
  #channel;
  #handlers;
  #gathering = new Timer(() => this.#describe());
  #described = false;
  #candidates = 0;
  #allowance = { left: BURST, at: performance.now() };
  ended = false;

  /**
   * @param {RTCConfiguration} configuration
   * @param {ChannelHandlers} handlers
   */
  constructor(configuration, handlers) {
    this.#handlers = handlers;
    const connection = (this.#connection = new RTCPeerConnection(configuration));
    const channel = (this.#channel = connection.createDataChannel('presence', { negotiated: true, id: 0 }));
    connection.onicecandidate = ({ candidate }) => this.#found(candidate);
    connection.onconnectionstatechange = () =>
      connection.connectionState === 'failed' ? this.end() : handlers.onChange();
    connection.ondatachannel = channel.onclose = channel.onerror = () => this.end();
    channel.onopen = () => handlers.onChange();
    channel.onmessage = ({ data }) => (this.#admits() ? handlers.onMessage(data) : this.end());
  }

  get open() {
    return this.#channel.readyState === 'open' && this.#connection.connectionState === 'connected';
  }

  offer() {
    this.#gather().catch(() => this.end());
  }

  /** @param {Signal} signal */
  receive(signal) {
    this.#accept(signal).catch(() => this.end());
  }

  /**
   * @param {string} text
   * @returns {boolean} Whether it left.
   */
  send(text) {
    if (!this.open || this.#channel.bufferedAmount > BACKLOG_BYTES) return false;
    this.#channel.send(text);
    return true;
  }

  end() {
    if (this.ended) return;
    this.close();
    this.#handlers.onChange();
  }

  close() {
    this.ended = true;
    this.#gathering.stop();
    this.#channel.onmessage = null;
    this.#connection.close();
  }

  /** @param {Signal} signal */
  async #accept({ description, candidate }) {
    if (description && !this.#connection.remoteDescription) {
      await this.#connection.setRemoteDescription(description);
      if (description.type === 'offer') await this.#gather();
    } else if (candidate && this.#connection.remoteDescription) {
      await this.#connection.addIceCandidate(candidate);
    }
  }

  async #gather() {
    await this.#connection.setLocalDescription();
    if (!this.ended && !this.#described) this.#gathering.start(GATHERING_MS);
  }

  /** @param {RTCIceCandidate | null} candidate Null after the last. */
  #found(candidate) {
    if (!candidate) this.#describe();
    else if (this.#described && !this.open && ++this.#candidates <= LATE_CANDIDATES) {
      this.#handlers.signal({ candidate: candidate.toJSON() });
    }
  }

  #describe() {
    if (this.#described || this.ended) return;
    this.#described = true;
    this.#gathering.stop();
    this.#handlers.signal({ description: this.#connection.localDescription?.toJSON() });
  }

  #admits() {
    const at = performance.now();
    const earned = ((at - this.#allowance.at) / 1000) * MESSAGES_A_SECOND;
    this.#allowance = { left: Math.min(this.#allowance.left + earned, BURST) - 1, at };
    return this.#allowance.left >= 0;
  }
}
