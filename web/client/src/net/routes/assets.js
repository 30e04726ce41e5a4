/**
 * @import {Asset, Page} from '../../types.js'
 * @import {Http} from '../http.js'
 */
import { path } from '../http.js';

/** @param {Http} http */
export function assetCalls(http) {
  return {
    /** @type {(query?: Page & {user?: string}) => Promise<{assets: Asset[], cursor?: string}>} */
    list: async (query) => http.request('GET', '/v1/assets', { query }),
    /** @type {(assetId: string) => Promise<Asset>} */
    get: async (assetId) => http.request('GET', path`/v1/assets/${assetId}`),
    /** @type {(file: {filename: string, dataUrl: string} | FormData, query?: {user?: string}) => Promise<Asset>} */
    create: async (body, query) => http.request('POST', '/v1/assets', { body, query }),
    /** @type {(assetId: string, query?: {force?: boolean}) => Promise<void>} */
    remove: async (assetId, query) => http.request('DELETE', path`/v1/assets/${assetId}`, { query }),
  };
}
