/**
 * @import {JsonObject, Page} from '../../types.js'
 * @import {Http} from '../http.js'
 */
import { path } from '../http.js';

/** @param {Http} http */
export function webhookCalls(http) {
  return {
    /** @type {(page?: Page) => Promise<{webhooks: JsonObject[], cursor?: string}>} */
    list: async (query) => http.request('GET', '/v1/webhooks', { query }),
    /** @type {(hookId: string) => Promise<JsonObject>} */
    get: async (hookId) => http.request('GET', path`/v1/webhooks/${hookId}`),
    /**
     * @type {(hook: {url: string, document?: string, types?: string[]}) =>
     *   Promise<{id: string, secret: string} & JsonObject>}
     */
    create: async (body) => http.request('POST', '/v1/webhooks', { body }),
    /** @type {(hookId: string, from: {document: string, since: number}) => Promise<JsonObject>} */
    replay: async (hookId, body) => http.request('POST', path`/v1/webhooks/${hookId}/replay`, { body }),
    /** @type {(hookId: string) => Promise<void>} */
    remove: async (hookId) => http.request('DELETE', path`/v1/webhooks/${hookId}`),
  };
}
