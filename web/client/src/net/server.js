/**
 * @import {JsonObject, User} from '../types.js'
 * @import {Timing} from '../timing.js'
 * @import {TokenSource} from './tokens.js'
 */
import { TIMING } from '../timing.js';
import { Http } from './http.js';
import { platformWebSocket } from './socket.js';
import { fingerprint, Tokens } from './tokens.js';

/**
 * @typedef {object} ServerOptions
 * @property {string | URL} url The API's origin.
 * @property {TokenSource} token
 * @property {typeof fetch} [fetch]
 * @property {(new (url: string) => any) | null} [WebSocket] Null polls instead.
 * @property {RTCConfiguration | null} [directCursors] Sends presence between browsers, over WebRTC.
 * @property {Partial<Timing>} [timing]
 */

/** One deployment, as whoever holds the present token reaches it. */
export class Server {
  #WebSocket;
  /** @type {Map<string, Promise<User>>} By their tokens' fingerprint. */
  #users = new Map();
  /** Known once `config` has answered. */
  filesUrl = '';

  /** @type {() => Promise<{socketUrl: string, filesUrl: string} & JsonObject>} */
  config = remembered(async () => {
    const config = await this.http.request('GET', '/v1/config', { token: null });
    this.filesUrl = config.filesUrl;
    return config;
  });

  /**
   * @param {ServerOptions} options
   * @param {(owner: string | null) => void} onUser
   */
  constructor({ url, token, fetch, WebSocket, directCursors, timing }, onUser) {
    if (url === undefined) throw new TypeError('connect() needs the "url" of the API.');
    this.url = new URL(url, globalThis.location?.href).href.replace(/\/+$/, '');
    this.timing = { ...TIMING, ...timing };
    this.directCursors = directCursors;
    this.tokens = new Tokens(token, onUser);
    this.http = new Http({ url: this.url, tokens: this.tokens, timing: this.timing, fetch });
    this.#WebSocket = WebSocket;
  }

  me() {
    return this.http.withToken((token) => this.userOf(token));
  }

  /**
   * @param {string} token
   * @returns {Promise<User>}
   */
  userOf(token) {
    const owner = fingerprint(token);
    const user = this.#users.get(owner) ?? this.http.request('GET', '/v1/me', { token });
    this.#users.set(owner, user);
    return user.catch((error) => {
      if (this.#users.get(owner) === user) this.#users.delete(owner);
      throw error;
    });
  }

  /** Whether the server can be reached now, be it only to fail. */
  answers() {
    return this.http.request('GET', '/v1/health', { token: null }).then(
      () => true,
      (error) => error.status !== 0,
    );
  }

  /** @returns {Promise<(() => WebSocket) | null>} Null if sockets are not to be used. */
  async socketOpener() {
    if (this.#WebSocket === null) return null;
    const [{ socketUrl }, Socket] = await Promise.all([
      this.config(),
      this.#WebSocket ?? platformWebSocket(),
    ]);
    return () => new Socket(socketUrl);
  }
}

/**
 * Calls `load` until it has once succeeded.
 * @template T
 * @param {() => Promise<T>} load
 */
function remembered(load) {
  /** @type {Promise<T> | undefined} */
  let loading;
  return () =>
    (loading ??= load().catch((error) => {
      loading = undefined;
      throw error;
    }));
}
