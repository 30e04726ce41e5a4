import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { mapOffset, memoryStorage } from '@shapesync/client';
import { seeded } from '../support/random.js';
import { soon, text, update, useStack } from './support/room.js';

const SEEDS = Number(process.env.SEEDS ?? 3);
const MERGE = { merge: ['content', '/meta/tags'] };
const world = useStack();
const contentOf = (doc) => doc.shape('t').content;
const write = (doc, content, options) => doc.change([update('t', { content })], { ...MERGE, ...options });

async function pair(content) {
  const room = await world.room({ shapes: { t: text(content) } });
  return { room, ann: await room.join('ann'), bob: await room.join('bob') };
}

test('a pending edit shows merged over what arrives, and the log holds the result as a plain set', async () => {
  const { room, ann, bob } = await pair('Hello world');
  const held = [];
  ann.network.onSend = (message, deliver) => held.push(deliver);

  write(ann.doc, 'Hello world!');
  await write(bob.doc, 'Hello big world');
  await soon(() => assert.deepEqual([contentOf(ann.doc), ann.doc.status], ['Hello big world!', 'saving']));
  for (const deliver of held) deliver();

  await room.converged(ann.doc, bob.doc);
  assert.deepEqual((await room.loggedOps()).at(-1), update('t', { content: 'Hello big world!' }));
});

test('keys typed offline leave as one op with the first "from"', async () => {
  const { room, ann, bob } = await pair('a');
  ann.network.cut();
  for (const content of ['ab', 'abc', 'abcx', 'abc', 'abcd']) write(ann.doc, content);
  await write(bob.doc, '1a');
  ann.network.mend();

  assert.equal((await room.converged(ann.doc, bob.doc)).shapes.t.content, '1abcd');
  assert.deepEqual(
    [...ann.network.posted, ...ann.network.sentOf('change')].find(({ mutationId }) => mutationId === 2).ops,
    [{ ...update('t', { content: 'abcd' }), from: { content: 'ab' } }],
  );
});

test("two who each type 20 characters at one place get 40, in two runs, and each undoes only one's own", async () => {
  const { room, ann, bob } = await pair('[]');
  const typists = [
    { doc: ann.doc, keys: 'abcdefghijklmnopqrst' },
    { doc: bob.doc, keys: 'ABCDEFGHIJKLMNOPQRST' },
  ];
  for (let count = 0; count < 20; count++) {
    for (const { doc, keys } of typists) {
      const content = contentOf(doc);
      const caret = count === 0 ? 1 : content.indexOf(keys[count - 1]) + 1;
      write(doc, content.slice(0, caret) + keys[count] + content.slice(caret), { group: 'typing' });
    }
    await sleep(15);
  }

  const { content } = (await room.converged(ann.doc, bob.doc)).shapes.t;
  assert.ok(content.length === 42 && typists.every(({ keys }) => content.includes(keys)), content);
  await ann.doc.undo();
  assert.equal((await room.converged(ann.doc, bob.doc)).shapes.t.content, `[${typists[1].keys}]`);
  await ann.doc.redo();
  await bob.doc.undo();
  assert.equal((await room.converged(ann.doc, bob.doc)).shapes.t.content, `[${typists[0].keys}]`);
});

test('undo brings back what one deleted, and keeps what a peer types before it is stored', async () => {
  const { room, ann, bob } = await pair('one two three');
  await write(ann.doc, 'one three');
  await room.converged(bob.doc);
  await write(bob.doc, 'one three four');
  await room.converged(ann.doc);

  ann.network.cut();
  ann.doc.undo();
  await write(bob.doc, 'zero one three four');
  ann.network.mend();

  assert.equal((await room.converged(ann.doc, bob.doc)).shapes.t.content, 'zero one two three four');
});

test("lists, first values and the document's own texts merge, and other values are the later writer's", async () => {
  const { room, ann, bob } = await pair('');
  bob.network.cut();
  for (const [{ doc }, name] of [
    [ann, 'a'],
    [bob, 'b'],
  ]) {
    const ops = [
      update('t', { '/meta/tags': [name], label: name }),
      { op: 'document', set: { title: name } },
    ];
    doc.change(ops, { merge: ['/meta/tags', 'title'] });
  }
  await ann.doc.saved();
  bob.network.mend();

  const { shapes, title } = await room.converged(ann.doc, bob.doc);
  assert.deepEqual([shapes.t.meta.tags, shapes.t.label, title], [['a', 'b'], 'b', 'ba']);
  await ann.doc.undo();
  assert.deepEqual([ann.doc.shape('t').meta.tags, ann.doc.title], [['b'], 'b']);
});

test('a caret keeps its place in the text', () => {
  assert.equal(mapOffset('Hello world', 'Hello big world', 8), 12);
  assert.equal(mapOffset('Hello world', 'Hello world!', 11), 11);
  assert.equal(mapOffset('Hello big world', 'Hello world', 8), 6);
  assert.equal(mapOffset('ab', '👩‍👩‍👧ab', 1), 9);
});

/** Each is a character that no other key is, and some take several code units. */
function uniqueKey(count) {
  const kinds = [String.fromCodePoint(0x4e00 + count), String.fromCodePoint(0x20000 + count)];
  return count % 5 === 0 ? `${kinds[0]}\u0301` : kinds[count % 2];
}

const charactersOf = (content) => content.match(/\P{M}\p{M}*/gu) ?? [];

for (let seed = 1; seed <= SEEDS; seed++) {
  test(`seed ${seed}: through cuts and reloads all converge, with no character or element lost or doubled`, async () => {
    const random = seeded(seed);
    const room = await world.room({ shapes: { t: { ...text(''), meta: { tags: [] } } } });
    const join = async (user, given) => ({ user, storage: given.storage, ...(await room.join(user, given)) });
    const tabs = await Promise.all(
      ['ann', 'bob', 'bob'].map((user) => join(user, { storage: memoryStorage() })),
    );
    const fields = [
      { key: 'content', read: (shape) => charactersOf(shape.content), pack: (items) => items.join('') },
      { key: '/meta/tags', read: (shape) => [...shape.meta.tags], pack: (items) => items },
    ].map((field) => ({ ...field, kept: new Set() }));

    for (let step = 0, keys = 0; step < 200; step++) {
      const [tab, roll] = [random.pick(tabs), random()];
      if (roll < 0.04) tab.network.cut();
      else if (roll < 0.2) tab.network.mend();
      else if (roll < 0.23) {
        tab.sync.close();
        Object.assign(tab, await join(tab.user, { storage: tab.storage, network: tab.network }));
      } else {
        const { key, read, pack, kept } = random.pick(fields);
        const items = read(tab.doc.shape('t'));
        const added = Array.from({ length: random.int(4) }, () => uniqueKey(keys++));
        const removed = items.splice(random.int(items.length + 1), random.pick([0, 0, 1, 3]), ...added);
        for (const item of added) kept.add(item);
        for (const item of removed) kept.delete(item);
        tab.doc.change([update('t', { [key]: pack(items) })], MERGE);
      }
      await sleep(random.int(8));
    }
    for (const { network } of tabs) network.mend();

    const { shapes } = await room.converged(...tabs.map(({ doc }) => doc));
    for (const { read, kept } of fields) assert.deepEqual(read(shapes.t).sort(), [...kept].sort());
  });
}
