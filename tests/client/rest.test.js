import assert from 'node:assert/strict';
import { test } from 'node:test';
import { create, rect, soon, useStack } from './support/room.js';

const world = useStack();
const idsOf = (items) => items.map(({ id }) => id);

test('documents, their history and their named versions', async () => {
  const { sync } = await world.client('cat');
  const { documents, versions } = sync;
  const { id } = await documents.create({ id: 'plan:1', title: 'Plan', shapes: { a: rect() } });
  const doc = await sync.open(id);

  await documents.change(id, [create('b')], { ifVersion: 1 });
  await assert.rejects(documents.change(id, [create('c')], { ifVersion: 1 }), { status: 409 });
  await versions.create(id, { name: 'First', version: 1 });
  assert.equal((await versions.list(id)).versions[0].name, 'First');
  assert.deepEqual((await documents.history(id, { since: 1, limit: 1 })).changes[0].ops, [create('b')]);
  assert.deepEqual((await documents.get(id, { version: 1 })).order, ['a']);
  assert.deepEqual((await documents.copy(id, { title: 'Copy' })).order, ['a', 'b']);
  await documents.change(id, [{ op: 'create', id: 'own', shape: { type: 'acme:arrow' } }]);
  const picture = await documents.export(id, { format: 'svg' });
  assert.match(await picture.text(), /<rect/);
  assert.equal(picture.undrawn, 1);

  const { version } = await documents.restore(id, { version: 1 });
  await soon(() => assert.deepEqual([doc.version, doc.order], [version, ['a']]));

  await documents.trash(id);
  await soon(async () => assert.deepEqual(idsOf((await documents.list({ trashed: true })).documents), [id]));
  await documents.restore(id);
  await soon(async () => assert.ok((await documents.list({ limit: 1 })).cursor));
});

test('members, links and keys', async () => {
  const { sync } = await world.client('ann');
  const { id } = await sync.documents.create();
  assert.equal((await sync.me()).id, world.ann.id);

  await sync.members.set(id, world.bob.id, 'viewer');
  assert.deepEqual(idsOf((await sync.members.list(id)).members), [world.ann.id, world.bob.id]);
  await sync.members.remove(id, world.bob.id);
  assert.equal((await world.bob.get(`/v1/documents/${id}`)).status, 404);

  const link = await sync.links.create(id, { role: 'viewer' });
  assert.deepEqual(idsOf((await sync.links.list(id)).links), [link.id]);
  await assert.rejects(sync.links.remove(id, '..'), { status: 422 });
  await sync.links.remove(id, link.id);
  assert.deepEqual((await sync.links.list(id)).links, []);

  const key = await sync.keys.create({ name: 'robot' });
  const robot = await world.client(null, { token: key.token });
  await (await robot.sync.open(id)).change([create('a')]);
  assert.deepEqual(idsOf((await sync.keys.list()).keys), [key.id]);
  await sync.keys.remove(key.id);
  assert.deepEqual((await sync.keys.list()).keys, []);
});

test('assets and forms', async () => {
  const { sync } = await world.client('dan');
  const asset = await sync.assets.create({ filename: 'a.txt', dataUrl: 'data:text/plain;base64,aGk=' });
  assert.equal((await sync.assets.get(asset.id)).size, 2);
  assert.deepEqual(idsOf((await sync.assets.list()).assets), [asset.id]);
  await sync.assets.remove(asset.id);
  await assert.rejects(sync.assets.get(asset.id), { status: 404 });

  const form = new FormData();
  form.set('notes', new File(['hello'], 'notes.txt'));
  const { id } = await sync.documents.create();
  assert.equal((await sync.documents.attach(id, form)).attachments.notes.filename, 'notes.txt');
});

test('the URL of an uploaded file resolves to the present origin, and any other stays', async () => {
  const room = await world.room();
  const { sync, doc } = await room.join('ann');
  const { url } = await sync.assets.create({ filename: 'a b.txt', dataUrl: 'data:text/plain;base64,aGk=' });
  const { pathname } = new URL(url);

  for (const origin of ['http://127.0.0.1:1', 'https://old.example', 'https://old.example/prod', '']) {
    assert.equal(doc.resolveUrl(origin + pathname), url);
    assert.equal(sync.resolveUrl(`${origin}${pathname}?variant=thumb`), `${url}?variant=thumb`);
  }
  for (const href of [
    'https://example.com/files/a.png',
    `https://example.com/?u=${pathname}`,
    'data:image/png,',
  ]) {
    assert.equal(doc.resolveUrl(href), href);
  }
});

test('webhooks', async () => {
  const { sync } = await world.client('eve');
  const { id: document } = await sync.documents.create();

  const { id, secret } = await sync.webhooks.create({ url: `${world.stack.url}/v1/health`, document });
  assert.match(secret, /^whsec_/);
  assert.equal((await sync.webhooks.get(id)).document, document);
  await sync.webhooks.replay(id, { document, since: 1 });
  assert.deepEqual(idsOf((await sync.webhooks.list()).webhooks), [id]);
  await sync.webhooks.remove(id);
  await assert.rejects(sync.webhooks.get(id), { status: 404 });
});
