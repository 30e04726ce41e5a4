// The quota bounds what the bucket bills, old versions included.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertProblem, bodyOf } from '../support/http.js';
import { stackForFile } from '../support/stack.js';
import {
  HOUR,
  MIB,
  assertServes,
  begin,
  complete,
  filler,
  send,
  sent,
  uploaded,
  versionsUnder,
} from './support.js';

const QUOTA = 2500;
const stack = await stackForFile({ params: { MaxUploadBytes: 2000, QuotaBytes: QUOTA } });

const cleanUpIn = (hours) => stack.runSchedule('janitor', { time: Date.now() + hours * HOUR });
const usedBytes = async (user) => bodyOf(await user.get('/v1/assets')).usage.bytes;

async function billedFor(...assets) {
  const versions = await versionsUnder(stack, '');
  const own = versions.filter(({ key }) => assets.some(({ id }) => key.includes(id)));
  return own.reduce((sum, { size }) => sum + size, 0);
}

test('forms that each fit the quota cannot pass it together', async () => {
  const user = await stack.user('forms');
  const [first, second] = [await begin(user, {}), await begin(user, {})];
  assert.equal((await begin(user, {})).error.code, 'quota_exceeded');
  assert.deepEqual([await send(first, filler(1500)), await send(second, filler(1500))], [204, 400]);
  bodyOf(await complete(user, first.asset));
  assert.equal(await billedFor(first.asset, second.asset), 1500);
});

test('a form that is sent again leaves only its last bytes, and gives back the rest of its room', async () => {
  const user = await stack.user('repeater');
  const upload = await begin(user, {});
  for (const size of [900, 800, 700]) await send(upload, filler(size));
  await cleanUpIn(1.1);
  assert.deepEqual([await billedFor(upload.asset), await usedBytes(user)], [700, 700]);
  await assertServes(upload.asset.url, filler(700));
  assert.equal(await billedFor(upload.asset), 700);
});

test('a cancelled form keeps its room for as long as it works', async () => {
  const user = await stack.user('canceller');
  const upload = await begin(user, {});
  bodyOf(await user.delete(`/v1/uploads/${upload.asset.id}`));
  assert.deepEqual([await send(upload, filler(1999)), await usedBytes(user)], [204, 1999]);
  await cleanUpIn(1.1);
  assert.deepEqual([await billedFor(upload.asset), await usedBytes(user)], [0, 0]);
});

test('the URL of a PUT stops working when its file is cancelled, refused or deleted', async () => {
  const user = await stack.user('putter');
  const ends = [
    (asset) => user.delete(`/v1/uploads/${asset.id}`),
    async (asset, upload) => (await send(upload, filler(900))) && complete(user, asset),
    async (asset, upload) => (await send(upload, filler(900))) && user.delete(`/v1/assets/${asset.id}`),
  ];
  for (const end of ends) {
    const upload = await begin(user, { size: 900, contentType: 'image/png' });
    await end(upload.asset, upload);
    assert.equal(await send(upload, filler(900)), 412);
    assert.deepEqual([await billedFor(upload.asset), await usedBytes(user)], [0, 0]);
  }
});

test('backups of deleted files give way to new uploads, and go after 35 days', async () => {
  const [user, assets] = [await stack.user('churner'), []];
  for (let count = 0; count < 6; count += 1) {
    assets.push(
      await uploaded(user, filler(1000), count % 2 ? {} : { size: 1000, contentType: 'text/plain' }),
    );
    bodyOf(await user.delete(`/v1/assets/${assets.at(-1).id}`));
    assert.equal(await billedFor(...assets), Math.min(assets.length, 2) * 1000);
  }
  await cleanUpIn(34 * 24);
  assert.equal(await billedFor(...assets), 2000);
  await cleanUpIn(36 * 24);
  assert.equal(await billedFor(...assets), 0);
});

test('asking for a form that has no bytes writes nothing', async () => {
  const { asset } = await begin(await stack.user('waiter'), {});
  const before = await stack.usage();
  for (let count = 0; count < 5; count += 1) assert.equal((await stack.anonymous.get(asset.url)).status, 404);
  assert.equal((await stack.usage()).s3Writes, before.s3Writes);
});

test('a variant that cannot be made is not tried again', async () => {
  const user = await stack.user('breaker');
  const asset = await sent(
    user,
    Buffer.from('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><g>'),
  );
  const first = await stack.anonymous.get(asset.variants.thumb);
  assertProblem(first, 422, { code: 'damaged_image' });
  const before = await stack.usage();
  for (let count = 0; count < 5; count += 1) {
    assert.deepEqual((await stack.anonymous.get(asset.variants.thumb)).body, first.body);
  }
  // Each request asks only whether the variant exists.
  assert.equal((await stack.usage()).s3Reads - before.s3Reads, 5);
});

test('a variant whose making has twice outlasted its function is refused', async () => {
  const asset = await uploaded(
    await stack.user('slow'),
    Buffer.from('<svg xmlns="http://www.w3.org/2000/svg"/>'),
  );
  const attempt = { startedAt: new Date(Date.now() - 60_000), deadBefore: 1, failure: null };
  const item = { pk: `asset#${asset.id}`, sk: 'attempt#fill-256x256.webp', attempt: JSON.stringify(attempt) };
  const Item = Object.fromEntries(Object.entries(item).map(([name, S]) => [name, { S }]));
  await stack.table('PutItem', { Item: { ...Item, f: { N: '2' } } });
  assertProblem(await stack.anonymous.get(asset.variants.thumb), 413, { detail: /too much time/ });
});

test('variants stop when they fill their share of the quota, and a deletion frees it', async () => {
  const user = await stack.user('noisy');
  const noise = `<svg xmlns="http://www.w3.org/2000/svg" width="2560" height="1500">
    <pattern id="p" width="2560" height="100" patternUnits="userSpaceOnUse">
    <filter id="f"><feTurbulence baseFrequency=".9"/></filter><rect width="2560" height="100" filter="url(#f)"/>
    </pattern><rect width="2560" height="1500" fill="url(#p)"/></svg>`;
  const [large, small] = [await uploaded(user, Buffer.from(noise)), await uploaded(user, Buffer.from(noise))];
  assert.ok(bodyOf(await stack.anonymous.get(`${large.variants.large}&format=png`)).length > 8.1 * MIB);
  assertProblem(await stack.anonymous.get(small.variants.thumb), 413, { code: 'quota_exceeded' });
  bodyOf(await user.delete(`/v1/assets/${large.id}`));
  assert.equal(await billedFor(large), noise.length);
  bodyOf(await stack.anonymous.get(small.variants.thumb));
});
