import assert from 'node:assert/strict';
import { test } from 'node:test';
import { newDocument } from '../support/documents.js';
import { bodyOf } from '../support/http.js';
import { stackForFile } from '../support/stack.js';
import {
  HOUR,
  assertServes,
  begin,
  bytesAt,
  change,
  complete,
  formOf,
  imageOf,
  objectsOf,
  picture,
  send,
  sent,
  statusOf,
  uploaded,
} from './support.js';

const PAST_THE_TRASH = 31 * 24;
const stack = await stackForFile();
const [alice, bob, png] = [await stack.user('alice'), await stack.user('bob'), await picture()];

const cleanUpIn = (hours) => stack.runSchedule('janitor', { time: Date.now() + hours * HOUR });

async function purge(user, document) {
  bodyOf(await user.delete(`/v1/documents/${document.id}`));
  await cleanUpIn(PAST_THE_TRASH);
}

test('an upload that was never completed or used goes after 48 hours, and frees its quota', async () => {
  const user = await stack.user('forgetful');
  const { asset: inParts } = await begin(user, { size: 9, resumable: true });
  const [part] = bodyOf(await user.get(`/v1/uploads/${inParts.id}/parts`)).parts;
  const stored = [await sent(user, png), await sent(user, png, { size: undefined })];
  const abandoned = [...stored, inParts, (await begin(user, { size: 5 })).asset];

  await cleanUpIn(47.9);
  for (const asset of abandoned) assert.equal(await statusOf(user, asset), 'pending');
  for (const asset of stored) assert.equal(await objectsOf(stack, asset), 1);
  await cleanUpIn(48.1);
  for (const asset of abandoned)
    assert.deepEqual([await statusOf(user, asset), await objectsOf(stack, asset)], ['gone', 0]);
  assert.equal(await send(part, Buffer.alloc(9)), 404);
  assert.equal(bodyOf(await user.get('/v1/assets')).usage.bytes, 0);
});

test('a file that was completed or fetched stays, though no document uses it', async () => {
  const [completed, fetched] = [await uploaded(alice, png), await sent(alice, png)];
  await bytesAt(fetched.url);
  await cleanUpIn(24 * 365);
  for (const { url } of [completed, fetched]) await assertServes(url, png);
});

test('a file placed before its bytes came stays, though nobody completed it', async () => {
  const [upload, slow] = [await begin(alice, { size: png.length }), await begin(alice, { size: png.length })];
  await newDocument(alice, { shapes: { 1: imageOf(upload.asset), 2: imageOf(slow.asset) } });
  await send(upload, png);
  await cleanUpIn(49);
  assert.deepEqual(
    [await statusOf(alice, upload.asset), await statusOf(alice, slow.asset)],
    ['ready', 'pending'],
  );
  await send(slow, png);
  await cleanUpIn(100);
  for (const { asset } of [upload, slow]) await assertServes(asset.url, png);
});

test('bytes sent again, after completing or cancelling, are swept up', async () => {
  const [form, put] = [await begin(alice, {}), await begin(alice, { size: png.length })];
  await send(form, png);
  bodyOf(await complete(alice, form.asset));
  bodyOf(await alice.delete(`/v1/uploads/${put.asset.id}`));
  for (const upload of [form, put]) await send(upload, png);
  assert.deepEqual([await objectsOf(stack, form.asset), await objectsOf(stack, put.asset)], [2, 0]);
  await cleanUpIn(49);
  assert.deepEqual([await objectsOf(stack, form.asset), await objectsOf(stack, put.asset)], [1, 0]);
  await assertServes(form.asset.url, png);
});

test("a document's files outlive their use and the trash, and go with its purge", async () => {
  const user = await stack.user('tidy');
  const document = await newDocument(user, formOf(['cover', png, 'cover.png']));
  const [placed, unplaced] = [
    await sent(user, png),
    await uploaded(user, png, {}, { document: document.id }),
  ];
  const { cover } = document.attachments;
  const shapes = { 1: imageOf({ url: `${placed.url}?variant=small` }) };
  bodyOf(await user.put(`/v1/documents/${document.id}/shapes`, shapes));
  bodyOf(
    await change(user, document, { op: 'delete', id: '1' }, { op: 'attach', name: 'cover', asset: null }),
  );
  await bytesAt(cover.variants.thumb);

  await cleanUpIn(24 * 365);
  bodyOf(await user.delete(`/v1/documents/${document.id}`));
  await cleanUpIn(29 * 24);
  for (const { url } of [cover, placed, unplaced]) await assertServes(url, png);
  assert.equal(await objectsOf(stack, cover), 2);

  await cleanUpIn(PAST_THE_TRASH);
  for (const asset of [cover, placed, unplaced]) {
    assert.deepEqual(
      [(await stack.anonymous.get(asset.url)).status, await objectsOf(stack, asset)],
      [404, 0],
    );
  }
  assert.equal(bodyOf(await user.get('/v1/assets')).usage.bytes, 0);
});

const waysToShare = {
  'a copy': ({ id }) => newDocument(alice, { copyOf: id }),
  'an import': async ({ id }) =>
    newDocument(alice, bodyOf(await alice.get(`/v1/documents/${id}/export?format=json`))),
  'an update of an href': async ({ attachments, shapes }) => {
    const other = await newDocument(alice, { shapes: { 1: imageOf({ url: 'a.png' }) } });
    const setHref = (href) => ({ op: 'update', id: '1', set: { href } });
    bodyOf(await change(alice, other, setHref(attachments.cover.url)));
    bodyOf(await change(alice, other, setHref(shapes[1].href)));
    return other;
  },
};
for (const [name, share] of Object.entries(waysToShare)) {
  test(`files shared by ${name} stay until the last document is purged`, async () => {
    const files = [await uploaded(alice, png), await uploaded(alice, png)];
    const original = await newDocument(alice, {
      attachments: { cover: files[0].id },
      shapes: { 1: imageOf(files[1]) },
    });
    const other = await share(original);
    await purge(alice, original);
    for (const { url } of files) await assertServes(url, png);
    await purge(alice, other);
    for (const asset of files) assert.equal(await statusOf(alice, asset), 'gone');
  });
}

test("purging a document does not take a file that it only borrowed from someone else's URL", async () => {
  const logo = await uploaded(alice, png);
  await purge(bob, await newDocument(bob, { shapes: { 1: imageOf(logo) } }));
  await assertServes(logo.url, png);
  assert.equal((await alice.delete(`/v1/assets/${logo.id}`)).status, 204);
});

test('an attach that races the clean-up is refused or keeps its file', async () => {
  const [doomed, keeper] = [await newDocument(alice), await newDocument(alice)];
  const assets = [];
  for (let count = 0; count < 8; count++) {
    assets.push(await sent(alice, png), await uploaded(alice, png, {}, { document: doomed.id }));
  }
  const attach = ({ id }) => change(alice, keeper, { op: 'attach', name: id, asset: id });
  const statuses = [(await attach(assets[0])).status];
  const purging = purge(alice, doomed);
  for (const asset of assets.slice(1)) statuses.push((await attach(asset)).status);
  await purging;
  for (const [index, asset] of assets.entries()) {
    const outcome = `${statuses[index]} ${(await stack.anonymous.get(asset.url)).status} ${await objectsOf(stack, asset)}`;
    assert.ok(['200 200 1', '422 404 0'].includes(outcome), outcome);
  }
});
