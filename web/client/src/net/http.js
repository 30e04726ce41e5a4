/** @import {Timing} from '../timing.js' */
import { SyncError } from '../errors.js';
import { stringify } from '../stringify.js';
import { Timer } from '../timer.js';

const SLOWEST_BYTES_PER_MS = 20;
/** @type {RequestCache} */
const NO_STORE = 'no-store';
const LARGE_REPLY_BYTES = 4 * 1024 * 1024;

/**
 * @typedef {object} RequestOptions
 * @property {Record<string, unknown>} [query]
 * @property {unknown} [body] A form, JSON text, or a value to send as JSON.
 * @property {(response: Response) => Promise<unknown>} [read] For a reply that is not JSON.
 * @property {string | null} [token] To be sent in place of the caller's. Null sends none.
 * @property {AbortSignal} [signal]
 */

/** @typedef {Pick<import('./tokens.js').Tokens, 'get' | 'refuse' | 'renewable'>} Tokens */

/** Requests to the API. Every failure is a `SyncError`. */
export class Http {
  #tokens;
  #timing;

  /** @param {{url: string, tokens: Tokens, timing: Timing, fetch?: typeof globalThis.fetch}} options */
  constructor({ url, tokens, timing, fetch }) {
    this.url = url;
    this.#tokens = tokens;
    this.#timing = timing;
    /** @type {typeof globalThis.fetch} */
    this.fetch = (address, init) => (fetch ?? globalThis.fetch)(address, init);
  }

  /**
   * @param {string} method
   * @param {string} path
   * @param {RequestOptions} [options]
   * @returns {Promise<any>}
   */
  async request(method, path, options = {}) {
    if (options.token !== undefined) return this.#send(method, path, options);
    return this.withToken((token) => this.#send(method, path, { ...options, token }));
  }

  /**
   * Runs `work` with the caller's token, and once more with a new one if that is refused.
   * @template T
   * @param {(token: string) => Promise<T>} work
   */
  async withToken(work) {
    for (let renewed = false; ; renewed = true) {
      const token = await this.#tokens.get();
      try {
        return await work(token);
      } catch (error) {
        if (SyncError.from(error).status !== 401) throw error;
        this.#tokens.refuse(token);
        if (renewed || !this.#tokens.renewable) throw error;
      }
    }
  }

  /**
   * The same API, reached with other tokens.
   * @param {Tokens} tokens
   * @returns {Http}
   */
  using(tokens) {
    return new Http({ url: this.url, tokens, timing: this.#timing, fetch: this.fetch });
  }

  /**
   * @param {string} method
   * @param {string} path
   * @param {RequestOptions} options
   */
  async #send(method, path, { query, body, read, signal, token }) {
    const isForm = body instanceof FormData;
    const sent = isForm || body === undefined || typeof body === 'string' ? body : stringify(body);
    const headers = {
      ...(token && { authorization: `Bearer ${token}` }),
      ...(typeof sent === 'string' && { 'content-type': 'application/json' }),
    };
    const controller = new AbortController();
    const abort = () => controller.abort();
    const timeout = new Timer(abort);
    const allow = (/** @type {number} */ bytes) =>
      timeout.restart(this.#timing.request + bytes / SLOWEST_BYTES_PER_MS);
    signal?.addEventListener('abort', abort);
    try {
      signal?.throwIfAborted();
      allow(sizeOf(sent));
      // An ETag is a version's number, which a restored backup gives to other content.
      const init = { method, headers, body: sent, signal: controller.signal, cache: NO_STORE };
      const response = await this.fetch(this.url + path + queryString(query), init);
      allow(Number(response.headers.get('content-length') ?? LARGE_REPLY_BYTES));
      if (!response.ok) throw await errorIn(response);
      if (response.status === 204) return undefined;
      return await (read ? read(response) : response.json());
    } catch (error) {
      throw SyncError.from(error);
    } finally {
      timeout.stop();
      signal?.removeEventListener('abort', abort);
    }
  }
}

/**
 * A template tag that keeps each value within its own segment of a path.
 * @param {TemplateStringsArray} parts
 * @param {string[]} values
 */
export function path(parts, ...values) {
  // URLs resolve "." and "..", escaped or not, which would turn the call into one on another route.
  const unusable = values.find((value) => /^\.{0,2}$/.test(value));
  if (unusable !== undefined) throw new SyncError(422, 'invalid', `"${unusable}" is not an id.`);
  return String.raw(parts, ...values.map(encodeURIComponent));
}

/** @param {Record<string, unknown>} [query] */
function queryString(query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== null);
  // It refuses numbers that are not finite.
  stringify(query);
  const text = String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])));
  return text && `?${text}`;
}

/** @param {string | FormData | undefined} body */
function sizeOf(body = '') {
  if (typeof body === 'string') return body.length;
  return [...body.values()].reduce(
    (sum, part) => sum + (typeof part === 'string' ? part.length : part.size),
    0,
  );
}

/** @param {Response} response */
async function errorIn(response) {
  // A gateway or proxy in between answers in a format of its own.
  const problem = await response.json().catch(() => null);
  const retryAfter = Number(response.headers.get('retry-after')) * 1000 || undefined;
  return SyncError.fromProblem(response.status, problem, retryAfter);
}
