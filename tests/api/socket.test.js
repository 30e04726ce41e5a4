import assert from 'node:assert/strict';
import { afterEach, test } from 'node:test';
import { circle, create, itemsOf, newDocument, setUp, subscribe, update } from '../support/documents.js';
import { bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';

const { stack, ada, bob } = await setUp();
afterEach(() => stack.faults());

/** A document at version 2, with its owner and an editor subscribed. */
async function room(token = bob.token) {
  const document = await newDocument(ada);
  await document.share(bob, 'editor');
  return {
    document,
    owner: await subscribe(stack, document, ada.token),
    guest: await subscribe(stack, document, token),
  };
}

test('two clients see each other and each other’s edits, by the direct path alone', async () => {
  await stack.faults({ pauseStream: true });
  const { document, owner, guest } = await room();
  const asPeer = ({ welcome }, id, name) => ({ peer: welcome.peer, user: { id, name } });
  const { peer, at, ...welcome } = guest.welcome;
  assert.equal(at, (await document.read()).updatedAt);
  const peers = [asPeer(owner, ada.id, 'Ada')];
  assert.deepEqual(welcome, { type: 'subscribed', document: document.id, version: 2, role: 'editor', peers });
  assert.equal((await owner.hear('joined')).peer, peer);

  guest.say('change', { clientId: 'tab', mutationId: 1, ops: [update('x', { r: 1 }), create('a')], seen: 2 });
  const change = await owner.change(3);
  assert.deepEqual(await guest.change(3), change);
  assert.deepEqual((await document.log())[2], change);
  assert.deepEqual(
    [change.author, change.ops, change.skipped],
    [bob.id, [create('a')], [{ index: 0, reason: 'missing' }]],
  );
  await document.change([update('a', { r: 2 })]);
  await guest.change(4);

  const { writeUnits } = await stack.usage();
  guest.say('presence', { state: { cursor: [1, 2] } });
  const presence = { type: 'presence', document: document.id, ...asPeer(guest, bob.id, 'Bob') };
  assert.deepEqual(await owner.hear('presence'), { ...presence, state: { cursor: [1, 2] } });
  assert.equal((await stack.usage()).writeUnits, writeUnits, 'presence is not written');
  guest.say('unsubscribe');
  assert.deepEqual(await owner.hear('presence'), { ...presence, state: null });
  guest.say('change', { ops: [create('b')] });
  assert.equal((await guest.hear('error')).code, 'not_subscribed');
  assert.ok(!guest.messages.some(({ type }) => type === 'presence'));
});

test('a repeat is acknowledged again, and an error names its mutation', async () => {
  const { document, guest } = await room();
  const send = (mutationId, ops) => guest.say('change', { clientId: 'tab', mutationId, ops });
  send(2, [create('a')]);
  const first = await guest.change(3);
  send(2, [create('a')]);
  assert.deepEqual(await guest.change(3), first);
  send(1, [create('b')]);
  assert.equal((await guest.hear('ack')).mutationId, 1);
  send(3, [create('c', {})]);
  const { code, mutationId, pointer, document: about } = await guest.hear('error');
  assert.deepEqual([code, mutationId, pointer, about], ['invalid_op', 3, '/ops/0/shape/type', document.id]);
  assert.deepEqual((await document.read()).order, ['a']);
});

test('a bad message gets an error, and the socket lives on', async () => {
  const { document, guest } = await room();
  const id = document.id;
  const bad = ['{', '[]', '5', { type: 'dance' }, { type: 'subscribe' }, { type: 'change', document: id }];
  bad.push(
    { type: 'presence', document: 5 },
    { type: 'subscribe', document: 'x'.repeat(5000), token: ada.token },
  );
  for (const message of bad) {
    guest.send(message);
    assert.ok([400, 422].includes((await guest.hear('error')).status), JSON.stringify(message));
  }
  guest.send({ type: 'ping' });
  assert.deepEqual(await guest.hear('pong'), { type: 'pong' });
});

test('one socket follows several documents', async () => {
  const [one, two] = [await room(), await room()];
  one.guest.send({ type: 'subscribe', document: two.document.id, token: bob.token });
  await one.guest.hear('subscribed');
  await two.document.change([create('a')]);
  assert.equal((await one.guest.hear('changes')).document, two.document.id);
  await one.guest.close();
  for (const { owner } of [one, two]) assert.equal((await owner.hear('presence')).state, null);
});

test('a change too large for a frame is announced by its version', async () => {
  await stack.faults({ pauseStream: true });
  const { document, guest } = await room();
  await document.change([create('a', circle({ meta: { text: 'x'.repeat(40_000) } }))]);
  assert.equal((await guest.hear('head')).version, 3);
});

const ENDINGS = {
  'a removed member': async (document) => [bob.token, () => ada.delete(`${document.path}/members/${bob.id}`)],
  async 'a revoked link'(document) {
    const { id, token } = await document.link('editor');
    return [token, () => ada.delete(`${document.path}/links/${id}`)];
  },
  async 'a revoked key'() {
    const { id, token } = bodyOf(await bob.post('/v1/keys', { name: 'Script' }));
    return [token, () => bob.delete(`/v1/keys/${id}`)];
  },
  async 'an expired token'() {
    const token = await stack.token('bob', { expiresIn: 4 });
    return [token, () => eventually(async () => (await stack.as(token).get('/v1/me')).status === 401)];
  },
  async 'an expired link'(document) {
    const { token } = await document.link('editor', 4);
    return [token, () => eventually(async () => (await stack.as(token).get('/v1/me')).status === 401)];
  },
};

for (const [ending, prepare] of Object.entries(ENDINGS)) {
  test(`${ending} neither reads nor writes on a socket that is open`, async () => {
    const { document, owner } = await room();
    const [token, end] = await prepare(document);
    const guest = await subscribe(stack, document, token);
    assert.equal(guest.welcome.role, 'editor');
    const before = (await document.read()).version;
    await end();

    guest.say('change', { clientId: 'tab', mutationId: 1, ops: [create('late')] });
    await guest.next(({ type, mutationId }) => type === 'error' && mutationId === 1);
    guest.say('change', { clientId: 'tab', mutationId: 2, ops: [create('late')], token });
    await guest.next(({ type, mutationId }) => type === 'error' && mutationId === 2);
    guest.say('presence', { state: 'late' });
    owner.say('presence', { state: 'secret' });
    const { version } = await document.change([create('secret')]);
    await owner.next((message) => message.type === 'head' && message.version === version);
    await guest.next(({ code }) => code === 'access_lost' || code === 'token_expired');
    assert.equal(guest.newest(), before);
    assert.doesNotMatch(JSON.stringify(guest.messages), /secret/);
    assert.doesNotMatch(JSON.stringify(owner.messages), /late/);
  });
}

test('subscribing again renews the token, and a lower role applies at once', async () => {
  const brief = await stack.token('bob', { expiresIn: 4 });
  const { document, guest } = await room(brief);
  guest.say('subscribe', { token: bob.token });
  assert.equal((await guest.hear('subscribed')).peer, guest.welcome.peer);
  await eventually(async () => (await stack.as(brief).get('/v1/me')).status === 401);
  guest.say('change', { ops: [create('a')] });
  await guest.change(3);
  await document.share(bob, 'viewer');
  assert.deepEqual((await guest.change(4)).ops, [{ op: 'member', user: bob.id, role: 'viewer' }]);
  guest.say('change', { ops: [create('b')] });
  assert.equal((await guest.hear('error')).code, 'forbidden');
});

test('subscribers learn that the document was deleted', async () => {
  const { document, guest } = await room();
  await ada.delete(document.path);
  assert.deepEqual((await guest.change(3)).ops, [{ op: 'trash' }]);
  assert.equal((await guest.hear('error')).code, 'not_found');
});

test('a peer that vanishes without $disconnect is dropped', async () => {
  await stack.faults({ muteDisconnect: true });
  const { document, owner, guest } = await room();
  await guest.close();
  await eventually(async () => (await stack.firedFaults()).muteDisconnect > 0);
  const newcomer = await subscribe(stack, document, ada.token);
  assert.deepEqual(
    newcomer.welcome.peers.map(({ peer }) => peer),
    [owner.welcome.peer],
  );
  const { peer, state } = await owner.hear('presence');
  assert.deepEqual([peer, state], [guest.welcome.peer, null]);
});

for (const [type, fields] of Object.entries({ change: { ops: [create('a')] }, presence: { state: 1 } })) {
  test(`whoever finds with a ${type} that a peer has vanished is told so too`, async () => {
    await stack.faults({ muteDisconnect: true, pauseStream: true });
    const { owner, guest } = await room();
    await guest.close();
    await eventually(async () => (await stack.firedFaults()).muteDisconnect > 0);
    owner.say(type, fields);
    const { peer, state } = await owner.hear('presence');
    assert.deepEqual([peer, state], [guest.welcome.peer, null]);
  });
}

test('a subscription older than any connection expires', async () => {
  const { document, owner, guest } = await room();
  const rows = await itemsOf(stack, `room#${document.id}`);
  const row = rows.find(({ caller }) => caller.S.includes(bob.id));
  await stack.table('PutItem', { Item: { ...row, ttl: { N: String(Math.floor(Date.now() / 1000)) } } });
  const { welcome } = await subscribe(stack, document, ada.token);
  assert.deepEqual(
    welcome.peers.map(({ peer }) => peer),
    [owner.welcome.peer],
  );
  assert.ok(!guest.messages.some(({ type }) => type === 'joined'));
});

test('a subscriber that has stopped reading holds nobody up', async () => {
  const { document, owner, guest } = await room();
  guest.ws.pause();
  const text = 'x'.repeat(30_000);
  let version;
  await eventually(
    async () => {
      ({ version } = await document.change([{ op: 'document', set: { title: text } }]));
      return (await stack.usage()).refusedPosts.slow > 0;
    },
    { interval: 0 },
  );
  await owner.change(version);
  await owner.next((message) => message.type === 'head' && message.version === version);
});

test('one bad stream record does not stall the others', async () => {
  const [broken, sound] = [await room(), await room()];
  const hearsHead = ({ guest }, newest) =>
    guest.next(({ type, version }) => type === 'head' && version === newest);
  await stack.faults({
    garbleStreamRecord: { prefix: `log#${broken.document.id}`, count: 1 },
    failReads: { prefix: `log#${broken.document.id}`, function: 'stream' },
  });
  for (const id of ['a', 'b']) await broken.document.change([create(id)]);
  await sound.document.change([create('a')]);
  await hearsHead(sound, 3);
  await eventually(async () => (await stack.firedFaults()).failReads > 0);
  await stack.faults();
  await hearsHead(broken, 4);
});
