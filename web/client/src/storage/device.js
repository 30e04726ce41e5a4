/** @import {Storage, User} from '../types.js' */
import { indexedDbStorage } from './indexeddb.js';
import { memoryStorage } from './memory.js';

/** @typedef {{user?: User, filesUrl: string}} Profile What an offline start cannot ask the server. */

/** What this device keeps of one deployment. It is kept apart by user, under their tokens' fingerprint. */
export class Device {
  #url;
  /** @type {string | null | undefined} */
  #lastUser;

  /**
   * @param {string} url
   * @param {Storage} [storage]
   */
  constructor(url, storage) {
    const lasting = storage ?? (globalThis.indexedDB && indexedDbStorage());
    this.#url = url;
    this.storage = lasting ?? memoryStorage();
    /** Whether a copy of a document could outlast this client. */
    this.caches = Boolean(lasting);
  }

  /** @param {string} owner */
  scopeOf(owner) {
    return `${this.#url} ${owner}`;
  }

  /** @returns {Promise<string | undefined>} The fingerprint of whoever last had a token here. */
  async lastUser() {
    const [entry] = await this.storage.read(`user ${this.#url} `);
    return entry?.[1].slice(this.#url.length + 1);
  }

  /** @param {string | null} owner Null after signing out. */
  async setLastUser(owner) {
    if (owner === this.#lastUser) return;
    this.#lastUser = owner;
    await this.storage.write([[`user ${this.#url} `, owner === null ? undefined : this.scopeOf(owner)]]);
  }

  /**
   * @param {string} owner
   * @returns {Promise<Profile | undefined>}
   */
  async profile(owner) {
    return (await this.storage.read(`profile ${this.scopeOf(owner)} `))[0]?.[1];
  }

  /**
   * @param {string} owner
   * @param {Profile} profile
   */
  setProfile(owner, { user, filesUrl }) {
    return this.storage.write([[`profile ${this.scopeOf(owner)} `, { user, filesUrl }]]);
  }
}

/** @param {unknown} error */
export function warnOfStorage(error) {
  console.warn('Shapesync cannot keep edits on this device:', error);
}
