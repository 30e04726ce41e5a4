/**
 * @import {Credential, JsonObject, Page, Role} from '../../types.js'
 * @import {Http} from '../http.js'
 */
import { path } from '../http.js';

/** @param {Http} http */
export function keyCalls(http) {
  return {
    /** @type {(page?: Page) => Promise<{keys: JsonObject[], cursor?: string}>} */
    list: async (query) => http.request('GET', '/v1/keys', { query }),
    /** @type {(key: {name: string, expiresIn?: number}) => Promise<Credential>} */
    create: async (body) => http.request('POST', '/v1/keys', { body }),
    /** @type {(keyId: string) => Promise<void>} */
    remove: async (keyId) => http.request('DELETE', path`/v1/keys/${keyId}`),
  };
}

/**
 * @typedef {object} TokenRequest
 * @property {string} subject Your own id for the user.
 * @property {string} [name]
 * @property {string} [email]
 * @property {string[]} [groups]
 * @property {Record<string, Role>} [documents]
 * @property {number} [expiresIn] In seconds.
 */

/**
 * @typedef {object} Account
 * @property {string} id
 * @property {'active' | 'suspended' | 'erasing' | 'erased'} status
 * @property {{documents: number, bytes: number} & JsonObject} usage
 * @property {number | null} quotaBytes
 */

/** @param {Http} http That of a service key. */
export function tokenCalls(http) {
  return {
    /** @type {(request: TokenRequest) => Promise<{token: string, user: {id: string}, expiresAt: string}>} */
    create: async (body) => http.request('POST', '/v1/tokens', { body }),
  };
}

/** @param {Http} http That of a service key. */
export function userCalls(http) {
  return {
    /** @type {(userId: string) => Promise<Account>} */
    get: async (userId) => http.request('GET', path`/v1/users/${userId}`),
    /** @type {(userId: string, changes: {suspended?: boolean, quotaBytes?: number | null}) => Promise<Account>} */
    update: async (userId, body) => http.request('PUT', path`/v1/users/${userId}`, { body }),
    /** @type {(userId: string, also?: {email?: string}) => Promise<Account>} */
    erase: async (userId, query) => http.request('DELETE', path`/v1/users/${userId}`, { query }),
  };
}
