/**
 * @import {Change, Op, Receipt, Snapshot} from '../types.js'
 * @import {Session} from '../net/session.js'
 */
import { SyncError } from '../errors.js';
import { equal } from '../json.js';
import { path } from '../net/http.js';

/**
 * A version's number does not name it alone, since a restored backup gives the same numbers out again.
 * @typedef {Pick<Snapshot, 'version' | 'updatedAt'>} Position
 */

/** One document's log on the server, over HTTP. */
export class RemoteLog {
  #session;
  #route;
  #signal;

  /**
   * @param {Session} session
   * @param {string} id
   * @param {AbortSignal} [signal]
   */
  constructor(session, id, signal) {
    this.#session = session;
    this.#route = path`/v1/documents/${id}`;
    this.#signal = signal;
  }

  get closed() {
    return this.#signal?.aborted ?? false;
  }

  /**
   * @param {number} [version] The newest, without it.
   * @returns {Promise<Snapshot>}
   */
  snapshot(version) {
    return this.#request('GET', '', { query: { version, threads: true } });
  }

  /**
   * @param {Position} position
   * @param {number} [limit]
   * @returns {Promise<{changes: Change[], more: boolean} | null>} Null if the log has no such position.
   */
  async after({ version, updatedAt }, limit) {
    try {
      return await this.#request('GET', '/changes', { query: { since: version, sinceAt: updatedAt, limit } });
    } catch (error) {
      if (SyncError.from(error).code === 'diverged') return null;
      throw error;
    }
  }

  /**
   * Whether `copy` is in every shape what the log holds at its version.
   * @param {Snapshot} copy
   */
  async confirms(copy) {
    if (!(await this.after(copy, 1))) return false;
    const { title, meta, shapes, order } = await this.snapshot(copy.version);
    return equal([title, meta, shapes, order], [copy.title, copy.meta, copy.shapes, copy.order]);
  }

  /**
   * @param {{clientId: string, mutationId: number, ops: Op[]}} body
   * @returns {Promise<Receipt>}
   */
  append(body) {
    return this.#request('POST', '/changes', { body });
  }

  /**
   * @param {string} method
   * @param {string} route
   * @param {import('../net/http.js').RequestOptions} options
   */
  #request(method, route, options) {
    return this.#session.http.request(method, this.#route + route, { ...options, signal: this.#signal });
  }
}
