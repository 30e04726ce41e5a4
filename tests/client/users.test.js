/** Several users on one device. Pending edits and caches belong to the one who made them. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { memoryStorage } from '@shapesync/client';
import { offline } from './support/network.js';
import { create, soon, useStack } from './support/room.js';

const world = useStack();
const signedOut = () => Promise.reject(new Error('nobody is signed in'));
const authorsOf = async (room) => (await room.log()).map(({ author, ops }) => [author, ops[0].id]);

/** Has the server refuse `token`, as it would once that has expired. */
function expire(network, token) {
  network.onRequest = (request, send) =>
    request.token === token ? Response.json({ code: 'token_expired' }, { status: 401 }) : send();
}

test('one user is not shown, and does not send, what another left on the device', async () => {
  const [room, storage] = [await world.room(), memoryStorage()];
  const ann = await room.join('ann', { storage });
  await ann.doc.local.set('zoom', 2);
  ann.network.cut();
  ann.doc.change([create('anns')]);
  ann.sync.close();

  await assert.rejects(room.join('bob', { storage, network: offline() }), { code: 'offline', status: 0 });
  const bob = await room.join('bob', { storage });
  assert.deepEqual([bob.doc.order, bob.doc.status, await bob.doc.local.keys()], [[], 'saved', []]);

  const { doc } = await room.join('ann', { storage });
  assert.deepEqual([(await room.converged(doc)).order, await doc.local.get('zoom')], [['anns'], 2]);
});

test('a document opens offline even if the token cannot be renewed', async () => {
  const [room, storage] = [await world.room({ title: 'Plan' }), memoryStorage()];
  (await room.join('ann', { storage })).sync.close();

  const { doc } = await room.join('ann', { storage, token: signedOut, network: offline() });

  assert.deepEqual([doc.title, doc.status, doc.user.id], ['Plan', 'offline', world.ann.id]);
});

for (const [how, token, code] of [
  ['throws', signedOut, 'token_unavailable'],
  ['gives nothing', () => undefined, 'no_token'],
]) {
  test(`online, a token function that ${how} opens nobody's cache, nor does it offline afterwards`, async () => {
    const [room, storage] = [await world.room(), memoryStorage()];
    (await room.join('ann', { storage })).sync.close();

    await assert.rejects(room.join('ann', { storage, token }), { code });
    await assert.rejects(room.join('ann', { storage, token: signedOut, network: offline() }));
  });
}

for (const [way, options] of Object.entries({ socket: {}, HTTP: { WebSocket: null } })) {
  test(`over ${way}, edits wait for their own user when the token function turns to another`, async () => {
    const [room, storage] = [await world.room(), memoryStorage()];
    let token = world.ann.token;
    const { sync, doc, network } = await room.join('ann', { storage, token: () => token, ...options });
    network.cut();
    for (const id of ['anns1', 'anns2']) doc.change([create(id)]);

    token = world.bob.token;
    expire(network, world.ann.token);
    network.onSend = (message, deliver) => message.token !== world.ann.token && deliver();
    network.mend();
    await soon(() => doc.status === 'access-lost');
    const bobs = await sync.open(room.id);
    assert.deepEqual([bobs.user.id, bobs.order], [world.bob.id, []]);
    await bobs.change([create('bobs')]);
    assert.deepEqual(await authorsOf(room), [[world.bob.id, 'bobs']]);
    sync.close();

    await room.converged((await room.join('ann', { storage })).doc);
    assert.deepEqual((await authorsOf(room)).slice(1), [
      [world.ann.id, 'anns1'],
      [world.ann.id, 'anns2'],
    ]);
  });
}

test("edits made on an offline start wait for their user, though a stranger's token comes first", async () => {
  const [room, storage] = [await world.room(), memoryStorage()];
  (await room.join('ann', { storage })).sync.close();
  let source = signedOut;
  const { doc, network } = await room.join('ann', { storage, token: () => source(), network: offline() });
  const stored = doc.change([create('anns')]);

  source = () => world.stack.token('stranger');
  network.mend();
  await soon(() => doc.status === 'access-lost');
  source = () => world.ann.token;

  await stored;
  assert.deepEqual(await authorsOf(room), [[world.ann.id, 'anns']]);
});

test('a new key of the same user goes on where the old one stopped', async () => {
  const room = await world.room();
  const { keys } = (await world.client('ann')).sync;
  const [old, fresh] = [await keys.create({ name: 'old' }), await keys.create({ name: 'new' })];
  let { token } = old;
  const { doc, network } = await room.join('ann', { token: () => token, WebSocket: null });

  ({ token } = fresh);
  expire(network, old.token);
  await doc.change([create('a')]);

  assert.deepEqual(await authorsOf(room), [[world.ann.id, 'a']]);
});
