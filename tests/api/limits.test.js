import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  circle,
  create,
  itemsOf,
  newDocument,
  range,
  setUp,
  subscribe,
  update,
} from '../support/documents.js';
import { assertProblem } from '../support/http.js';

const { stack, ada } = await setUp();
const [KB, MB] = [1024, 1024 * 1024];
const post = (document, ops) => ada.post(`${document.path}/changes`, { ops });
const mapOf = (ids, shape) => Object.fromEntries(ids.map((id) => [id, shape]));
const tiny = { type: 'a:b' };

/** `value` with a property `pad` that brings its JSON to exactly `bytes`. */
function padded(value, bytes) {
  return { ...value, pad: 'x'.repeat(bytes - JSON.stringify({ ...value, pad: '' }).length) };
}

test('a shape: 256 KB', async () => {
  const document = await newDocument(ada);
  await document.change([create('a', padded(circle(), 256 * KB))]);
  const refusal = { code: 'too_large', detail: /262144/ };
  assertProblem(await post(document, [create('b', padded(circle(), 256 * KB + 1))]), 413, refusal);
  assertProblem(await post(document, [update('a', { r: 10 })]), 413, refusal);
  assertProblem(
    await ada.put(`${document.path}/shapes`, { a: padded(circle(), 256 * KB + 1) }),
    413,
    refusal,
  );
  assertProblem(await ada.post('/v1/documents', { meta: padded({}, 256 * KB + 1) }), 413, refusal);
});

test('a shape: nested 32 deep', async () => {
  const document = await newDocument(ada);
  const nested = (levels) => `{"type":"a:b","x":${'['.repeat(levels - 1)}${']'.repeat(levels - 1)}}`;
  const send = (levels) =>
    ada.post(`${document.path}/changes`, `{"ops":[{"op":"create","id":"a","shape":${nested(levels)}}]}`);
  assert.equal((await send(32)).status, 200);
  for (const levels of [33, 100_000]) assertProblem(await send(levels), 413, { detail: /32/ });
  await document.change([update('a', { ['/k'.repeat(32)]: 1 })]);
  assertProblem(await post(document, [update('a', { ['/j'.repeat(33)]: 1 })]), 413);
});

test('a request: 4 MB, and 20,000 ops', async () => {
  const document = await newDocument(ada);
  const send = (bytes) => ada.post(`${document.path}/changes`, padded({ ops: [create('a')] }, bytes));
  assert.equal((await send(4 * MB)).status, 200);
  for (const bytes of [4 * MB + 1, 8 * MB]) assertProblem(await send(bytes), 413);

  const ops = range(1, 20_001).map((n) => update('a', { [`/meta/${n % 10_000}`]: 1 }));
  assertProblem(await post(document, ops), 413, { detail: /20000/ });
  assert.equal((await post(document, ops.slice(1))).body.version, 3);
});

test('ids: 128 characters', async () => {
  const id = 'aZ0_:.-'.padEnd(128, 'x');
  const document = await newDocument(ada, { id, shapes: { [id]: circle() } });
  assert.deepEqual((await document.read()).order, [id]);
  for (const bad of [`${id}x`, '', '.', 'é', 'a#b']) {
    assertProblem(await ada.post('/v1/documents', { id: bad }), 422, { pointer: '/id' });
    assertProblem(await post(document, [create(bad)]), 422, { pointer: '/ops/0/id' });
  }
});

test('a save of 20,000 shapes is one change, stored in parts', async () => {
  const document = await newDocument(ada);
  const shapes = Object.fromEntries(
    range(1, 20_000).map((n) => [n, circle({ cx: Math.sin(n), cy: Math.cos(n) })]),
  );
  assert.equal((await ada.put(`${document.path}/shapes?base=1`, shapes)).body.version, 2);
  await stack.dropInstances();
  assert.deepEqual(await document.read('/shapes'), shapes);
  assert.equal((await document.log())[1].ops.length, 20_000);
  assert.ok((await itemsOf(stack, `part#${document.id}`)).length > 1);
});

test('a document: 100,000 shapes', async () => {
  const document = await newDocument(ada, { shapes: mapOf(range(1, 99_999), tiny) });
  await document.change([create('last')]);
  assertProblem(await post(document, [create('more')]), 413, { detail: /100000/ });
  await document.change([create('more'), { op: 'delete', id: '1' }]);
  assertProblem(await ada.post('/v1/documents', { shapes: mapOf(range(0, 100_000), tiny) }), 413);
});

test('a document: 32 MB, whose reply is written to S3 once for each version', async () => {
  const document = await newDocument(ada);
  const ENTRY_BYTES = 256 * KB;
  const shape = padded(tiny, ENTRY_BYTES - '"100":,'.length);
  for (const first of range(0, 15).map((batch) => 100 + batch * 8)) {
    await document.change(range(first, first + 7).map((id) => create(String(id), shape)));
  }
  assertProblem(await post(document, [update('100', { type: 'a:bc' })]), 413, { detail: /33554432/ });

  const headers = { 'accept-encoding': 'identity' };
  const redirect = await ada.get(document.path, { headers, redirect: 'manual' });
  assert.equal(redirect.status, 303);
  const { shapes, version } = (await ada.get(document.path, { headers })).body;
  assert.deepEqual([Object.keys(shapes).length, shapes[227], version], [128, shape, 17]);

  const writesOf = async (read) => {
    const before = (await stack.usage()).s3Writes;
    await read();
    return (await stack.usage()).s3Writes - before;
  };
  const versionOf = async (options) => (await ada.get(document.path, options)).body.version;
  assert.equal(await versionOf(), 17);
  await stack.dropInstances();
  for (const options of [{}, { headers }]) {
    assert.equal(await writesOf(async () => assert.equal(await versionOf(options), 17)), 0);
  }
  await document.change([{ op: 'delete', id: '100' }]);
  assert.ok((await writesOf(async () => assert.equal(await versionOf(), 18))) > 0);
  const viewer = stack.as((await document.link('viewer')).token);
  assert.deepEqual(
    [(await document.read()).role, (await viewer.get(document.path)).body.role],
    ['owner', 'viewer'],
  );
});

test('a socket message: 32 KB, and presence 8 KB', async () => {
  const document = await newDocument(ada);
  const [socket, peer] = [
    await subscribe(stack, document, ada.token),
    await subscribe(stack, document, ada.token),
  ];
  socket.say('presence', { state: padded({}, 8 * KB) });
  await peer.hear('presence');
  socket.say('presence', { state: padded({}, 8 * KB + 1) });
  assert.equal((await socket.hear('error')).code, 'too_large');

  const change = (shape) => ({
    type: 'change',
    document: document.id,
    clientId: 'c',
    mutationId: 1,
    ops: [create('a', shape)],
  });
  const room = 32 * KB - JSON.stringify(change(0)).length + 1;
  socket.send(change(padded(tiny, room)));
  const { mutationId, version } = await socket.hear('ack');
  assert.deepEqual([mutationId, version], [1, 2]);
  socket.send(change(padded(tiny, room + 1)));
  assert.equal((await socket.closed).code, 1009);
});
