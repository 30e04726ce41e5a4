import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { newDocument, range, setUp, subscribe, update } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { seeded } from '../support/random.js';

const { stack, ada, bob } = await setUp();
const text = (content, extra) => ({ type: 'text', x: 0, y: 0, content, ...extra });
const merge = (id, key, from, to) => ({ ...update(id, { [key]: to }), from: { [key]: from } });
const post = (document, ops) => ada.post(`${document.path}/changes`, { ops });

test('every merge vector gives the same result through the API', async () => {
  const vectors = JSON.parse(readFileSync(new URL('../vectors/merges.json', import.meta.url)));
  const shapes = Object.fromEntries(vectors.map(({ stored }, id) => [id, { type: 'a:b', value: stored }]));
  const document = await newDocument(ada, { shapes });
  await document.change(vectors.map(({ base, mine }, id) => merge(String(id), 'value', base, mine)));
  const merged = await document.read('/shapes');
  vectors.forEach(({ name, result }, id) => assert.deepEqual(merged[id].value, result, name));
});

test('the log and the socket hold a merge as a plain set, and its repeat is not merged again', async () => {
  const document = await newDocument(ada, { shapes: { 7: text('Hello big world') } });
  const reader = await subscribe(stack, document, ada.token);
  const send = () =>
    document.change([merge('7', 'content', 'Hello world', 'Hello world!')], { clientId: 'c', mutationId: 1 });
  assert.deepEqual(await send(), await send());
  const plain = [update('7', { content: 'Hello big world!' })];
  assert.deepEqual((await reader.change(2)).ops, plain);
  await stack.dropInstances();
  assert.deepEqual((await document.log()).map(({ ops }) => ops).slice(1), [plain]);
  assert.equal((await document.read('/shapes'))[7].content, 'Hello big world!');
});

test('pointers, a title and meta merge, and any other value is the later one', async () => {
  const document = await newDocument(ada, {
    title: 'Plan',
    meta: { tags: ['a'] },
    shapes: { 1: text('a', { meta: { tags: ['a'], size: { w: 1 } } }) },
  });
  for (const [letter, title] of [
    ['b', 'The Plan'],
    ['c', 'Plan B'],
  ]) {
    await document.change([
      merge('1', '/meta/tags', ['a'], ['a', letter]),
      merge('1', '/meta/size', { w: 1 }, { [letter]: 1 }),
      merge('1', 'x', 0, title.length),
      update('1', { content: `a${letter}` }),
      {
        op: 'document',
        set: { title, '/meta/tags': ['a', letter] },
        from: { title: 'Plan', '/meta/tags': ['a'] },
      },
    ]);
  }
  const { title, meta, shapes } = await document.read();
  assert.deepEqual([title, meta], ['The Plan B', { tags: ['a', 'b', 'c'] }]);
  assert.deepEqual(shapes[1], text('ac', { x: 6, meta: { tags: ['a', 'b', 'c'], size: { c: 1 } } }));
});

test('writers who race from one text keep every run whole', async () => {
  const document = await newDocument(ada, { shapes: { 1: text('<>') } });
  const runs = [...'abcdef'].map((letter) => letter.repeat(20));
  await Promise.all(runs.map((run) => document.change([merge('1', 'content', '<>', `<${run}>`)])));
  const { content } = (await document.read('/shapes'))[1];
  assert.deepEqual(content.match(/(.)\1*/g).sort(), ['<', '>', ...runs]);
});

test('a from that names no key of set is refused', async () => {
  const document = await newDocument(ada, { shapes: { 1: text('a') } });
  const stray = { ...update('1', { content: 'b' }), from: { '/content': 'a' } };
  assertProblem(await post(document, [stray]), 422, { pointer: '/ops/0/from/~1content' });
});

test('unrelated large texts both stay, or are refused with the cause and change nothing', async () => {
  const random = seeded(12);
  const noise = (length) =>
    range(1, length)
      .map(() => String.fromCharCode(97 + random() * 26))
      .join('');
  const [base, stored, mine] = [noise(250_000), noise(250_000), noise(250_000)];
  const document = await newDocument(ada, { shapes: { 1: text(stored), 2: text(stored.slice(0, 100_000)) } });
  assertProblem(await post(document, [merge('1', 'content', base, mine)]), 413, {
    detail: /merged value.*262144/,
    pointer: '/ops/0/set/content',
  });
  assert.equal((await document.read()).version, 1);

  await document.change([merge('2', 'content', base.slice(0, 100_000), mine.slice(0, 100_000))]);
  const { content } = (await document.read('/shapes'))[2];
  assert.ok([stored, mine].every((side) => content.includes(side.slice(100, 99_900))));
});

test('a whole-map save merges the properties that it names, and only those', async () => {
  const note = (content, tags, label) => ({ 1: text(content, { label, meta: { tags } }) });
  const document = await newDocument(ada, { shapes: note('Hello world', ['a'], 'x') });
  await document.share(bob, 'editor');
  const path = `${document.path}/shapes?base=1&merge=content,/meta/tags`;
  bodyOf(await ada.put(path, note('Hello big world', ['a', 'b'], 'xy')));
  const save = async () =>
    bodyOf(await bob.put(`${path}&clientId=c&mutationId=1`, note('Hello world!', ['a', 'c'], 'xz')));
  const saved = await save();
  assert.deepEqual(saved.shapes, note('Hello big world!', ['a', 'b', 'c'], 'xz'));
  assert.deepEqual(await save(), saved);
  assertProblem(await ada.put(`${document.path}/shapes?base=1&merge=/a~b`, {}), 422, { detail: /Pointer/ });
});
