/**
 * @import {Credential, JsonObject, Page} from '../../types.js'
 * @import {Http} from '../http.js'
 */
import { path } from '../http.js';

/** @param {Http} http */
export function keyCalls(http) {
  return {
    /** @type {(page?: Page) => Promise<{keys: JsonObject[], cursor?: string}>} */
    list: async (query) => http.request('GET', '/v1/keys', { query }),
    /** @type {(key: {name: string}) => Promise<Credential>} */
    create: async (body) => http.request('POST', '/v1/keys', { body }),
    /** @type {(keyId: string) => Promise<void>} */
    remove: async (keyId) => http.request('DELETE', path`/v1/keys/${keyId}`),
  };
}
