import assert from 'node:assert/strict';
import { afterEach, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { create, itemsOf, newDocument, range, setUp, subscribe } from '../support/documents.js';
import { eventually } from '../support/wait.js';
import { crowd, ofType, subscriptionOf } from './support.js';

const MAX_ROOM_SIZE = 8;
const { stack, ada, bob } = await setUp({ params: { MaxRoomSize: MAX_ROOM_SIZE } });
afterEach(() => stack.faults());

/** A document at version 2, with its owner and a viewer subscribed. */
async function room() {
  const document = await newDocument(ada);
  await document.share(bob, 'viewer');
  const [owner, guest] = [
    await subscribe(stack, document, ada.token),
    await subscribe(stack, document, bob.token),
  ];
  return { document, owner, guest };
}

/** Makes the user's subscription look as if nothing had come from it for `ms`. */
async function silence(document, { id }, ms) {
  const row = await subscriptionOf(stack, document, id);
  delete row.heardAt;
  await stack.table('PutItem', { Item: { ...row, since: { N: String(Date.now() - ms) } } });
}

/** Waits until the socket function has nothing more to do. */
async function drained() {
  const calls = async () => JSON.stringify((await stack.usage()).functions.socket);
  await eventually(async () => {
    const before = await calls();
    await sleep(700);
    return before === (await calls());
  });
}

test('every message that names a version gives its time', async () => {
  const { document, owner } = await room();
  const write = (mutationId) => owner.say('change', { clientId: 'tab', mutationId, ops: [create('a')] });
  write(2);
  const { previousAt } = await owner.hear('changes');
  write(1);
  const [ack, head] = [
    await owner.hear('ack'),
    await owner.next(({ type, version }) => type === 'head' && version === 3),
  ];
  const [, second, third] = await document.log();
  assert.deepEqual(
    [owner.welcome.at, previousAt, ack.at, head.at],
    [second.at, second.at, third.at, third.at],
  );
});

test('a subscriber whom neither the writer nor the stream could reach is told later', async () => {
  const { document, guest } = await room();
  await stack.faults({ failSocketPost: true });
  await document.change([create('a')]);
  await eventually(async () => (await itemsOf(stack, `recall#${document.id}`)).length > 1);
  assert.equal(guest.newest(), 2);

  const other = await newDocument(ada);
  await eventually(async () => (await stack.events()).some(({ subject }) => subject === other.id));
  await stack.faults();
  await eventually(() => guest.newest() === 3);
});

test('a subscriber who stays out of reach is disconnected, and so catches up by itself', async () => {
  const { document, guest } = await room();
  await stack.faults({ failSocketPost: true });
  await document.change([create('a')]);
  const recall = await eventually(async () => (await itemsOf(stack, `recall#${document.id}`))[0] ?? null);
  await stack.table('PutItem', { Item: { ...recall, sk: { S: 'last' }, try: { N: '20' } } });
  await guest.closed;
});

test('a peer that has sent nothing for four minutes is dropped, and one that pings is not', async () => {
  const { document, owner, guest } = await room();
  for (const user of [ada, bob]) await silence(document, user, 240_000);
  owner.send({ type: 'ping' });
  const { peer, state } = await owner.hear('presence');
  assert.deepEqual([peer, state], [guest.welcome.peer, null]);
  await guest.closed;
  await document.change([create('a')]);
  await owner.change(3);
});

test('a sign of life is written now and then, and not for each message', async () => {
  const { document, owner, guest } = await room();
  await silence(document, bob, 100_000);
  guest.say('presence', { state: 1 });
  await owner.hear('presence');
  const { heardAt } = await subscriptionOf(stack, document, bob.id);
  assert.ok(Date.now() - heardAt.N < 90_000);
  guest.send({ type: 'ping' });
  await drained();
  assert.deepEqual((await subscriptionOf(stack, document, bob.id)).heardAt, heardAt);
});

test('a flood of presence is cut down with few writes, and harms nobody else', async () => {
  const { owner, guest } = await room();
  const [before, start] = [await stack.usage(), Date.now()];
  for (const state of range(1, 1000)) guest.say('presence', { state });
  assert.equal((await guest.hear('error')).code, 'rate_limited');
  await drained();
  const [relayed, seconds] = [ofType(owner, 'presence').length, (Date.now() - start) / 1000];
  assert.ok(relayed < 300 + 20 * seconds, `${relayed} in ${seconds} s`);
  assert.ok((await stack.usage()).writeUnits - before.writeUnits < relayed / 5);
  const { instances } = (await stack.functions()).socket;
  assert.ok(ofType(guest, 'error').length <= instances.length * (seconds + 1));

  owner.say('presence', { state: 'here' });
  assert.equal((await guest.hear('presence')).state, 'here');
  await eventually(
    () => {
      guest.say('presence', { state: 'calm' });
      return ofType(owner, 'presence').at(-1).state === 'calm';
    },
    { interval: 300 },
  );
});

test('what a room relays counts towards its own limit, which keeps nobody from joining', async () => {
  const { document, owner, guest } = await room();
  for (const state of range(1, 51)) [owner, guest][state % 2].say('presence', { state });
  const bucket = await eventually(
    async () => {
      owner.say('presence', { state: 0 });
      return (await itemsOf(stack, `room#${document.id}`)).find(({ sk }) => sk.S === '#rate') ?? null;
    },
    { interval: 100 },
  );
  await drained();
  assert.deepEqual(ofType(guest, 'error'), []);

  await stack.table('PutItem', { Item: { ...bucket, busyUntil: { N: String(Date.now() + 19_000) } } });
  guest.say('presence', { state: 'too much' });
  assert.match((await guest.hear('error')).detail, /in this room/);
  assert.equal((await subscribe(stack, document, ada.token)).welcome.type, 'subscribed');
});

test('a room takes MaxRoomSize subscribers, however many come at once', async () => {
  const document = await newDocument(ada);
  const early = await crowd(stack, document, ada.token, MAX_ROOM_SIZE - 2);
  const late = await Promise.all(range(1, 5).map(() => subscribe(stack, document, ada.token)));
  const refused = late.filter(({ welcome }) => welcome.code === 'room_full');
  assert.ok(refused.length >= 3, `${refused.length} were refused`);
  assert.match(refused[0].welcome.detail, /8 subscribers.*MaxRoomSize/);

  early[0].say('subscribe', { token: ada.token });
  await early[0].hear('subscribed');
  await early[1].close();
  await eventually(async () => (await subscribe(stack, document, ada.token)).welcome.type === 'subscribed');
});

test('a signal, and presence with `to`, reach only the peers that they name in that room', async () => {
  const [{ document, owner, guest }, elsewhere] = [await room(), await room()];
  const third = await subscribe(stack, document, ada.token);
  const [from, to] = [guest.welcome.peer, owner.welcome.peer];
  guest.say('signal', { to: elsewhere.owner.welcome.peer, data: 'astray' });
  guest.say('signal', { to, data: { sdp: 'offer' } });
  guest.say('presence', { to: [to, 'nobody'], state: 'aside' });
  assert.deepEqual(await owner.hear('signal'), {
    type: 'signal',
    document: document.id,
    peer: from,
    data: { sdp: 'offer' },
  });
  assert.equal((await owner.hear('presence')).state, 'aside');
  guest.say('signal', { to, data: 'x'.repeat(9000) });
  assert.equal((await guest.hear('error')).code, 'too_large');
  await drained();
  assert.doesNotMatch(JSON.stringify([third.messages, elsewhere.owner.messages]), /astray|offer|aside/);
});
