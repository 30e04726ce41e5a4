/** What version 0.1 of the client left in IndexedDB. Its keys and values are spelt out here, and must not change. */
import 'fake-indexeddb/auto';
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { indexedDbStorage, newId } from '@shapesync/client';
import { bodyOf } from '../support/http.js';
import { Network, offline } from './support/network.js';
import { create, rect, update, useStack } from './support/room.js';

const world = useStack();
/** Its fingerprint of the local stack's user "ann". */
const ANN = '3kos0ea4kwtbx';
const PENDING = [create('sent'), update('old', { x: 5 })];

/** A device with a cached snapshot, the `changes` after it, a batch that may have left and an edit behind it. */
async function deviceWith(snapshot, changes) {
  const [storage, { url }, { id }] = [indexedDbStorage(newId()), world.stack, snapshot];
  const [scope, clientId, rank] = [`${url} ${ANN}`, 'OldTabOldTabOldT', Date.now() * 1000];
  const batch = { clientId, mutationId: 1, edits: [{ ops: [PENDING[0]], rank }], replaced: [] };
  await storage.write([
    [`user ${url} `, scope],
    [`opened ${scope} ${id}`, { id, at: Date.now() }],
    [`cache ${scope} ${id} snapshot`, snapshot],
    ...changes.map((change) => [`cache ${scope} ${id} ${change.version}`, change]),
    [`pending ${scope} ${id} ${clientId} 000000000001`, batch],
    [`pending ${scope} ${id} ${clientId} 000000000002`, { ops: [PENDING[1]], rank: rank + 1 }],
  ]);
  return storage;
}

async function roomWithTail() {
  const room = await world.room({ shapes: { old: rect() } });
  const snapshot = await room.stored();
  await room.edit(create('tail1'));
  await room.edit(create('tail2'));
  const { changes } = bodyOf(await world.ann.get(`${room.path}/changes?since=${snapshot.version}`));
  return { room, snapshot, changes };
}

for (const [when, network] of Object.entries({ online: new Network(), offline: offline() })) {
  test(`it opens ${when}, and its pending edits are stored once`, async () => {
    const { room, snapshot, changes } = await roomWithTail();
    const token = () => (network.online ? world.ann.token : Promise.reject(new Error('no network')));

    const { doc } = await room.join('ann', { storage: await deviceWith(snapshot, changes), network, token });
    assert.deepEqual([doc.order, doc.shape('old').x], [['old', 'tail1', 'tail2', 'sent'], 5]);
    network.mend();

    await room.converged(doc);
    assert.deepEqual([await room.loggedOps(), doc.diverged], [PENDING, undefined]);
  });
}

test('a cache in which it had mixed two histories is replaced', async () => {
  const { room, snapshot, changes } = await roomWithTail();
  const storage = await deviceWith(snapshot, changes.with(0, { ...changes[0], ops: [create('lost')] }));

  const { doc, network } = await room.join('ann', { storage, network: offline() });
  network.mend();

  assert.deepEqual((await room.converged(doc)).order, ['old', 'tail1', 'tail2', 'sent']);
  assert.deepEqual(doc.diverged.state.order, ['old', 'lost', 'tail2', 'sent']);
});
