import assert from 'node:assert/strict';
import { request } from 'node:http';
import { test } from 'node:test';
import { circle, create, newDocument, setUp } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { startStack } from '../support/stack.js';
import { eventually } from '../support/wait.js';

const { stack, ada } = await setUp();

test('health, config and the OpenAPI document need no token', async () => {
  assert.equal((await stack.anonymous.get('/v1/health')).body.status, 'ok');
  const { socketUrl, limits } = (await stack.anonymous.get('/v1/config')).body;
  assert.equal(socketUrl, stack.socketUrl);
  assert.equal(limits.documentShapes, 100_000);
  assert.ok((await stack.anonymous.get('/v1/openapi.json')).body.paths['/v1/documents/{id}/changes'].post);
});

test('errors are problems that name the cause', async () => {
  const { path } = await newDocument(ada);
  assertProblem(await ada.get('/v1/nothing'), 404);
  assertProblem(await ada.request('PATCH', path), 405);
  assertProblem(await ada.post(`${path}/changes`, '{"ops": [}'), 400, { detail: /line 1 column 10/ });
  assertProblem(await ada.post(`${path}/changes`, '{"ops": 5} x'), 400);
  assertProblem(await ada.post(`${path}/changes`, Buffer.from([123, 34, 0xe9, 34])), 400, {
    detail: /UTF-8/,
  });
  assertProblem(await ada.post(`${path}/changes`, '[[]]'), 422);
  assertProblem(await ada.post(`${path}/changes`, {}), 422, { pointer: '/ops' });
  assertProblem(await ada.post(`${path}/changes`, { ops: [], mutationId: -1 }), 422, {
    pointer: '/mutationId',
  });
  assertProblem(await ada.post(`${path}/changes`, { ops: [], mutationId: 1 }), 422, { pointer: '/clientId' });
  assertProblem(await ada.get(`${path}?version=x`), 422, { detail: /version/ });
  assertProblem(await ada.get('/v1/documents?limit=0'), 422, { detail: /limit/ });
  assertProblem(await ada.get('/v1/documents?cursor=x'), 422, { detail: /cursor/ });
  for (const id of ['%ff', '%00', 'x'.repeat(3000), 'a%2Fb']) {
    assertProblem(await ada.get(`/v1/documents/${id}`), 404);
    assertProblem(await ada.post(`/v1/documents/${id}/changes`, { ops: [] }), 404);
  }
});

test('a URL that no browser would send is still answered', async () => {
  const status = await new Promise((resolve, reject) => {
    const options = { host: '127.0.0.1', port: stack.port, path: '/v1/health?a={|}^`' };
    request(options, (reply) => resolve(reply.resume().statusCode))
      .on('error', reject)
      .end();
  });
  assert.equal(status, 200);
});

test('a body is read however it was saved', async () => {
  const content = { title: 'Café ✏️', shapes: { 1: circle({ meta: { note: 'a  b\r\n' } }) } };
  const text = JSON.stringify(content, null, 2).replaceAll('\n', '\r\n');
  const utf16 = (prefix) => Buffer.from(prefix + text, 'utf16le');
  const bodies = [
    text,
    `\ufeff${text}`,
    utf16('\ufeff'),
    utf16('\ufeff').swap16(),
    utf16(''),
    utf16('').swap16(),
  ];
  for (const body of bodies) {
    const headers = { 'content-type': 'application/x-www-form-urlencoded' };
    const { title, shapes } = (await ada.post('/v1/documents', body, { headers })).body;
    assert.deepEqual({ title, shapes }, content);
  }
});

test('values come back as they went in, also from a cold function', async () => {
  const meta =
    '{"int":20,"float":20.0,"huge":1e300,"tiny":1E-400,"long":123456789012345678901234567890,"zero":-0,' +
    '"null":null,"":"","list":[],"map":{"2":1,"1":{}},"__proto__":1,"half":"\\ud83d","\\udc00":"a\\u0000b"}';
  const shape = `{"type":"circle","cx":1e300,"cy":0,"r":20,"meta":${meta}}`;
  const { id, path, change } = await newDocument(ada, `{"meta":${meta},"shapes":{"1":${shape}}}`);
  await change([{ op: 'update', id: '1', set: { '/meta/int': 20 } }]);
  await stack.dropInstances();
  const reply = await fetch(stack.url + path, { headers: { authorization: `Bearer ${ada.token}` } });
  const text = await reply.text();
  assert.ok(text.includes(`"shapes":{"1":${shape}}`), text);
  assert.ok(text.includes(`"title":"","meta":${meta}`), text);
  assert.equal(JSON.parse(text).id, id);
});

