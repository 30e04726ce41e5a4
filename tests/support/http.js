import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';

/**
 * Calls the API at `url` with `token`, or with none. Every method gives `{status, headers, body}`:
 * `headers` is a `Headers`, and `body` is parsed if it is JSON and a Buffer otherwise.
 * A path may also be an absolute URL. Options are those of `fetch`, such as `headers` and `redirect`.
 */
export function apiClient(url, token) {
  async function request(method, path, body, { headers: extra, ...options } = {}) {
    const headers = new Headers(token === undefined ? {} : { authorization: `Bearer ${token}` });
    const isJson = body !== undefined && !goesAsItIs(body);
    if (isJson) headers.set('content-type', 'application/json');
    new Headers(extra).forEach((value, name) => headers.set(name, value));
    const sent = isJson ? JSON.stringify(body) : body;
    return read(await fetch(new URL(path, url), { method, headers, body: sent, ...options }));
  }
  return {
    token,
    request,
    get: (path, options) => request('GET', path, undefined, options),
    delete: (path, options) => request('DELETE', path, undefined, options),
    post: (path, body, options) => request('POST', path, body, options),
    put: (path, body, options) => request('PUT', path, body, options),
  };
}

/** The body of a reply that must have succeeded. */
export function bodyOf({ status, body }) {
  if (status < 300) return body;
  throw new Error(`status ${status}: ${Buffer.isBuffer(body) ? body : JSON.stringify(body)}`);
}

function goesAsItIs(body) {
  return typeof body === 'string' || [Uint8Array, FormData, Blob].some((type) => body instanceof type);
}

async function read(response) {
  const bytes = Buffer.from(await response.arrayBuffer());
  const isJson =
    bytes.length > 0 && /^application\/([\w.-]+\+)?json/.test(response.headers.get('content-type'));
  return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(bytes) : bytes };
}

/** Each of `fields` is a value or a pattern. */
export function assertProblem(reply, status, fields = {}) {
  assert.equal(reply.status, status, JSON.stringify(reply.body).slice(0, 300));
  assert.equal(reply.headers.get('content-type'), 'application/problem+json');
  assert.equal(reply.body.status, status);
  assert.match(reply.body.code, /^[a-z_]+$/);
  assert.ok(reply.body.detail);
  for (const [name, expected] of Object.entries(fields)) {
    if (expected instanceof RegExp) assert.match(reply.body[name], expected);
    else assert.equal(reply.body[name], expected);
  }
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
