/**
 * @import {Anchor, Comment, CommentText, Page, Thread} from '../../types.js'
 * @import {Http} from '../http.js'
 */
import { path } from '../http.js';

/**
 * Comments without opening the document, as a server makes them.
 * @param {Http} http
 */
export function threadCalls(http) {
  /** @type {(id: string, thread: string, comment?: string) => string} */
  const route = (id, thread, comment) =>
    path`/v1/documents/${id}/threads/${thread}` + (comment === undefined ? '' : path`/comments/${comment}`);
  return {
    /** @type {(id: string, query?: Page & {resolved?: boolean}) => Promise<{threads: Thread[], cursor?: string}>} */
    list: async (id, query) => http.request('GET', path`/v1/documents/${id}/threads`, { query }),
    /** @type {(id: string, thread: string) => Promise<Thread>} */
    get: async (id, thread) => http.request('GET', route(id, thread)),
    /** @type {(id: string, thread: CommentText & Anchor & {id?: string}) => Promise<Thread>} */
    create: async (id, body) => http.request('POST', path`/v1/documents/${id}/threads`, { body }),
    /** @type {(id: string, thread: string, changes: Omit<Anchor, 'shape'> & {resolved?: boolean}) => Promise<Thread>} */
    update: async (id, thread, body) => http.request('PATCH', route(id, thread), { body }),
    /** @type {(id: string, thread: string, comment: CommentText & {id?: string}) => Promise<Comment>} */
    reply: async (id, thread, body) => http.request('POST', `${route(id, thread)}/comments`, { body }),
    /** @type {(id: string, thread: string, comment: string, changes: CommentText) => Promise<Comment>} */
    edit: async (id, thread, comment, body) => http.request('PATCH', route(id, thread, comment), { body }),
    /** @type {(id: string, thread: string, comment?: string) => Promise<void>} */
    remove: async (id, thread, comment) => http.request('DELETE', route(id, thread, comment)),
  };
}
