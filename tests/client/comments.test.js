import assert from 'node:assert/strict';
import { test } from 'node:test';
import { memoryStorage } from '@shapesync/client';
import { isBatch, offline } from './support/network.js';
import { create, rect, remove, soon, useStack } from './support/room.js';

const world = useStack();
const textsOf = ({ threads }) => threads.map(({ comments }) => comments.map(({ text }) => text));

test('a thread shows at once, and every step of its life reaches a peer as the server has it', async () => {
  const room = await world.room({ shapes: { a: rect() } });
  const [{ doc: ann }, { doc: bob }] = [await room.join('ann'), await room.join('bob')];
  const heard = [];
  bob.on('threads', (threads) => heard.push(threads));

  const { id } = ann.comments.start({
    text: '<b>Why?</b>',
    shape: 'a',
    x: 1,
    y: 2,
    mentions: [world.bob.id],
  });
  assert.deepEqual([textsOf(ann), ann.threads[0].authorName, ann.canUndo], [[['<b>Why?</b>']], 'ann', false]);
  await room.converged(ann, bob);
  const reply = await bob.comments.reply(id, { text: 'Because' });
  for (const step of [
    () => bob.comments.edit(id, reply.id, { text: 'Because of this' }),
    () => bob.comments.resolve(id),
    () => ann.comments.reopen(id),
    () => ann.comments.update(id, { x: 5, meta: { colour: 'red' } }),
    () => ann.change([remove('a')]),
  ]) {
    await step();
    await room.converged(ann, bob);
  }
  assert.deepEqual([textsOf(bob), bob.threads[0].x], [[['<b>Why?</b>', 'Because of this']], 5]);
  assert.equal(heard.at(-1), bob.threads);

  await bob.comments.remove(id, reply.id);
  await room.converged(ann, bob);
  await ann.comments.remove(id);
  await room.converged(ann, bob);
  assert.deepEqual(bob.threads, []);
});

test('comments wait offline and through a reload, and land once, however many there are', async () => {
  const [room, storage] = [await world.room(), memoryStorage()];
  const first = await room.join('ann', { storage });
  await first.doc.comments.start({ text: 'Online' });
  first.network.cut();
  const texts = Array.from({ length: 25 }, (_, index) => [`Question ${index}`, `Answer ${index}`]);
  for (const [question, answer] of texts) {
    first.doc.comments.reply(first.doc.comments.start({ text: question }).id, { text: answer });
  }
  first.sync.close();

  const { doc, network } = await room.join('ann', { storage, network: offline(), WebSocket: null });
  assert.deepEqual(textsOf(doc), [['Online'], ...texts]);
  const answered = new Set();
  network.onRequest = async (request, send) => {
    const response = await send();
    const key = isBatch(request) && JSON.stringify(request.body);
    if (!key || answered.has(key)) return response;
    answered.add(key);
    throw new TypeError('the reply was lost');
  };
  network.mend();

  await room.converged(doc);
  assert.deepEqual(textsOf(doc), [['Online'], ...texts]);
  assert.ok(network.posted.every(({ ops }) => ops.length <= 20));
});

test('a change that goes in parts keeps each thread with its first comment', async () => {
  const room = await world.room();
  const { doc } = await room.join('ann');
  const opening = (id) => [
    { op: 'thread', id },
    { op: 'comment', thread: id, id: 'first', text: id },
  ];
  const threads = Array.from({ length: 15 }, (_, index) => opening(`t${index}`));

  await doc.change(threads.toSpliced(1, 0, { op: 'editThread', id: 't0', resolved: true }).flat(), {
    atomic: false,
  });

  await room.converged(doc);
  assert.equal(doc.threads.length, 15);
});

test("a commenter's comments are stored, and what the role does not allow is rolled back", async () => {
  const room = await world.room();
  await room.share(world.bob, 'commenter');
  const { doc: ann } = await room.join('ann');
  const { id } = await ann.comments.start({ text: 'Mine' });
  const { doc } = await room.join('bob');

  const results = await Promise.allSettled([
    doc.comments.reply(id, { text: 'One' }),
    doc.change([create('a')]),
    doc.comments.edit(id, doc.threads[0].comments[0].id, { text: 'Not mine' }),
    doc.comments.reply(id, { text: ' ' }),
    doc.comments.reply(id, { text: 'Two' }),
  ]);

  assert.deepEqual(
    results.map(({ reason }) => reason?.status),
    [undefined, 403, 403, 422, undefined],
  );
  await room.converged(doc, ann);
  assert.deepEqual([doc.role, doc.order, textsOf(doc)], ['commenter', [], [['Mine', 'One', 'Two']]]);
});

test('a reply to a thread that was deleted meanwhile is skipped, and a restored version leaves comments', async () => {
  const room = await world.room();
  const [ann, bob] = [await room.join('ann'), await room.join('bob')];
  const [gone] = [
    await ann.doc.comments.start({ text: 'Gone' }),
    await ann.doc.comments.start({ text: 'Kept' }),
  ];
  await ann.doc.change([create('a')]);
  await room.converged(bob.doc);
  bob.network.cut();

  const reply = bob.doc.comments.reply(gone.id, { text: 'Late' });
  await ann.doc.comments.remove(gone.id);
  await ann.sync.documents.restore(room.id, { version: 1 });
  bob.network.mend();

  assert.deepEqual((await reply).skipped, [{ index: 0, reason: 'missing' }]);
  await soon(() => assert.deepEqual([bob.doc.order, textsOf(bob.doc)], [[], [['Kept']]]));
  await room.converged(ann.doc, bob.doc);
});
