import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { test } from 'node:test';
import { stackForFile } from '../support/stack.js';
import { eventually } from '../support/wait.js';
import { bucketClient, tagsOf } from '../support/bucket.js';

const MIN_PART = 5 * 1024 * 1024;
const stack = await stackForFile();
const s3 = await bucketClient(stack);

const put = (path, body, headers) => s3.request('PUT', path, { body, headers });
const get = (path, headers) => s3.request('GET', path, { headers });
const digest = (algorithm, text) => createHash(algorithm).update(text).digest('base64');
const blobsOnDisk = async () => (await readdir(join(stack.data, 'bucket'))).length;

async function beginUpload(path) {
  const reply = await s3.request('POST', `${path}?uploads`, { headers: { 'content-type': 'video/mp4' } });
  const upload = `${path}?uploadId=${tagsOf(reply.text, 'UploadId')[0]}`;
  return {
    putPart: async (number, body) => (await put(`${upload}&partNumber=${number}`, body)).headers.get('etag'),
    list: (query = '') => get(upload + query),
    abort: () => s3.request('DELETE', upload),
    complete(parts, headers) {
      const xmlOf = ([number, etag]) => `<Part><PartNumber>${number}</PartNumber><ETag>${etag}</ETag></Part>`;
      const body = `<CompleteMultipartUpload>${parts.map(xmlOf).join('')}</CompleteMultipartUpload>`;
      return s3.request('POST', upload, { body, headers });
    },
  };
}

for (const [header, algorithm] of [
  ['x-amz-checksum-sha256', 'sha256'],
  ['content-md5', 'md5'],
]) {
  test(`a body that fails its ${algorithm} is not stored, and replaces nothing`, async () => {
    const path = `/digest/${algorithm}`;
    const headers = { [header]: digest(algorithm, 'right') };
    const blobs = await blobsOnDisk();
    assert.equal((await put(path, 'wrong', headers)).status, 400);
    assert.equal((await get(path)).status, 404);
    assert.equal(await blobsOnDisk(), blobs);

    assert.equal((await put(path, 'right', headers)).status, 200);
    assert.equal((await put(path, 'wrong', headers)).status, 400);
    assert.equal((await get(path)).text, 'right');
  });
}

test('of eight writers that race with If-None-Match, one wins', async () => {
  const bodies = Array.from({ length: 8 }, (_, writer) => String(writer).repeat(200_000));
  const replies = await Promise.all(bodies.map((body) => put('/race', body, { 'if-none-match': '*' })));
  const statuses = replies.map(({ status }) => status);
  assert.deepEqual(statuses.toSorted(), [200, 412, 412, 412, 412, 412, 412, 412]);
  assert.equal((await get('/race')).text, bodies[statuses.indexOf(200)]);
});

test('a key may be long, or lie beside its own prefix', async () => {
  const keys = ['keys/a', 'keys/a/b', `keys/${'x'.repeat(1000)}`];
  for (const key of keys) assert.equal((await put(`/${key}`, key)).status, 200);
  for (const key of keys) assert.equal((await get(`/${key}`)).text, key);

  const first = await get('?list-type=2&prefix=keys/&max-keys=2');
  const token = encodeURIComponent(tagsOf(first.text, 'NextContinuationToken')[0]);
  const second = await get(`?list-type=2&prefix=keys/&continuation-token=${token}`);
  assert.deepEqual(
    [tagsOf(first.text, 'Key'), tagsOf(second.text, 'Key')],
    [keys.slice(0, 2), keys.slice(2)],
  );
});

test('a read takes ranges, If-None-Match and other headers for its reply', async () => {
  const etag = (await put('/read', '0123456789', { 'content-type': 'text/csv' })).headers.get('etag');
  assert.equal((await get('/read', { 'if-none-match': etag })).status, 304);
  assert.equal((await get('/read', { 'if-none-match': '"other"' })).headers.get('content-type'), 'text/csv');

  const middle = await get('/read', { range: 'bytes=2-4' });
  assert.deepEqual([middle.status, middle.text], [206, '234']);
  assert.equal(middle.headers.get('content-range'), 'bytes 2-4/10');
  assert.equal((await get('/read', { range: 'bytes=-99' })).text, '0123456789');
  assert.equal((await get('/read', { range: 'bytes=10-' })).status, 416);
  assert.equal((await get('/read?response-content-type=image/png')).headers.get('content-type'), 'image/png');
});

test('a copy keeps the type, and outlives its source', async () => {
  await put('/source', 'bytes', { 'content-type': 'image/gif' });
  assert.equal((await put('/copy', undefined, { 'x-amz-copy-source': 'bucket/source' })).status, 200);
  await s3.request('DELETE', '/source');
  const copy = await get('/copy');
  assert.deepEqual([copy.text, copy.headers.get('content-type')], ['bytes', 'image/gif']);
  assert.equal((await put('/copy', undefined, { 'x-amz-copy-source': 'bucket/source' })).status, 404);
});

