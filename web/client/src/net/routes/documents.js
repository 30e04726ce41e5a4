/**
 * @import {Change, DocumentState, JsonObject, Op, Page, Receipt, Role, Snapshot} from '../../types.js'
 * @import {Http} from '../http.js'
 */
import { path } from '../http.js';

/**
 * @typedef {Omit<DocumentState, 'shapes' | 'order'>} Summary
 * @typedef {Partial<Pick<DocumentState, 'id' | 'title' | 'meta' | 'shapes' | 'order'>>
 *   & {members?: Record<string, Role>, groups?: Record<string, Role>} & JsonObject} NewDocument
 */

/** @param {Http} http */
export function documentCalls(http) {
  return {
    /**
     * @type {(query?: Page & {trashed?: boolean, user?: string, group?: string}) =>
     *   Promise<{documents: Summary[], cursor?: string}>}
     */
    list: async (query) => http.request('GET', '/v1/documents', { query }),
    /** @type {(content?: NewDocument | FormData) => Promise<DocumentState>} */
    create: async (body = {}) => http.request('POST', '/v1/documents', { body }),
    /** @type {(id: string, copy?: {id?: string, title?: string}) => Promise<DocumentState>} */
    copy: async (id, copy) => http.request('POST', '/v1/documents', { body: { ...copy, copyOf: id } }),
    /** @type {(id: string, query?: {version?: number, threads?: boolean}) => Promise<Snapshot>} */
    get: async (id, query) => http.request('GET', path`/v1/documents/${id}`, { query }),
    /** @type {(id: string, ops: Op[], options?: {ifVersion?: number}) => Promise<Receipt>} */
    change: async (id, ops, options) =>
      http.request('POST', path`/v1/documents/${id}/changes`, { body: { ...options, ops } }),
    /**
     * @type {(id: string, query?: {since?: number, sinceAt?: string, limit?: number}) =>
     *   Promise<{changes: Change[], version: number, at: string, more: boolean}>}
     */
    history: async (id, query) =>
      http.request('GET', path`/v1/documents/${id}/changes`, { query: { since: 0, ...query } }),
    /** @type {(id: string, form: FormData) => Promise<DocumentState>} */
    attach: async (id, body) => http.request('POST', path`/v1/documents/${id}/attachments`, { body }),
    /** @type {(id: string) => Promise<void>} */
    trash: async (id) => http.request('DELETE', path`/v1/documents/${id}`),
    /** @type {(id: string) => Promise<void>} It must be in the trash. */
    purge: async (id) => http.request('DELETE', path`/v1/documents/${id}`, { query: { purge: true } }),
    /** @type {(id: string, to?: {version?: number}) => Promise<{version: number}>} */
    restore: async (id, body = {}) => http.request('POST', path`/v1/documents/${id}/restore`, { body }),
    /**
     * @type {(id: string, query: {format: 'svg' | 'png' | 'json' | 'excalidraw', width?: number, version?: number}) =>
     *   Promise<Blob & {undrawn: number}>}
     */
    export: async (id, query) =>
      http.request('GET', path`/v1/documents/${id}/export`, { query, read: readExport }),
  };
}

/** @param {Http} http */
export function versionCalls(http) {
  return {
    /** @type {(id: string, page?: Page) => Promise<{versions: JsonObject[], cursor?: string}>} */
    list: async (id, query) => http.request('GET', path`/v1/documents/${id}/versions`, { query }),
    /** @type {(id: string, named: {name: string, version?: number}) => Promise<JsonObject>} */
    create: async (id, body) => http.request('POST', path`/v1/documents/${id}/versions`, { body }),
  };
}

/**
 * The file, with the number of shapes that a picture had to leave out.
 * @param {Response} response
 */
async function readExport(response) {
  const undrawn = Number(response.headers.get('shapesync-undrawn-count'));
  return Object.assign(await response.blob(), { undrawn });
}
