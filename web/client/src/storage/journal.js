/** @import {Storage} from '../types.js' */

const TURN_PAUSE = 15;

/**
 * The pending edits of one document in storage. Each open document writes under a client id of its own,
 * and holds the lock of that name. So records whose lock is free were left behind, and may be taken over.
 */
export class Journal {
  #storage;
  #prefix;
  #onError;
  #count = 0;
  #closed = false;
  /** @type {Map<string, () => void>} */
  #locks = new Map();
  /** @type {Promise<unknown>} */
  #written = Promise.resolve();

  /**
   * @param {Storage} storage
   * @param {{scope: string, id: string, clientId: string, onError: (error: unknown) => void}} options
   */
  constructor(storage, { scope, id, clientId, onError }) {
    this.#storage = storage;
    this.#prefix = `pending ${scope} ${id} `;
    this.#onError = onError;
    this.clientId = clientId;
  }

  /** Must finish before the first write, or another tab could take that record for one left behind. */
  async claim() {
    await this.#lock(this.clientId).catch(this.#onError);
  }

  newKey() {
    return `${this.#prefix}${this.clientId} ${String(++this.#count).padStart(12, '0')}`;
  }

  /**
   * Never rejects: when the device cannot keep an edit, sending it matters all the more.
   * @param {[string, unknown][]} entries
   */
  write(entries) {
    /** @param {unknown} error */
    const removeAnyway = async (error) => {
      this.#onError(error);
      // A full disk still lets records go, and one that stayed would be sent a second time.
      const removals = entries.filter(([, value]) => value === undefined);
      if (removals.length > 0) await this.#storage.write(removals).catch(this.#onError);
    };
    return (this.#written = this.#storage.write(entries).catch(removeAnyway));
  }

  /**
   * Takes over what earlier tabs left, for a document that is opening. If someone else has just done so,
   * this waits until they have sent it or have closed, since later edits must not overtake it.
   * @param {number} patience
   */
  async inherit(patience) {
    const deadline = Date.now() + patience;
    for (let waited = false; ; waited = true) {
      const records = await this.adopt();
      if (records || Date.now() >= deadline) return { records: records ?? [], waited };
      await new Promise((resolve) => setTimeout(resolve, TURN_PAUSE * (1 + Math.random())));
    }
  }

  /**
   * Takes over the records of tabs that are gone. If there are any, it stays our turn until `endTurn`.
   * @returns {Promise<[string, any][] | null>} Null while it is another's turn.
   */
  async adopt() {
    const records = [];
    try {
      if ((await this.#otherOwners()).length === 0) return [];
      if (!this.#locks.has(this.#prefix) && !(await this.#lock(this.#prefix))) return null;
      for (const owner of await this.#otherOwners()) {
        if (await this.#lock(owner)) records.push(await this.#storage.read(`${this.#prefix}${owner} `));
      }
    } catch (error) {
      this.#onError(error);
    }
    if (records.flat().length === 0) this.endTurn();
    return records.flat();
  }

  endTurn() {
    this.#locks.get(this.#prefix)?.();
    this.#locks.delete(this.#prefix);
  }

  async close() {
    this.#closed = true;
    await this.#written;
    // The turn goes last, so that whoever gets it finds the records free.
    for (const [name, release] of this.#locks) if (name !== this.#prefix) release();
    this.endTurn();
    this.#locks.clear();
  }

  async #otherOwners() {
    const keys = await this.#storage.keys(this.#prefix);
    const owners = new Set(keys.map((key) => key.slice(this.#prefix.length).split(' ')[0]));
    return [...owners].filter((owner) => owner !== this.clientId && !this.#locks.has(owner));
  }

  /** @param {string} owner */
  async #lock(owner) {
    const release = await this.#storage.lock(owner);
    if (this.#closed) release?.();
    else if (release) this.#locks.set(owner, release);
    return this.#locks.has(owner);
  }
}
