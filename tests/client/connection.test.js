import assert from 'node:assert/strict';
import { test } from 'node:test';
import { memoryStorage } from '@shapesync/client';
import { Network } from './support/network.js';
import { create, soon, useStack } from './support/room.js';

const world = useStack();

test('changes that come out of order or twice are applied in order, and a gap is fetched', async () => {
  const room = await world.room();
  const { doc, network } = await room.join('ann');
  const held = [];
  network.onReceive = (message, deliver) => message.type === 'changes' && held.push(deliver);
  for (const id of ['a', 'b', 'c']) await room.edit(create(id));
  await soon(() => held.length === 3);

  for (const index of [2, 0, 0]) held[index]();
  assert.deepEqual(doc.order, ['a']);

  await soon(() => assert.deepEqual(doc.order, ['a', 'b', 'c']));
});

test('a change that never comes is fetched when the stream names its version', async () => {
  const room = await world.room();
  const { doc, network } = await room.join('ann', { timing: { keepAlive: 600_000 } });
  network.onReceive = (message, deliver) => message.type === 'head' && deliver();

  await room.edit(create('a'));

  await soon(() => doc.order.length === 1);
});

test('a batch that gets no answer on the socket goes over HTTP unchanged', async () => {
  const room = await world.room();
  const { doc, network } = await room.join('ann', { timing: { acknowledge: 20 } });
  network.onSend = (message, deliver) => message.type !== 'change' && deliver();

  await doc.change([create('a')]);

  const [{ clientId, mutationId, ops }] = network.sentOf('change');
  assert.deepEqual(network.posted, [{ clientId, mutationId, ops }]);
});

test('without a socket it polls, whether told to or because none opens', async () => {
  const room = await world.room();
  const blocked = class {
    constructor() {
      throw new Error('a firewall');
    }
  };
  const ann = await room.join('ann', { WebSocket: null });
  const bob = await (await world.client('bob', { WebSocket: blocked })).sync.open(room.id);

  await Promise.all([ann.doc.change([create('a')]), bob.change([create('b')])]);
  await room.edit(create('c'));

  assert.equal((await room.converged(ann.doc, bob)).order.length, 3);
  assert.deepEqual([ann.doc.status, bob.status, ann.network.sockets], ['saved', 'saved', []]);
});

test('attempts to reconnect are ever further apart', async (t) => {
  const room = await world.room();
  const network = new Network();
  const pauses = [];
  class Counting extends network.WebSocket {
    constructor(url) {
      if (!network.online) pauses.push(Date.now());
      super(url);
    }
  }
  t.mock.method(Math, 'random', () => 0.999);
  await room.join('ann', { network, WebSocket: Counting, timing: { retry: 20, longestRetry: 60_000 } });

  network.cut();
  await soon(() => pauses.length >= 5);

  pauses.slice(1, 5).forEach((time, index) => assert.ok(time - pauses[index] >= 35 * 2 ** index));
});

test('an idle socket is pinged, and replaced when it stops answering', async () => {
  const room = await world.room();
  const { network } = await room.join('ann', { timing: { keepAlive: 30, answer: 2000 } });
  await soon(() => network.sentOf('ping').length >= 3);
  const { length } = network.sockets;

  network.onSend = (message, deliver) => message.type !== 'ping' && deliver();

  await soon(() => network.sockets.length > length);
});

test('a socket is replaced before its time is up, with no gap and no ghost of itself', async () => {
  const room = await world.room();
  const ann = await room.join('ann', { timing: { socketLife: 150 } });
  const bob = await room.join('bob');
  const [statuses, names] = [new Set(), new Set()];
  ann.doc.on('status', (status) => statuses.add(status));
  ann.doc.setPresence({ at: 1 });
  const everSubscribed = [];

  let count = 0;
  while (ann.network.sockets.length < 5) {
    await Promise.all([ann.doc.change([create(`a${count}`)]), bob.doc.change([create(`b${count++}`)])]);
    everSubscribed.push(ann.network.subscribed);
    for (const { user } of ann.doc.peers) names.add(user.name);
  }

  assert.equal((await room.converged(ann.doc, bob.doc)).order.length, 2 * count);
  assert.ok(everSubscribed.every(Boolean));
  assert.deepEqual([[...statuses], [...names]], [['saving', 'saved'], ['bob']]);
  assert.ok(ann.network.sockets.slice(0, 3).every(({ readyState }) => readyState > 1));
  // Her sockets go on being replaced, so bob may see two at once. Each that he sees must give way.
  const shown = () => bob.doc.peers.filter(({ state }) => state?.at === 1).map(({ peer }) => peer);
  const earlier = await soon(() => shown().length > 0 && shown());
  await soon(() => shown().length > 0 && shown().every((peer) => !earlier.includes(peer)));
});

