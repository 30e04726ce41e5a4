/** @import {Change, Snapshot, Storage} from '../types.js' */
import { Content } from '../model/content.js';

const DOCUMENTS_KEPT = 20;
const SHORTEST_TAIL = 200;

/**
 * @typedef {object} Copy
 * @property {number} version
 * @property {string} updatedAt
 * @property {boolean} trusted False if it is of a client that could not tell two histories apart.
 * @property {() => Snapshot} document
 */

/**
 * The device's copy of one stored document, for opening it offline: a snapshot and the changes after it.
 * Each change names the time of the one before, so tabs need no lock, even if a backup was restored
 * and they hold different changes under one version.
 */
export class DocumentCache {
  #storage;
  #scope;
  #id;
  #prefix;
  /** How many more changes it takes for a new snapshot to be worth its cost. */
  #room = 0;
  /** @type {Set<string>} The keys written since the last snapshot. */
  #appended = new Set();

  /**
   * @param {Storage} storage
   * @param {string} scope The deployment and the user.
   * @param {string} id
   */
  constructor(storage, scope, id) {
    this.#storage = storage;
    this.#scope = scope;
    this.#id = id;
    this.#prefix = this.#prefixOf(id);
  }

  /** @returns {Promise<Copy | null>} */
  async load() {
    const entries = new Map(await this.#storage.read(this.#prefix));
    const { chained: trusted = false, ...snapshot } = entries.get(`${this.#prefix}snapshot`) ?? {};
    if (!snapshot.id) return null;
    let { version, updatedAt } = snapshot;
    /** @type {Change[]} */
    const changes = [];
    for (let change; (change = entries.get(this.#prefix + (version + 1))); changes.push(change)) {
      if ((trusted || change.previousAt) && change.previousAt !== updatedAt) break;
      [version, updatedAt] = [change.version, change.at];
    }
    const document = () => {
      const content = new Content(snapshot);
      for (const change of changes) content.applyLogged(change);
      return { ...snapshot, ...content.snapshot(), version, updatedAt };
    };
    return { version, updatedAt, trusted, document };
  }

  /** @param {Snapshot} snapshot */
  async replace(snapshot) {
    this.#room = Math.max(SHORTEST_TAIL, snapshot.order.length);
    const listing = this.#storage.keys(this.#prefix);
    const written = this.#storage.write([
      [`${this.#prefix}snapshot`, { ...snapshot, chained: true }],
      [`opened ${this.#scope} ${this.#id}`, { id: this.#id, at: Date.now() }],
    ]);
    const appended = (this.#appended = new Set());
    const [keys] = await Promise.all([listing, written]);
    await this.#remove(keys.filter((key) => !key.endsWith(' snapshot') && !appended.has(key)));
    await this.#evict();
  }

  /**
   * @param {Change[]} changes
   * @param {string} previousAt The time of the version before them.
   * @param {() => Snapshot} snapshot The document after them.
   */
  append(changes, previousAt, snapshot) {
    this.#room -= changes.length;
    if (this.#room < 0) return this.replace(snapshot());
    /** @type {[string, unknown][]} */
    const entries = changes.map((change, index) => [
      this.#prefix + change.version,
      { ...change, previousAt: changes[index - 1]?.at ?? previousAt },
    ]);
    for (const [key] of entries) this.#appended.add(key);
    return this.#storage.write(entries);
  }

  async forget(id = this.#id) {
    this.#room = 0;
    await this.#remove([...(await this.#storage.keys(this.#prefixOf(id))), `opened ${this.#scope} ${id}`]);
  }

  async #evict() {
    const opened = (await this.#storage.read(`opened ${this.#scope} `)).map(([, value]) => value);
    for (const { id } of opened.sort((a, b) => b.at - a.at).slice(DOCUMENTS_KEPT)) await this.forget(id);
  }

  /** @param {string[]} keys */
  async #remove(keys) {
    if (keys.length > 0) await this.#storage.write(keys.map((key) => [key, undefined]));
  }

  /** @param {string} id */
  #prefixOf(id) {
    return `cache ${this.#scope} ${id} `;
  }
}
