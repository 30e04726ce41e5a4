/** A document that is opened again while edits are pending on the device. */
import 'fake-indexeddb/auto';
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { indexedDbStorage, memoryStorage, newId } from '@shapesync/client';
import { isBatch, offline } from './support/network.js';
import { rect, soon, text, update, useStack } from './support/room.js';

const world = useStack();
const setR = (doc, r) => doc.change([update('a', { r })]);
const loggedR = async (room) => (await room.loggedOps()).map(({ set }) => set.r);

/** A device on which these values of `r` were set offline, just after it was reloaded. */
async function reloadedAfter(values, storage, options) {
  const room = await world.room({ shapes: { a: rect({ r: 1 }) } });
  const first = await room.join('ann', { storage });
  first.network.cut();
  for (const r of values) setR(first.doc, r);
  first.sync.close();
  return { room, ...(await world.client('ann', { storage, ...options })) };
}

/** The test may end, and close the client, before this one has had its turn. */
function openAndClose(sync, id) {
  sync.open(id).then(
    (doc) => doc.close(),
    (error) => assert.equal(error.code, 'closed'),
  );
}

const WAYS = {
  'the first closes as it opens': (sync, id) => {
    openAndClose(sync, id);
    return sync.open(id);
  },
  'the second closes as it opens': (sync, id) => {
    const kept = sync.open(id);
    openAndClose(sync, id);
    return kept;
  },
  'two close as they open': (sync, id) => {
    openAndClose(sync, id);
    openAndClose(sync, id);
    return sync.open(id);
  },
  'both stay open': async (sync, id) => (await Promise.all([sync.open(id), sync.open(id)]))[1],
  'one follows the other': async (sync, id) => {
    (await sync.open(id)).close();
    return sync.open(id);
  },
};

for (const [kind, makeStorage] of Object.entries({
  memoryStorage,
  IndexedDB: () => indexedDbStorage(newId()),
})) {
  describe(kind, () => {
    for (const [way, open] of Object.entries(WAYS)) {
      test(`when ${way}, the offline edit shows, and is stored before the next`, async () => {
        const { room, sync } = await reloadedAfter([2], makeStorage());

        const doc = await open(sync, room.id);
        assert.equal(doc.shape('a').r, 2);
        await setR(doc, 3);

        assert.deepEqual([await loggedR(room), doc.shape('a').r], [[2, 3], 3]);
      });
    }

    test('opened twice while still offline, it shows the edits and keeps their order', async () => {
      const { room, sync, network } = await reloadedAfter([2, 3], makeStorage(), { network: offline() });

      const doc = await WAYS['the first closes as it opens'](sync, room.id);
      assert.equal(doc.shape('a').r, 3);
      setR(doc, 4);
      network.mend();

      assert.equal((await room.converged(doc)).shapes.a.r, 4);
      assert.deepEqual(await loggedR(room), [2, 4]);
    });
  });
}

test('an edit that a closed tab left does not overwrite a later one of the tab that takes it over', async () => {
  const [room, storage] = [await world.room({ shapes: { a: rect({ r: 1 }) } }), memoryStorage()];
  const [left, right] = [await room.join('ann', { storage }), await room.join('ann', { storage })];
  left.network.cut();
  left.doc.change([update('a', { r: 2, x: 2 })]);
  await setR(right.doc, 3);

  left.sync.close();

  await soon(() => right.doc.shape('a').x === 2);
  assert.equal((await room.converged(right.doc)).shapes.a.r, 3);
});

test('typing whose answer was lost with its tab is not shown twice', async () => {
  const [room, storage] = [await world.room({ shapes: { a: text('Hi') } }), memoryStorage()];
  const first = await room.join('ann', { storage, WebSocket: null });
  first.network.onRequest = async (request, send) => {
    const response = await send();
    if (isBatch(request)) first.network.cut();
    return response;
  };
  first.doc.change([update('a', { content: 'Hi!' })], { merge: ['content'] });
  await soon(() => !first.network.online);
  first.sync.close();

  const doc = await (await world.client('ann', { storage })).sync.open(room.id);

  assert.equal(doc.shape('a').content, 'Hi!');
  assert.equal((await room.converged(doc)).shapes.a.content, 'Hi!');
});

test('a missing document is made with its first content, once if several open it at once', async () => {
  const id = newId();
  const people = await Promise.all(
    ['ann', 'ann', 'bob', 'cat'].map(async (name) =>
      world.client(name, { token: await world.stack.token(name, { groups: ['team'] }) }),
    ),
  );
  const contentOf = (seat) => ({ shapes: { [`s${seat}`]: rect() }, groups: { team: 'editor' } });

  const docs = await Promise.all(people.map(({ sync }, seat) => sync.open(id, { create: contentOf(seat) })));
  const later = await people[0].sync.open(id, { create: contentOf(9) });

  assert.equal(docs[0].order.length, 1);
  for (const doc of [...docs, later]) assert.deepEqual([doc.version, doc.order], [1, docs[0].order]);
  await docs[3].change([update(docs[0].order[0], { x: 1 })]);
  await soon(() => docs.every(({ version }) => version === 2));
  const stranger = await world.client('dan');
  await assert.rejects(stranger.sync.open(id, { create: {} }), { code: 'not_found' });
  await assert.rejects(stranger.sync.open(newId(), { create: { shapes: { a: {} } } }), { status: 422 });
});
