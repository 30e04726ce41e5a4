/** A restored backup gives the same version numbers to other changes. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { memoryStorage } from '@shapesync/client';
import { bindElmPorts } from '@shapesync/client/elm';
import { ElmApp } from './support/elm-app.js';
import { offline } from './support/network.js';
import { create, rect, soon, text, update, useStack } from './support/room.js';

const world = useStack();
const LOST = ['lost1', 'lost2', 'lost3'];
const NEW = ['new1', 'new2', 'new3', 'new4'];

/** The order of each state that `doc` reports as lost. */
function lossesOf(doc) {
  const losses = [];
  doc.on('diverged', ({ state }) => losses.push(state.order));
  return losses;
}

async function createEach(write, ids) {
  for (const id of ids) await write(create(id));
}

test("an open client takes the server's state, keeps its pending edit, and says what it had", async () => {
  const room = await world.room();
  const restore = await world.stack.backUp();
  const { doc } = await room.join('ann');
  const losses = lossesOf(doc);
  await createEach((op) => doc.change([op]), LOST);

  await restore();
  assert.equal((await doc.change([create('mine')])).version, 3);
  await createEach((op) => room.edit(op), NEW);

  const { version, order } = await room.converged(doc);
  assert.deepEqual([version, order, doc.status], [7, ['mine', ...NEW], 'saved']);
  assert.deepEqual([losses.length, losses[0].slice(0, 3)], [1, LOST]);
  assert.deepEqual(doc.diverged.state.order, losses[0]);
});

test('a client that was away finds out, whether the server is behind it, level or ahead', async () => {
  const rooms = await Promise.all([0, 2, 3, 4].map(async (count) => ({ count, room: await world.room() })));
  const untouched = await world.room({ shapes: { old: rect() } });
  const restore = await world.stack.backUp();
  const bystander = await untouched.join('ann');
  const clients = [];
  for (const { room, count } of rooms) {
    await createEach((op) => room.edit(op), LOST);
    for (const options of [{}, { WebSocket: null }]) {
      const { doc, network } = await room.join('ann', options);
      network.cut();
      clients.push({ room, count, doc, network, losses: lossesOf(doc) });
    }
  }

  await restore();
  for (const { room, count } of rooms) await createEach((op) => room.edit(op), NEW.slice(0, count));
  for (const { network } of clients) network.mend();

  for (const { room, count, doc, losses } of clients) {
    assert.deepEqual((await room.converged(doc)).order, NEW.slice(0, count));
    assert.deepEqual(losses, [LOST]);
  }
  await untouched.edit(create('new'));
  await untouched.converged(bystander.doc);
  assert.equal(bystander.doc.diverged, undefined);
});

test('a device finds out from its cache, and after a reload, and its cache is right from then on', async () => {
  const room = await world.room();
  const restore = await world.stack.backUp();
  const [cached, reloaded] = [memoryStorage(), memoryStorage()];
  const tabs = [await room.join('ann', { storage: cached }), await room.join('ann', { storage: reloaded })];
  await createEach((op) => room.edit(op), LOST);
  await room.converged(...tabs.map(({ doc }) => doc));
  for (const { sync } of tabs) sync.close();
  await restore();
  await room.edit(create('new1'));

  const online = await room.join('ann', { storage: reloaded });
  assert.deepEqual(online.doc.order, ['new1']);
  await soon(() => assert.deepEqual(online.doc.diverged.state.order, LOST));
  online.sync.close();
  assert.deepEqual((await room.join('ann', { storage: reloaded, network: offline() })).doc.order, ['new1']);

  await createEach((op) => room.edit(op), NEW.slice(1));
  const { doc, network, sync } = await room.join('ann', { storage: cached, network: offline() });
  const losses = lossesOf(doc);
  doc.change([create('mine')]);
  network.mend();
  const stored = await room.converged(doc);
  assert.deepEqual([stored.order, losses], [[...NEW, 'mine'], [[...LOST, 'mine']]]);
  sync.close();
  assert.deepEqual((await room.join('ann', { storage: cached, network: offline() })).doc.state, stored);
});

test('an edit that only the lost history had answered is stored again, and typing and comments follow', async () => {
  const room = await world.room({ shapes: { note: text('ab') } });
  const restore = await world.stack.backUp();
  const { doc, network } = await room.join('ann', { WebSocket: null });
  await doc.comments.start({ text: 'Lost' });
  await doc.change([update('note', { content: 'ab lost' })]);
  // The answer arrives, and the change itself does not.
  network.onRequest = (request, send) => {
    if (request.method === 'POST') return send();
    if (network.posted.length === 3) network.cut();
    throw new TypeError('fetch failed');
  };
  const answered = doc.change([create('answered')]);
  await soon(async () => !network.online && (await room.stored()).order.includes('answered'));
  doc.change([update('note', { content: 'Xab lost' })], { merge: ['content'] });
  doc.comments.start({ text: 'Pending' });

  await restore();
  network.onRequest = (request, send) => send();
  network.mend();

  const { order, shapes } = await room.converged(doc);
  assert.deepEqual([order, shapes.note.content, (await answered).version], [['note', 'answered'], 'Xab', 3]);
  assert.deepEqual(
    doc.threads.map(({ comments }) => comments[0].text),
    ['Pending'],
  );
});

test("an Elm app is shown the server's shapes, and saves none of the lost ones back", async () => {
  const box = (x) => rect({ x, stroke: '#000', strokeWidth: 1, fill: 'white' });
  const room = await world.room({ shapes: { 1: box(1) } });
  const restore = await world.stack.backUp();
  const { doc, network } = await room.join('ann');
  const app = new ElmApp('0.19');
  bindElmPorts(app, doc);
  await soon(() => app.quiet);
  app.moveMouse();
  for (const x of [2, 3, 4]) app.add(box(x));
  await soon(async () => (await room.stored()).order.length === 4 && doc.status === 'saved');
  network.cut();
  app.add(box(50));
  await soon(() => doc.order.length === 5);

  await restore();
  await room.edit({ op: 'create', id: '2', shape: box(20) }, { op: 'create', id: '5', shape: box(21) });
  network.mend();

  const expected = { 1: box(1), 2: box(20), 5: box(21), 6: box(50) };
  await soon(() => assert.deepEqual(app.shapes, expected));
  app.moveMouse();
  await soon(() => app.quiet);
  assert.deepEqual((await room.converged(doc)).shapes, expected);
});
