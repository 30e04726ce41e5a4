/**
 * @import {Credential, JsonObject, Page, Role} from '../../types.js'
 * @import {Http} from '../http.js'
 */
import { path } from '../http.js';

/** @param {Http} http */
export function memberCalls(http) {
  return {
    /** @type {(id: string, page?: Page) => Promise<{members: JsonObject[], cursor?: string}>} */
    list: async (id, query) => http.request('GET', path`/v1/documents/${id}/members`, { query }),
    /** @type {(id: string, userId: string, role: Role) => Promise<JsonObject>} */
    set: async (id, userId, role) =>
      http.request('PUT', path`/v1/documents/${id}/members/${userId}`, { body: { role } }),
    /** @type {(id: string, userId: string) => Promise<void>} */
    remove: async (id, userId) => http.request('DELETE', path`/v1/documents/${id}/members/${userId}`),
  };
}

/** @param {Http} http */
export function linkCalls(http) {
  return {
    /** @type {(id: string, page?: Page) => Promise<{links: JsonObject[], cursor?: string}>} */
    list: async (id, query) => http.request('GET', path`/v1/documents/${id}/links`, { query }),
    /** @type {(id: string, link: {role: 'viewer' | 'editor', expiresIn?: number}) => Promise<Credential>} */
    create: async (id, body) => http.request('POST', path`/v1/documents/${id}/links`, { body }),
    /** @type {(id: string, linkId: string) => Promise<void>} */
    remove: async (id, linkId) => http.request('DELETE', path`/v1/documents/${id}/links/${linkId}`),
  };
}
