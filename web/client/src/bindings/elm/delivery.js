/** @import {Entries} from './shapes.js' */
import { setOwn } from '../../json.js';
import { Timer } from '../../timer.js';
import { Lull } from './lull.js';

/** For this long after a map with others' edits, a save that lacks them is late, not a wish to undo them. */
export const DOUBT_MS = 1500;

/**
 * A map that the app may be holding.
 * @typedef {object} View
 * @property {Entries} entries
 * @property {boolean} read Whether the app has looked at it. No save can stem from it before.
 * @property {boolean} drained Whether the app has since had a pause in its saves.
 * @property {boolean} settled Whether saves from before it should all have arrived.
 */

/** One map on its way into the app. Ports give no receipt, so this watches for the app to read it. */
export class Delivery {
  read = false;
  drained = false;
  #lull = new Lull(() => (this.drained = true));
  #doubt = new Timer(() => this.#markRead());
  #isEcho;

  /**
   * @param {Entries} entries
   * @param {boolean} isEcho Whether it brings nothing that earlier maps or the app's saves have not.
   */
  constructor(entries, isEcho) {
    this.entries = entries;
    this.#isEcho = isEcho;
  }

  get settled() {
    return this.drained && (this.#isEcho || !this.#doubt.running);
  }

  noteSave() {
    if (this.#lull.running) this.#lull.restart();
  }

  /** @param {{send: (value: unknown) => void}} port */
  send(port) {
    const map = Object.fromEntries([...this.entries].map(([id, { shape }]) => [id, { ...shape }]));
    const [first] = Object.keys(map);
    let sending = true;
    this.#doubt.start(DOUBT_MS);
    if (first === undefined) this.#markRead();
    // Elm 0.18 reads it in a later task, and in that same task may still hand out saves from before it.
    else onFirstRead(map, first, () => (sending ? this.#markRead() : queueMicrotask(() => this.#markRead())));
    port.send(map);
    sending = false;
  }

  #markRead() {
    if (!this.read) this.#lull.restart();
    this.read = true;
  }
}

/**
 * @param {Record<string, unknown>} object
 * @param {string} key
 * @param {() => void} listener
 */
function onFirstRead(object, key, listener) {
  const value = object[key];
  /** @param {unknown} plain */
  const set = (plain) => {
    if (!Object.isFrozen(object)) setOwn(object, key, plain);
    listener();
    return plain;
  };
  Object.defineProperty(object, key, { enumerable: true, configurable: true, get: () => set(value), set });
}
