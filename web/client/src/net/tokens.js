/** @typedef {string | (() => string | Promise<string>)} TokenSource */
import { messageOf, SyncError } from '../errors.js';

const RENEW_AHEAD = 60_000;
const SHORTEST_USE = 500;

/** The caller's token: fetched when it is first needed, and again when it nears its end or is refused. */
export class Tokens {
  #source;
  #onUser;
  /** @type {string | undefined} */
  #token;
  /** @type {Promise<string> | undefined} */
  #fetching;
  /** When the present token should be replaced. */
  renewAt = Infinity;

  /**
   * @param {TokenSource} source
   * @param {(owner: string | null) => void} onUser Hears each token's fingerprint, or null when there is none.
   */
  constructor(source, onUser) {
    this.#onUser = onUser;
    this.#source = source;
    this.renewable = typeof source === 'function';
  }

  async get() {
    if (this.#token !== undefined && Date.now() < this.renewAt) return this.#token;
    this.#fetching ??= this.#fetch().finally(() => (this.#fetching = undefined));
    return this.#fetching;
  }

  /** @param {string} token */
  refuse(token) {
    if (token === this.#token) this.#token = undefined;
  }

  async #fetch() {
    let token;
    try {
      token = typeof this.#source === 'function' ? await this.#source() : this.#source;
    } catch (cause) {
      throw new SyncError(0, 'token_unavailable', `The token function failed: ${messageOf(cause)}`, {
        cause,
      });
    }
    if (typeof token !== 'string' || token.trim() === '') {
      this.#onUser(null);
      throw new SyncError(401, 'no_token', 'The "token" must be a string, or a function that gives one.');
    }
    this.#token = token.trim();
    this.#onUser(fingerprint(this.#token));
    this.renewAt = this.renewable ? renewalTime(this.#token) : Infinity;
    return this.#token;
  }
}

/**
 * A name for the token's user that needs no network, outlasts renewals and gives no secret away.
 * @param {string} token
 */
export function fingerprint(token) {
  const { iss, sub } = claimsOf(token);
  let hash = 0xcbf29ce484222325n;
  for (const byte of new TextEncoder().encode(sub === undefined ? token : JSON.stringify([iss, sub]))) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  }
  return hash.toString(36);
}

/**
 * Whether it is a key or a link token, as opposed to a JWT, which signing in again replaces.
 * @param {string} token
 */
export function isPermanent(token) {
  return /^(link|key|service)_/.test(token);
}

/** @param {string} token */
function renewalTime(token) {
  const now = Date.now();
  const left = Number(claimsOf(token).exp) * 1000 - now;
  // A token that has no end, or has passed it by this device's clock, is used until the server refuses it.
  if (!(left > 0)) return Infinity;
  return now + Math.max(left - RENEW_AHEAD, left / 2, SHORTEST_USE);
}

/**
 * The unverified claims of a JWT. API keys and link tokens have none.
 * @param {string} token
 * @returns {{iss?: unknown, sub?: unknown, exp?: unknown}}
 */
function claimsOf(token) {
  try {
    return JSON.parse(atob(token.split('.')[1].replaceAll('-', '+').replaceAll('_', '/'))) ?? {};
  } catch {
    return {};
  }
}
