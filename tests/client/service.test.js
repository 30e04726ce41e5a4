/** The calls for an app's own server, and what an open document makes of them. */
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { test } from 'node:test';
import { verifyWebhook } from '@shapesync/client';
import { create, soon, useStack } from './support/room.js';

const world = useStack();
const idsOf = (items) => items.map(({ id }) => id);
const backend = async () => (await world.client(null, { token: (await world.stack.service()).token })).sync;

async function signIn(service, request, options) {
  const { user } = await service.tokens.create(request);
  const token = async () => (await service.tokens.create(request)).token;
  return { user, ...(await world.client(null, { token, ...options })) };
}

test("a minted token opens its group's document, and the role follows the group's", async () => {
  const service = await backend();
  const { sync, user } = await signIn(service, { subject: 'u1', name: 'Una', groups: ['acme/design'] });
  const { id } = await service.documents.create({ groups: { 'acme/design': 'editor' } });
  const doc = await sync.open(id);
  await doc.change([create('a')]);
  assert.deepEqual([doc.user.id, doc.role], [user.id, 'editor']);
  await soon(async () =>
    assert.deepEqual(idsOf((await service.documents.list({ group: 'acme/design' })).documents), [id]),
  );

  await service.groups.set(id, 'acme/design', 'viewer');
  await soon(() => doc.role === 'viewer');
  assert.equal((await service.groups.list(id)).groups[0].role, 'viewer');
  await service.members.set(id, user.id, 'commenter');
  await soon(() => doc.role === 'commenter');
  await service.members.remove(id, user.id);
  await soon(() => doc.role === 'viewer' && doc.status === 'saved');
  await service.groups.remove(id, 'acme/design');
  await soon(() => doc.status === 'access-lost');
  await assert.rejects(sync.tokens.create({ subject: 'u2' }), { status: 403 });
});

test('invitations, and purging', async () => {
  const { sync } = await world.client('ann');
  const { id } = await sync.documents.create();
  const email = 'ivy+plans@example.com';

  await sync.invitations.set(id, email, 'editor');
  assert.equal((await sync.invitations.list(id)).invitations[0].email, email);
  const doc = await (await signIn(await backend(), { subject: 'ivy', email })).sync.open(id);
  await doc.change([create('a')]);
  await sync.invitations.remove(id, email);
  assert.deepEqual((await sync.invitations.list(id)).invitations, []);

  await sync.documents.trash(id);
  await sync.documents.purge(id);
  await assert.rejects(sync.documents.restore(id), { status: 404 });
});

test('threads without opening the document', async () => {
  const { documents, threads } = await backend();
  const { id } = await documents.create();

  const thread = await threads.create(id, { text: 'One', x: 1, y: 2 });
  const reply = await threads.reply(id, thread.id, { text: 'Two' });
  assert.equal((await threads.edit(id, thread.id, reply.id, { text: 'Three' })).text, 'Three');
  await threads.update(id, thread.id, { resolved: true });
  assert.deepEqual(idsOf((await threads.list(id, { resolved: true })).threads), [thread.id]);
  await threads.remove(id, thread.id, reply.id);
  assert.equal((await threads.get(id, thread.id)).comments.length, 1);
  await threads.remove(id, thread.id);
  assert.deepEqual((await threads.list(id)).threads, []);
});

test("a suspended user's edits wait, and land once the suspension is lifted", async () => {
  const service = await backend();
  const { sync, user } = await signIn(service, { subject: 'sue' }, { WebSocket: null });
  const doc = await sync.open((await sync.documents.create()).id);

  assert.equal((await service.users.update(user.id, { suspended: true })).status, 'suspended');
  // Warm functions would take some seconds to hear of it.
  await world.stack.dropInstances();
  await soon(() => doc.status === 'access-lost');
  const stored = doc.change([create('a')]);
  await service.users.update(user.id, { suspended: false });
  await world.stack.dropInstances();

  await stored;
  await soon(async () =>
    assert.deepEqual(idsOf((await service.documents.list({ user: user.id })).documents), [doc.id]),
  );
});

test("an erased user's name and words leave an open document", async () => {
  const [service, room] = [await backend(), await world.room()];
  const { sync, user } = await signIn(service, { subject: 'eli', name: 'Eli' });
  await room.share(user, 'commenter');
  const { doc } = await room.join('ann');
  const { id } = await sync.threads.create(room.id, { text: 'Secret', mentions: [world.ann.id] });
  await doc.comments.reply(id, { text: 'Noted' });
  assert.match(JSON.stringify(doc.threads), /Eli.*Secret/);

  await service.users.erase(user.id);

  await soon(async () => (await service.users.get(user.id)).status === 'erased');
  await room.converged(doc);
  assert.doesNotMatch(JSON.stringify(doc.threads), /"Eli"|Secret/);
});

test("a webhook's delivery is verified in one call, and any other request is refused", async (t) => {
  const deliveries = [];
  const receiver = createServer(async (request, response) => {
    deliveries.push({ headers: request.headers, body: await buffer(request) });
    response.end();
  });
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  t.after(() => receiver.close());
  const [service, url] = [await backend(), `http://127.0.0.1:${receiver.address().port}/`];
  const { id: document } = await service.documents.create();
  const { secret } = await service.webhooks.create({ url, document });
  await service.documents.change(document, [{ op: 'document', set: { title: 'Größe 😎' } }]);
  const { headers, body } = await soon(() => deliveries.find(({ body }) => body.includes('😎')) ?? null);

  const event = await verifyWebhook({ secret, headers, body });
  assert.deepEqual(event, JSON.parse(body));
  assert.deepEqual(await verifyWebhook({ secret, headers, body: String(body) }), event);
  const request = new Request(url, { method: 'POST', headers, body });
  assert.deepEqual(await verifyWebhook({ secret, request }), event);

  const refusal = { code: 'invalid_signature' };
  await assert.rejects(verifyWebhook({ secret, headers, body: `${body} ` }), refusal);
  await assert.rejects(verifyWebhook({ secret, headers: {}, body }), refusal);
  await assert.rejects(
    verifyWebhook({ secret: `whsec_${btoa('another secret, as long')}`, headers, body }),
    refusal,
  );
  await assert.rejects(verifyWebhook({ secret, headers, body: event }), TypeError);
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() + 6 * 60_000 });
  await assert.rejects(verifyWebhook({ secret, headers, body }), refusal);
});