test('parts are listed in order with their ETags, and in pages', async () => {
  const upload = await beginUpload('/listed');
  const etags = {};
  for (const number of [10, 2, 7, 1]) etags[number] = await upload.putPart(number, `part ${number}`);
  const { text } = await upload.list();
  assert.deepEqual(tagsOf(text, 'PartNumber'), ['1', '2', '7', '10']);
  assert.deepEqual(tagsOf(text, 'ETag'), Object.values(etags));
  const page = await upload.list('&max-parts=2&part-number-marker=1');
  assert.deepEqual(tagsOf(page.text, 'PartNumber'), ['2', '7']);
  assert.deepEqual(tagsOf((await get('?uploads&prefix=listed')).text, 'Key'), ['listed']);

  assert.equal((await upload.abort()).status, 204);
  for (const reply of [await upload.list(), await upload.abort(), await upload.complete([[1, etags[1]]])]) {
    assert.deepEqual(tagsOf(reply.text, 'Code'), ['NoSuchUpload']);
  }
  assert.deepEqual(tagsOf((await get('?uploads&prefix=listed')).text, 'Key'), []);
});

test('a completion that S3 would refuse loses no part, and parts survive kill -9', async () => {
  const blobs = await blobsOnDisk();
  const upload = await beginUpload('/joined');
  const large = Buffer.alloc(MIN_PART, 'a');
  const one = await upload.putPart(1, large);
  const [two, three] = [await upload.putPart(2, 'b'), await upload.putPart(3, 'c')];
  const refusalOf = async (parts) => tagsOf((await upload.complete(parts)).text, 'Code')[0];
  assert.equal(
    await refusalOf([
      [1, one],
      [2, three],
    ]),
    'InvalidPart',
  );
  assert.equal(
    await refusalOf([
      [2, two],
      [1, one],
    ]),
    'InvalidPartOrder',
  );
  assert.equal(
    await refusalOf([
      [2, two],
      [3, three],
    ]),
    'EntityTooSmall',
  );

  await stack.restart();
  assert.match(
    tagsOf(
      (
        await upload.complete([
          [1, one],
          [3, three],
        ])
      ).text,
      'ETag',
    )[0],
    /-2"$/,
  );
  const joined = await get('/joined');
  assert.ok(joined.bytes.equals(Buffer.concat([large, Buffer.from('c')])));
  assert.equal(joined.headers.get('content-type'), 'video/mp4');
  assert.equal(await blobsOnDisk(), blobs + 1);
});

test('a completion with If-None-Match does not overwrite', async () => {
  await put('/taken', 'first');
  const upload = await beginUpload('/taken');
  const reply = await upload.complete([[1, await upload.putPart(1, 'second')]], { 'if-none-match': '*' });
  assert.deepEqual(tagsOf(reply.text, 'Code'), ['PreconditionFailed']);
  assert.equal((await get('/taken')).text, 'first');
});

test("the template's lifecycle rules remove old replies and old uploads, and nothing else", async () => {
  await put('/replies/old', 'reply');
  await put('/originals/old', 'original');
  const upload = await beginUpload('/originals/unfinished');
  await stack.kill();
  for (const blob of await readdir(join(stack.data, 'bucket'))) {
    const file = join(stack.data, 'bucket', blob, 'entry.json');
    if (!existsSync(file)) continue;
    const entry = JSON.parse(await readFile(file));
    entry.stored_at.secs_since_epoch -= 8 * 24 * 60 * 60;
    await writeFile(file, JSON.stringify(entry));
  }
  await stack.restart();
  await eventually(async () => (await get('/replies/old')).status === 404);
  assert.equal((await upload.list()).status, 404);
  assert.equal((await get('/originals/old')).text, 'original');
});

test('the bucket needs a signature, and has the CORS rule of the template', async () => {
  await put('/private', 'secret');
  const unsigned = await fetch(`${s3.url}/private`, { headers: { origin: 'https://app.example' } });
  assert.equal(unsigned.status, 403);
  assert.match(unsigned.headers.get('access-control-expose-headers'), /etag/i);

  const { headers } = await fetch(`${s3.url}/private`, {
    method: 'OPTIONS',
    headers: {
      origin: 'https://app.example',
      'access-control-request-method': 'PUT',
      'access-control-request-headers': 'if-none-match',
    },
  });
  assert.equal(headers.get('access-control-allow-origin'), '*');
  assert.equal(headers.get('access-control-allow-headers'), 'if-none-match');
  assert.equal(headers.get('access-control-allow-methods'), 'GET,HEAD,PUT,POST');
});
