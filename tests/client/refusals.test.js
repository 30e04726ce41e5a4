import assert from 'node:assert/strict';
import { test } from 'node:test';
import { memoryStorage } from '@shapesync/client';
import { bodyOf } from '../support/http.js';
import { isBatch } from './support/network.js';
import { create, rect, soon, update, useStack } from './support/room.js';

const world = useStack();
const tooLarge = (id) => create(id, { meta: { text: 'x'.repeat(300_000) } });
const unknownAsset = { op: 'attach', name: 'cover', asset: 'no-such-asset' };

function refusalsOf(doc) {
  const refusals = [];
  doc.on('refused', ({ ops, error }) => refusals.push({ ops, status: error.status }));
  return refusals;
}

test('an invalid edit is refused before it shows or leaves', async () => {
  const room = await world.room({ shapes: { a: rect() } });
  const { doc, network } = await room.join('ann');
  const refusals = refusalsOf(doc);
  const before = doc.state;
  const circular = {};
  circular.self = circular;

  await assert.rejects(doc.change([create('b'), update('a', { x: NaN })]), {
    status: 422,
    pointer: '/ops/1/set/x',
  });
  await assert.rejects(doc.change([update('a', circular)]), { code: 'invalid_op' });
  await assert.rejects(doc.change(create('b')), { code: 'invalid_op' });
  doc.change([null]);

  assert.equal(doc.state, before);
  assert.equal(refusals.length, 4);
  assert.deepEqual([doc.status, doc.canUndo, network.sentOf('change')], ['saved', false, []]);
});

test('a number that is not finite is refused wherever it is', async () => {
  const room = await world.room({ shapes: { a: rect() } });
  const { sync, doc } = await room.join('ann');

  for (const bad of [NaN, Infinity, -Infinity]) {
    for (const [op, pointer] of [
      [update('a', { opacity: bad }), '/set/opacity'],
      [update('a', { '/meta/points': [[0, bad]] }), '/set/~1meta~1points/0/1'],
      [{ ...update('a', { list: [] }), from: { list: [bad] } }, '/from/list/0'],
      [create('b', { meta: { zoom: bad } }), '/shape/meta/zoom'],
      [{ op: 'document', set: { meta: { zoom: bad } } }, '/set/meta/zoom'],
    ]) {
      const refusal = { status: 422, pointer: `/ops/0${pointer}` };
      await assert.rejects(doc.change([op]), refusal);
      await assert.rejects(sync.documents.change(room.id, [op]), refusal);
    }
    await assert.rejects(doc.comments.start({ text: 'Here', x: bad }), /finite/);
    await assert.rejects(sync.documents.create({ meta: { zoom: bad } }), /finite/);
    await assert.rejects(sync.open('new', { create: { meta: { zoom: bad } } }), /finite/);
    await assert.rejects(sync.links.create(room.id, { role: 'viewer', expiresIn: bad }), /finite/);
    assert.throws(() => doc.setPresence({ x: bad }), /finite/);
  }

  await doc.change([update('a', { opacity: null })]);
  assert.equal(doc.version, 3);
});

for (const [way, options] of Object.entries({ socket: {}, HTTP: { WebSocket: null } })) {
  test(`over ${way}, a refused edit is rolled back, and those merged with it are stored`, async () => {
    const room = await world.room();
    const { doc } = await room.join('ann', options);
    const refusals = refusalsOf(doc);
    const bad = [create('bad'), unknownAsset];
    const edits = [[create('a')], [create('b')], bad, [create('c')], [create('d')]];

    const results = Promise.allSettled(edits.map((ops) => doc.change(ops)));
    assert.ok(doc.shape('bad'));

    const failed = (await results).map(({ status }) => status === 'rejected');
    assert.deepEqual(failed, [false, false, true, false, false]);
    assert.deepEqual(refusals, [{ ops: bad, status: 422 }]);
    assert.deepEqual((await room.converged(doc)).order, ['a', 'b', 'c', 'd']);
    assert.deepEqual(
      await room.loggedOps(),
      ['a', 'b', 'c', 'd'].map((id) => create(id)),
    );
  });
}

test('a shape past the size limit is refused by the server, and is not undone', async () => {
  const room = await world.room();
  const { doc } = await room.join('ann');

  await assert.rejects(doc.change([tooLarge('a')]), { status: 413 });

  assert.deepEqual([doc.order, doc.status, doc.canUndo], [[], 'saved', false]);
});

