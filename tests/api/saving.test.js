import assert from 'node:assert/strict';
import { test } from 'node:test';
import { circle, newDocument, setUp, update } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';

const { ada, bob } = await setUp();
const save = async (user, document, query, map) =>
  bodyOf(await user.put(`${document.path}/shapes?${query}`, map));

test('two saves from one base both survive, also when both add the id "3"', async () => {
  const base = { 1: circle(), 2: circle() };
  const document = await newDocument(ada, { shapes: base });
  await document.share(bob, 'editor');
  const added = [circle({ fill: 'red' }), circle({ fill: 'blue' })];
  const replies = await Promise.all([
    save(ada, document, 'base=2', { ...base, 1: circle({ cx: 5 }), 3: added[0] }),
    save(bob, document, 'base=2', { 1: circle({ r: 9 }), 3: added[1] }),
  ]);
  const late = replies.findIndex(({ version }) => version === 4);
  const merged = { 1: circle({ cx: 5, r: 9 }), 3: added[1 - late], 4: added[late] };
  assert.deepEqual(replies[late], {
    version: 4,
    at: (await document.read()).updatedAt,
    shapes: merged,
    renamed: { 3: '4' },
  });
  assert.deepEqual(replies[1 - late].renamed, {});
  assert.deepEqual(await document.read('/shapes'), merged);
});

test('a stale save neither brings back a deleted shape nor undoes an edit', async () => {
  const base = { 1: circle(), 2: circle(), 3: circle() };
  const document = await newDocument(ada, { shapes: base });
  await document.change([{ op: 'delete', id: '1' }, { op: 'delete', id: '2' }, update('3', { r: 5 })]);
  const reply = await save(ada, document, 'base=1', { ...base, 2: circle({ r: 2 }) });
  assert.deepEqual(reply, {
    version: 2,
    at: (await document.read()).updatedAt,
    shapes: { 3: circle({ r: 5 }) },
    renamed: {},
  });
});

test('a repeated save gets its first answer', async () => {
  const document = await newDocument(ada);
  await save(ada, document, 'base=1', { 1: circle() });
  const again = () => save(ada, document, 'base=1&clientId=tab&mutationId=1', { 1: circle({ r: 2 }) });
  const first = await again();
  await document.change([update('1', { r: 7 })]);
  assert.deepEqual(first.renamed, { 1: '2' });
  assert.deepEqual(await again(), first);
  assert.deepEqual((await document.read()).order, ['1', '2']);
});

test('without a base the map replaces the shapes, and Firebase data is ordinary input', async () => {
  const document = await newDocument(ada, { shapes: { old: circle() } });
  await save(ada, document, '', { 10: circle(), ignoreme: false, 2: circle() });
  assert.deepEqual((await document.read()).order, ['2', '10']);
  const holes = await save(ada, document, '', [null, circle(), circle({ r: 3 })]);
  assert.deepEqual(holes.shapes, { 1: circle(), 2: circle({ r: 3 }) });
  assert.deepEqual((await document.read()).order, ['1', '2']);
  await save(ada, document, '', { ignoreme: false });
  assert.deepEqual(await document.read('/shapes'), {});
});

test('a save that is wrong changes nothing', async () => {
  const document = await newDocument(ada, { shapes: { 1: circle() } });
  const put = (query, body) => ada.put(`${document.path}/shapes${query}`, body);
  assertProblem(await put('', ''), 400);
  assertProblem(await put('', 'null'), 422);
  assertProblem(await put('', '"text"'), 422);
  assertProblem(await put('', { 2: circle(), 3: { type: 'blob' } }), 422, { pointer: '/3/type' });
  assertProblem(await put('?base=2', {}), 422, { detail: /no version 2/ });
  assert.equal((await document.read()).version, 1);
});
