import 'fake-indexeddb/auto';
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { indexedDbStorage, memoryStorage, newId } from '@shapesync/client';
import { isBatch, offline } from './support/network.js';
import { create, rect, soon, update, useStack } from './support/room.js';

const world = useStack();
const creates = (...ids) => ids.map((id) => create(id));

/** Each op is in the log once, and none was sent again under another number. */
async function assertLoggedOnce(room, ops) {
  const log = await room.log();
  assert.deepEqual(
    log.flatMap((change) => change.ops),
    ops,
  );
  assert.deepEqual(
    log.flatMap((change) => change.skipped ?? []),
    [],
  );
}

for (const [kind, makeStorage] of Object.entries({
  memoryStorage,
  IndexedDB: () => indexedDbStorage(newId()),
})) {
  describe(kind, () => {
    test('offline edits survive a reload that is offline too, and land once', async () => {
      const [room, storage] = [await world.room({ shapes: { old: rect() } }), makeStorage()];
      const first = await room.join('ann', { storage });
      await first.doc.change(creates('online'));
      first.network.cut();
      const unsaved = creates('a', 'b', 'c').map((op) => first.doc.change([op]));
      await soon(() => first.doc.status === 'offline');
      first.sync.close();
      await assert.rejects(unsaved[0], { code: 'closed' });
      await room.edit(create('theirs'));

      const { doc, network } = await room.join('ann', { storage, network: offline() });
      await soon(() => assert.deepEqual(doc.order, ['old', 'online', 'a', 'b', 'c']));
      assert.equal(doc.status, 'offline');
      network.mend();

      assert.deepEqual((await room.converged(doc)).order, ['old', 'online', 'theirs', 'a', 'b', 'c']);
      await assertLoggedOnce(room, creates('online', 'a', 'b', 'c'));
      await soon(async () => (await storage.keys('pending')).length === 0);
    });

    test('a batch whose answer was lost with its tab is not applied again', async () => {
      const [room, storage] = [await world.room({ shapes: { a: rect() } }), makeStorage()];
      const first = await room.join('ann', { storage, WebSocket: null });
      first.network.onRequest = async (request, send) => {
        const response = await send();
        if (isBatch(request) && request.body.ops.length === 2) first.network.cut();
        return response;
      };
      const ops = [create('b'), update('a', { x: 1 }), create('c')];
      for (const op of ops) first.doc.change([op]);
      await soon(() => !first.network.online);
      first.sync.close();
      await room.edit(update('a', { x: 2 }));

      const { doc } = await room.join('ann', { storage });
      await soon(async () => (await storage.keys('pending')).length === 0);

      assert.equal((await room.converged(doc)).shapes.a.x, 2);
      await assertLoggedOnce(room, ops);
    });

    test("two tabs keep their edits apart, and one takes over the other's when it closes", async () => {
      const [room, storage] = [await world.room(), makeStorage()];
      const left = await room.join('ann', { storage });
      left.network.cut();
      for (const op of creates('left1', 'left2')) left.doc.change([op]);

      const right = await room.join('ann', { storage });
      await right.doc.change(creates('right'));
      assert.deepEqual((await room.converged(right.doc)).order, ['right']);

      left.sync.close();
      await soon(() => right.doc.order.length === 3);
      await room.converged(right.doc);
      await assertLoggedOnce(room, creates('right', 'left1', 'left2'));
    });
  });
}

test('the cache stays small however many changes pass, and current', async () => {
  const [room, storage] = [await world.room({ shapes: { a: rect() } }), memoryStorage()];
  const first = await room.join('ann', { storage });
  for (let x = 1; x <= 210; x++) await first.doc.change([update('a', { x })]);
  first.sync.close();

  const { doc } = await room.join('ann', { storage, network: offline() });

  assert.deepEqual(doc.state, await room.stored());
  assert.ok((await storage.keys('cache')).length < 20);
});

test('when the disk fills up, edits are still sent, only once, and the app is told', async () => {
  const [room, storage] = [await world.room(), memoryStorage()];
  const { doc, sync } = await room.join('ann', { storage });
  const errors = new Set();
  doc.on('storage-error', (error) => errors.add(error.message));
  const { write } = storage;

  for (const op of creates('a', 'b')) doc.change([op]);
  storage.write = (entries) =>
    entries.some(([, value]) => value) ? Promise.reject(new Error('the disk is full')) : write(entries);
  await doc.change(creates('c'));
  sync.close();
  storage.write = write;

  assert.deepEqual(await storage.keys('pending'), []);
  await assertLoggedOnce(room, creates('a', 'b', 'c'));
  assert.deepEqual([...errors], ['the disk is full']);
});

test('a crash after any write to storage doubles nothing, and loses nothing that was written', async () => {
  const ops = creates('a', 'b', 'c', 'd');
  for (let lasting = 0; lasting <= 8; lasting++) {
    const [room, storage] = [await world.room(), memoryStorage()];
    let writes = 0;
    const dying = {
      ...storage,
      // A write that a crash swallows never answers.
      write(entries) {
        if (!entries[0][0].startsWith('pending') || ++writes <= lasting) return storage.write(entries);
        return new Promise(() => {});
      },
      lock: async () => () => {},
    };
    const first = await room.join('ann', { storage: dying });
    await ops.map((op) => first.doc.change([op]))[0];
    if (lasting >= 7) await first.doc.saved();
    first.sync.close();

    await room.converged((await room.join('ann', { storage })).doc);
    await assertLoggedOnce(room, ops.slice(0, Math.max(lasting, 1)));
  }
});