test('a late copy of a refused batch cannot land once its edits have gone again', async () => {
  const room = await world.room({ shapes: { a: rect() } });
  const { doc, network } = await room.join('ann', { WebSocket: null });
  const copies = [];
  network.onRequest = async (request, send) => {
    if (!isBatch(request) || request.body.ops.length < 2 || copies.push(request.body) > 1) {
      const response = await send();
      if (response.status === 422) network.onRequest = deliverLateCopy;
      return response;
    }
    await room.edit(update('a', { extra: 'no object' }));
    throw new TypeError('fetch failed');
  };
  async function deliverLateCopy(request, send) {
    if (!isBatch(request)) return send();
    network.onRequest = (_, next) => next();
    await room.edit(update('a', { extra: {} }));
    bodyOf(await world.ann.post(`${room.path}/changes`, copies[0]));
    return send();
  }

  const edits = [create('first'), create('b'), update('a', { '/extra/note': 1 })];
  await Promise.all(edits.map((op) => doc.change([op])));

  await room.converged(doc);
  assert.deepEqual(await room.loggedOps(), edits);
  assert.ok(
    (await room.log()).every(({ skipped = [] }) => skipped.every(({ reason }) => reason !== 'exists')),
  );
});

test("a viewer's edits are rolled back, and the role follows the sharing", async () => {
  const room = await world.room();
  const { doc } = await room.join('bob');
  await room.share(world.bob, 'viewer');
  await soon(() => doc.role === 'viewer');

  const results = await Promise.allSettled(['a', 'b', 'c'].map((id) => doc.change([create(id)])));
  assert.deepEqual(
    results.map(({ reason }) => reason.status),
    [403, 403, 403],
  );
  assert.deepEqual([doc.order, doc.status], [[], 'saved']);

  await room.share(world.bob, 'editor');
  await soon(() => doc.state.role === 'editor');
  await doc.change([create('d')]);
  assert.deepEqual((await room.converged(doc)).order, ['d']);
});

test('lost access is a status, pending edits are handed back, and the document returns with access', async () => {
  const room = await world.room();
  const storage = memoryStorage();
  const { doc, network } = await room.join('bob', { storage });
  const refusals = refusalsOf(doc);
  network.cut();
  const pending = ['a', 'b'].map((id) => doc.change([create(id)]));
  await room.share(world.bob, null);

  network.mend();
  for (const result of pending) await assert.rejects(result, { status: 404 });
  assert.deepEqual(
    refusals.map(({ ops }) => ops),
    [[create('a')], [create('b')]],
  );
  assert.deepEqual([doc.status, doc.order], ['access-lost', []]);
  await soon(async () => (await storage.keys('cache')).length === 0);

  await room.share(world.bob, 'editor');
  await soon(() => doc.status === 'saved' && network.subscribed);
});

test('an idle client learns that its link was revoked, or that the document was trashed', async () => {
  const room = await world.room();
  const link = bodyOf(await world.ann.post(`${room.path}/links`, { role: 'editor' }));
  const [guest, bob] = [await room.join(null, { token: link.token }), await room.join('bob')];
  await guest.doc.change([create('a')]);
  assert.deepEqual(guest.network.posted, []);

  await world.ann.delete(`${room.path}/links/${link.id}`);
  await soon(() => guest.doc.status === 'access-lost');
  await assert.rejects(guest.doc.change([create('b')]), { status: 401 });
  assert.deepEqual(guest.doc.order, ['a']);

  await world.ann.delete(room.path);
  await soon(() => bob.doc.status === 'access-lost');
});

test("a proxy's error page refuses nothing", async () => {
  const room = await world.room();
  const { doc, network } = await room.join('ann', { WebSocket: null });
  const statuses = [403, 404, 401, 502];
  network.onRequest = (request, send) =>
    isBatch(request) && statuses.length > 0
      ? new Response('<h1>No</h1>', { status: statuses.shift() })
      : send();

  await doc.change([create('a')]);

  assert.deepEqual(statuses, []);
  assert.deepEqual(await room.loggedOps(), [create('a')]);
});

test('someone who uses our client id and next number does not acknowledge our edit', async () => {
  const room = await world.room();
  const { doc, network } = await room.join('ann');
  const held = new Promise(
    (resolve) => (network.onSend = (message, deliver) => resolve({ message, deliver })),
  );
  const stored = doc.change([create('mine')]);
  const { message, deliver } = await held;

  const { clientId, mutationId } = message;
  await world.bob.post(`${room.path}/changes`, { clientId, mutationId, ops: [create('theirs')] });
  await soon(() => doc.version === 3);
  assert.equal(doc.status, 'saving');

  deliver();
  assert.equal((await stored).version, 4);
});

test('open rejects for a document that is not there, and for a token that is none', async () => {
  await assert.rejects((await world.client('ann')).sync.open('nothing'), { status: 404, name: 'SyncError' });
  await assert.rejects((await world.client(null, { token: 'nonsense' })).sync.open('x'), { status: 401 });
  await assert.rejects((await world.client(null, { token: () => null })).sync.open('x'), {
    code: 'no_token',
  });
});
