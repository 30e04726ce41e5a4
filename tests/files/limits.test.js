import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { assertProblem, bodyOf } from '../support/http.js';
import { stackForFile } from '../support/stack.js';
import { begin, complete, digest, filler, formOf, send, sent, uploaded } from './support.js';

const LIMIT = 1000;
const QUOTA = 2500;
const stack = await stackForFile({ params: { MaxUploadBytes: LIMIT, QuotaBytes: QUOTA } });

const announce =
  (resumable) =>
  async (user, { length: size }) =>
    (await begin(user, { size, resumable })).error;
const post = (path, bodyFor) => async (user, bytes) => {
  const { status, body } = await user.post(path, bodyFor(bytes));
  return status < 300 ? undefined : body;
};

/** Each gives the problem, if there is one. */
const WAYS = {
  'a PUT': announce(false),
  'a resumable upload': announce(true),
  'a form for a document': post('/v1/documents', (bytes) => formOf(['file', bytes, 'a'])),
  'a form for an asset': post('/v1/assets', (bytes) => formOf(['file', bytes, 'a'])),
  'a data URL': post('/v1/assets', (bytes) => ({
    filename: 'a',
    dataUrl: `data:;base64,${bytes.toString('base64')}`,
  })),
  'Active Storage': post('/rails/active_storage/direct_uploads', (bytes) => ({
    blob: {
      filename: 'a',
      content_type: 'text/plain',
      byte_size: bytes.length,
      checksum: digest('md5', bytes),
    },
  })),
};

for (const [name, offer] of Object.entries(WAYS)) {
  test(`${name} must be under the size limit and within the quota`, async () => {
    const user = await stack.user(name);
    const tooLarge = await offer(user, filler(LIMIT));
    assert.deepEqual([tooLarge.status, tooLarge.code], [413, 'too_large']);
    assert.match(tooLarge.detail, /1,?000 bytes/);
    for (const size of [LIMIT - 1, LIMIT - 1]) assert.equal(await offer(user, filler(size)), undefined);
    const left = QUOTA - 2 * (LIMIT - 1);
    const overQuota = await offer(user, filler(left + 1));
    assert.deepEqual([overQuota.status, overQuota.code], [413, 'quota_exceeded']);
    assert.equal(await offer(user, filler(left)), undefined);
    assert.deepEqual(bodyOf(await user.get('/v1/assets')).usage, { bytes: QUOTA, quota: QUOTA });
  });
}

describe('an S3 form', () => {
  test('holds the size limit in its policy', async () => {
    const upload = await begin(await stack.user('form'), {});
    assert.equal(await send(upload, filler(LIMIT)), 400);
    assert.equal(await send(upload, filler(LIMIT - 1)), 204);
  });

  test('reserves the most that it can store, until it is verified', async () => {
    const user = await stack.user('crowded');
    const usedBytes = async () => bodyOf(await user.get('/v1/assets')).usage.bytes;
    const waiting = await sent(user, filler(900), { size: undefined });
    await uploaded(user, filler(900));
    assert.equal(await usedBytes(), LIMIT - 1 + 900);
    bodyOf(await complete(user, waiting));
    assert.equal(await usedBytes(), 1800);
    assert.equal(await send(await begin(user, {}), filler(701)), 400);
  });
});

test('requests at once cannot pass the quota, and what is cancelled or refused is given back', async () => {
  const user = await stack.user('hasty');
  const uploads = await Promise.all(
    Array.from({ length: 6 }, () => begin(user, { size: 900, contentType: 'image/png' })),
  );
  const accepted = uploads.filter(({ asset }) => asset);
  assert.equal(accepted.length, 2);
  await Promise.all([1, 2].map(() => user.delete(`/v1/uploads/${accepted[0].asset.id}`)));
  await send(accepted[1], filler(900));
  assertProblem(await complete(user, accepted[1].asset), 422, { code: 'not_an_image' });
  assert.equal(bodyOf(await user.get('/v1/assets')).usage.bytes, 0);
});

test('a form that passes the quota half-way keeps none of its files', async () => {
  const user = await stack.user('greedy');
  const form = formOf(...Array(3).fill(['files[]', filler(900), 'a']));
  assertProblem(await user.post('/v1/documents', form), 413, { code: 'quota_exceeded' });
  assert.deepEqual(bodyOf(await user.get('/v1/assets')), { assets: [], usage: { bytes: 0, quota: QUOTA } });
});
