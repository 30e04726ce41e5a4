/**
 * @import {TLStore} from 'tldraw'
 * @import {Shape} from '../../types.js'
 * @import {TldrawRecord} from './shapes.js'
 */
import { isShared, toShape } from './shapes.js';

/** @typedef {{id: string, before?: Shape, after?: Shape}} RecordChange */

/**
 * The store's shared records as they were last seen. It asks the store's history what has changed, since
 * `store.listen` tells a frame late, and by then a remote record may have overwritten it.
 */
export class Mirror {
  #store;
  #epoch = -1;
  /** @type {Map<string, TldrawRecord>} */
  #seen = new Map();

  /** @param {TLStore} store */
  constructor(store) {
    this.#store = store;
  }

  /** @param {string} id */
  shape(id) {
    const record = this.#seen.get(id);
    return record && toShape(record);
  }

  /**
   * The changes since the last call of this or `skip`.
   * @returns {RecordChange[]}
   */
  changes() {
    return this.skip().map(({ id, old }) => ({ id, before: old && toShape(old), after: this.shape(id) }));
  }

  /** Takes the store as it is now for seen. */
  skip() {
    const changed = [];
    for (const id of this.#touched()) {
      const [old, record] = [this.#seen.get(id), this.#store.get(/** @type {any} */ (id))];
      if (old === record || (record && !isShared(record))) continue;
      if (record) this.#seen.set(id, record);
      else this.#seen.delete(id);
      changed.push({ id, old });
    }
    return changed;
  }

  /** @returns {Set<string>} */
  #touched() {
    const { history } = this.#store;
    const diffs = this.#epoch < 0 ? undefined : history.getDiffSince(this.#epoch);
    this.#epoch = history.lastChangedEpoch;
    // The history is of limited length.
    if (!Array.isArray(diffs))
      return new Set([...this.#seen.keys(), ...this.#store.allRecords().map(({ id }) => id)]);
    return new Set(
      diffs.flatMap(({ added, updated, removed }) => [added, updated, removed].flatMap(Object.keys)),
    );
  }
}