test('a document has an ETag, answers 304, and is compressed if the caller can read that', async () => {
  const { path, change } = await newDocument(ada, { title: 'long '.repeat(500) });
  const encodingFor = async (accepted) =>
    (await ada.get(path, { headers: { 'accept-encoding': accepted } })).headers.get('content-encoding');
  assert.equal(await encodingFor('br, gzip'), 'gzip');
  assert.equal(await encodingFor('gzip;q=0, identity'), null);
  for (const route of [path, `${path}/shapes`]) {
    const tag = (await ada.get(route)).headers.get('etag');
    assert.equal((await ada.get(route, { headers: { 'if-none-match': `"x", W/${tag}` } })).status, 304);
    const { version } = await change([create(`s${route.length}`)]);
    const fresh = await ada.get(route, { headers: { 'if-none-match': tag } });
    assert.deepEqual([fresh.status, fresh.headers.get('etag')], [200, `"${version}"`]);
  }
});

test('CORS allows any origin by default, errors too, and can be narrowed', async (t) => {
  const preflight = (client, origin) =>
    client.request('OPTIONS', '/v1/documents', undefined, {
      headers: {
        origin,
        'access-control-request-method': 'PUT',
        'access-control-request-headers': 'authorization',
      },
    });
  const allowed = (reply) => reply.headers.get('access-control-allow-origin');
  const open = await preflight(stack.anonymous, 'https://app.example');
  assert.deepEqual([allowed(open), open.headers.get('access-control-allow-headers')], ['*', 'authorization']);
  const refusal = await stack.anonymous.get('/v1/me', { headers: { origin: 'https://app.example' } });
  assert.equal(allowed(refusal), '*');
  assert.match(refusal.headers.get('access-control-expose-headers'), /etag/);

  const narrow = await startStack({ params: { AllowedOrigins: 'https://app.example,https://b.example' } });
  t.after(() => narrow.stop());
  assert.equal(allowed(await preflight(narrow.anonymous, 'https://b.example')), 'https://b.example');
  assert.equal(allowed(await preflight(narrow.anonymous, 'https://other.example')), null);
});

test('a store that fails gives 503 with Retry-After, and logs hold no token or drawing', async () => {
  const { path } = await newDocument(ada, { title: 'a-private-title' });
  await stack.faults({ failStore: true });
  const reply = await ada.post(`${path}/changes`, {
    ops: [create('1', circle({ fill: 'a-private-colour' }))],
  });
  await stack.faults();
  assertProblem(reply, 503, { code: 'unavailable' });
  assert.equal(reply.headers.get('retry-after'), '1');
  await eventually(() => stack.logs().includes('a request failed'));
  const logs = stack
    .logs()
    .split('\n')
    .filter((line) => line.includes('"level"'));
  assert.ok(logs.some((line) => JSON.parse(line).problem?.includes('dynamodb failed: 500')));
  assert.ok(!logs.some((line) => line.includes('a-private') || line.includes(ada.token)));
});

test('a number that is not finite is refused wherever it is', async () => {
  const { path, read } = await newDocument(ada, { shapes: { 1: circle() } });
  const [shape, meta] = ['{"type":"a:b","list":[1,-1e999]}', `{"n":1${'0'.repeat(400)}}`];
  const batch = (op) => ['POST', `${path}/changes`, `{"ops":[${op}]}`];
  for (const [pointer, ...request] of [
    ['/shapes/1/list/1', 'POST', '/v1/documents', `{"shapes":{"1":${shape}}}`],
    ['/meta/n', 'POST', '/v1/documents', `{"meta":${meta}}`],
    ['/2/list/1', 'PUT', `${path}/shapes`, `{"2":${shape}}`],
    ['/meta/n', 'POST', `${path}/threads`, `{"text":"a","meta":${meta}}`],
    ['/ops/0/shape/list/1', ...batch(`{"op":"create","id":"2","shape":${shape}}`)],
    ['/ops/0/set/own', ...batch('{"op":"update","id":"1","set":{"own":1E+400}}')],
    ['/ops/0/set/meta/n', ...batch(`{"op":"document","set":{"meta":${meta}}}`)],
  ]) {
    assertProblem(await ada.request(...request), 422, { pointer, detail: /finite/ });
  }
  assertProblem(await ada.request(...batch('{"op":"update","id":"1","set":{"opacity":NaN}}')), 400);

  const form = new FormData();
  form.set('size', '1e999');
  bodyOf(await ada.post(`${path}/attachments`, form));
  const { version, meta: kept } = await read();
  assert.deepEqual([version, kept], [2, { size: '1e999' }]);
});