test('a token is renewed on the same socket before it expires', async () => {
  const room = await world.room();
  const tokens = [];
  const token = async () => {
    tokens.push(await world.stack.token('ann', { expiresIn: tokens.length === 0 ? 6 : 3600 }));
    return tokens.at(-1);
  };
  const { doc, network } = await room.join('ann', { token });

  await soon(() => network.sentOf('subscribe').some((message) => message.token === tokens[1]));
  await doc.change([create('a')]);

  assert.deepEqual([tokens.length, network.sockets.length, network.posted], [2, 1, []]);
});

test('a token that is refused is fetched again', async () => {
  const room = await world.room();
  const tokens = [await world.stack.token('ann', { expiresIn: -3600 }), world.ann.token];

  const { doc } = await room.join('ann', { token: () => tokens.shift() });

  await doc.change([create('a')]);
  assert.deepEqual(tokens, []);
});

test('edits wait out an ended session, and land after signing in again', async () => {
  const room = await world.room();
  const expired = await world.stack.token('ann', { expiresIn: -3600 });
  const { doc, network } = await room.join('ann', { token: () => world.ann.token, WebSocket: null });
  network.onRequest = (request, send) => send({ headers: { authorization: `Bearer ${expired}` } });

  const stored = doc.change([create('a')]);
  await soon(() => doc.status === 'access-lost');
  assert.deepEqual(doc.order, ['a']);
  network.onRequest = (request, send) => send();

  await stored;
  assert.equal(doc.status, 'saved');
});

test('when a fixed token expires, its edits are kept for the next one', async () => {
  const [room, storage] = [await world.room(), memoryStorage()];
  const expired = await world.stack.token('ann', { expiresIn: -3600 });
  const first = await room.join('ann', { storage, WebSocket: null });
  first.network.onRequest = (request, send) => send({ headers: { authorization: `Bearer ${expired}` } });

  await assert.rejects(first.doc.change([create('a')]), { code: 'token_expired' });
  await assert.rejects(first.doc.saved(), { code: 'token_expired' });
  first.sync.close();

  assert.deepEqual((await room.converged((await room.join('ann', { storage })).doc)).order, ['a']);
});

test('presence is silent when alone, reaches a newcomer, and ends when its peer leaves', async () => {
  const room = await world.room();
  const ann = await room.join('ann');
  ann.doc.setPresence({ x: 1 });
  ann.doc.setPresence({ x: 2 });
  assert.deepEqual(ann.network.sentOf('presence'), []);

  const bob = await room.join('bob');
  await soon(() =>
    assert.deepEqual(
      bob.doc.peers.map(({ user, state }) => [user.name, state]),
      [['ann', { x: 2 }]],
    ),
  );
  assert.throws(() => ann.doc.setPresence('x'.repeat(9000)), { code: 'too_large' });

  bob.sync.close();
  await soon(() => ann.doc.peers.length === 0);
  ann.doc.setPresence({ x: 3 });
  assert.deepEqual(
    ann.network.sentOf('presence').map(({ state }) => state),
    [{ x: 2 }],
  );
});

for (const [people, messages] of [
  [3, 27],
  [6, 14],
]) {
  test(`in a room of ${people}, ten seconds of pointing take ${messages} messages and a last one`, async (t) => {
    const room = await world.room();
    const { doc, network } = await room.join('ann');
    for (let count = 1; count < people; count++) await room.join('bob');
    await soon(() => doc.peers.length === people - 1);
    network.onSend = () => {};

    t.mock.timers.enable({ apis: ['setTimeout'] });
    for (let time = 0; time < 10_000; time += 5) {
      doc.setPresence({ time });
      t.mock.timers.tick(5);
    }
    t.mock.timers.tick(1000);
    t.mock.timers.reset();

    assert.equal(network.sentOf('presence').length, messages + 1);
    assert.deepEqual(network.sentOf('presence').at(-1).state, { time: 9995 });
  });
}

test('edits made while the stack is killed land once when it is back', async () => {
  const room = await world.room();
  const [ann, bob] = [await room.join('ann'), await room.join('bob')];
  const ops = ['a', 'b', 'c'].map((id) => create(id));

  ann.doc.change([ops[0]]);
  await world.stack.kill();
  for (const op of ops.slice(1)) ann.doc.change([op]);
  await soon(() => bob.doc.status === 'offline');
  await world.stack.restart();

  await room.converged(ann.doc, bob.doc);
  assert.deepEqual(await room.loggedOps(), ops);
  await soon(() => ann.doc.peers.some(({ user }) => user.name === 'bob'));
});
