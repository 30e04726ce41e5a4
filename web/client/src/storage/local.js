/** @import {Storage} from '../types.js' */

/**
 * An app's own values for one user and document, on this device.
 * @param {Storage} storage
 * @param {string} scope The deployment and the user.
 * @param {string} id
 */
export function localValues(storage, scope, id) {
  const prefix = `local ${scope} ${id} `;
  // Storage reads by prefix. The closing space, which escaping keeps out of names, makes a key match alone.
  const keyOf = (/** @type {string} */ name) => `${prefix}${encodeURIComponent(name)} `;
  return {
    /** @type {(key: string) => Promise<any>} */
    get: async (key) => (await storage.read(keyOf(key)))[0]?.[1],
    /** @type {(key: string, value: unknown) => Promise<void>} */
    set: async (key, value) => storage.write([[keyOf(key), value]]),
    /** @type {(key: string) => Promise<void>} */
    delete: async (key) => storage.write([[keyOf(key), undefined]]),
    /** @type {() => Promise<string[]>} */
    keys: async () =>
      (await storage.keys(prefix)).map((key) => decodeURIComponent(key.slice(prefix.length, -1))),
  };
}
