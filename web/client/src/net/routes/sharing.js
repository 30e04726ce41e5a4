/**
 * @import {Credential, JsonObject, Page, Role} from '../../types.js'
 * @import {Http} from '../http.js'
 */
import { path } from '../http.js';

/**
 * Those who have a role in a document: users by id, groups by name, or invited people by email address.
 * @template {'members' | 'groups' | 'invitations'} Kind
 * @param {Http} http
 * @param {Kind} kind
 */
export function roleCalls(http, kind) {
  return {
    /** @type {(id: string, page?: Page) => Promise<Record<Kind, JsonObject[]> & {cursor?: string}>} */
    list: async (id, query) => http.request('GET', path`/v1/documents/${id}/${kind}`, { query }),
    /** @type {(id: string, who: string, role: Role) => Promise<JsonObject>} */
    set: async (id, who, role) =>
      http.request('PUT', path`/v1/documents/${id}/${kind}/${who}`, { body: { role } }),
    /** @type {(id: string, who: string) => Promise<void>} */
    remove: async (id, who) => http.request('DELETE', path`/v1/documents/${id}/${kind}/${who}`),
  };
}

/** @param {Http} http */
export function linkCalls(http) {
  return {
    /** @type {(id: string, page?: Page) => Promise<{links: JsonObject[], cursor?: string}>} */
    list: async (id, query) => http.request('GET', path`/v1/documents/${id}/links`, { query }),
    /** @type {(id: string, link: {role: Exclude<Role, 'owner'>, expiresIn?: number}) => Promise<Credential>} */
    create: async (id, body) => http.request('POST', path`/v1/documents/${id}/links`, { body }),
    /** @type {(id: string, linkId: string) => Promise<void>} */
    remove: async (id, linkId) => http.request('DELETE', path`/v1/documents/${id}/links/${linkId}`),
  };
}
