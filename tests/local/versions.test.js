import assert from 'node:assert/strict';
import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { test } from 'node:test';
import { bucketClient, tagsOf } from '../support/bucket.js';
import { stackForFile } from '../support/stack.js';
import { eventually } from '../support/wait.js';

const stack = await stackForFile();
const s3 = await bucketClient(stack);

const versionOf = (reply) => reply.headers.get('x-amz-version-id');
const put = async (path, body, headers) => versionOf(await s3.request('PUT', path, { body, headers }));
const get = (path) => s3.request('GET', path);
const storedBytes = async () => (await stack.usage()).storedBytes;

async function letDaysPass(days) {
  await stack.kill();
  const bucket = join(stack.data, 'bucket');
  for (const name of await readdir(bucket, { recursive: true })) {
    if (!/(entry|hidden)\.json$/.test(name)) continue;
    const entry = JSON.parse(await readFile(join(bucket, name)));
    entry.stored_at.secs_since_epoch -= days * 24 * 60 * 60;
    await writeFile(join(bucket, name), JSON.stringify(entry));
  }
  await stack.restart();
}

test('every version is billed, and only a delete with its id frees one', async () => {
  const [first, second] = [await put('/a', 'one'), await put('/a', 'three')];
  const marker = versionOf(await s3.request('DELETE', '/a'));
  await stack.restart();
  assert.equal((await get('/a')).status, 404);
  assert.equal((await get(`/a?versionId=${first}`)).text, 'one');
  assert.deepEqual(tagsOf((await get('?list-type=2')).text, 'Key'), []);
  const { storedBytes: bytes, storedVersions } = await stack.usage();
  assert.deepEqual([bytes, storedVersions], [8, { current: 0, noncurrent: 2, deleteMarkers: 1 }]);

  const page = (await get('?versions&max-keys=2')).text;
  assert.deepEqual(tagsOf(page, 'VersionId').sort(), [marker, second].sort());
  const rest = await get(`?versions&key-marker=a&version-id-marker=${tagsOf(page, 'NextVersionIdMarker')}`);
  assert.deepEqual(tagsOf(rest.text, 'VersionId'), [first]);

  await s3.request('DELETE', `/a?versionId=${marker}`);
  assert.equal((await get('/a')).text, 'three');
  await s3.request('DELETE', `/a?versionId=${second}`);
  assert.deepEqual([(await get('/a')).text, await storedBytes()], ['one', 3]);
  await s3.request('DELETE', `/a?versionId=${first}`);
  assert.deepEqual(await readdir(join(stack.data, 'bucket')), []);
});

test('If-None-Match lets a deleted key be written again, and old versions go after 35 days', async () => {
  await put('/originals/b', 'old');
  await s3.request('DELETE', '/originals/b');
  assert.ok(await put('/originals/b', 'newer', { 'if-none-match': '*' }));
  await letDaysPass(34);
  assert.equal(await storedBytes(), 8);
  await letDaysPass(2);
  await eventually(async () => (await storedBytes()) === 5);
  assert.equal((await get('/originals/b')).text, 'newer');
});
