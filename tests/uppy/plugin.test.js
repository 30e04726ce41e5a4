/* global app, client, doc, heard, uppy */
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { test } from 'node:test';
import { useApp } from '../browser/page.js';
import { picture } from '../browser/support.js';
import { bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';

const world = useApp(new URL('app.js', import.meta.url), 'uppy.md');
const LARGE = 9 * 1024 * 1024;

/** `bucket.pass` decides which PUTs go through. The others fail. */
async function arrive() {
  const user = await world.stack.user(randomUUID());
  const page = await world.page(user);
  await page.evaluate(() => app.start(client));
  const bucket = { sent: [], held: 0, pass: () => true, stop: () => {} };
  await page.route(/X-Amz-Signature/, (route) => {
    if (route.request().method() !== 'PUT') return route.continue();
    const part = new URL(route.request().url()).searchParams.get('partNumber');
    if (bucket.pass(part)) return route.continue().then(() => bucket.sent.push(part));
    bucket.held++;
    return bucket.stop(route);
  });
  const add = (size) => page.evaluate((n) => uppy.addFile({ name: 'data.bin', data: app.blobOf(n) }), size);
  const finished = async (id) => {
    await page.waitForFunction((file) => uppy.getFile(file).progress.uploadComplete, id);
    return page.evaluate((file) => uppy.getFile(file).uploadURL, id);
  };
  return { user, page, bucket, add, finished };
}

test('the guide’s uploader puts an image in the drawing, and a remote file fails alone', async () => {
  const { page } = await arrive();
  const { buffer } = await picture('red.png', 40, 30, 'red');
  await page.evaluate(
    (bytes) => {
      const id = uppy.addFile({
        name: 'red.png',
        type: 'image/png',
        data: new Blob([new Uint8Array(bytes)]),
      });
      uppy.setFileMeta(id, { name: 'Renamed é.png' });
      uppy.addFile({ name: 'far.png', isRemote: true, data: { size: 5 } });
    },
    [...buffer],
  );
  await page.waitForFunction(() => heard.results.length === 1);
  const { successful, failed } = await page.evaluate(() => heard.results[0]);
  assert.deepEqual(
    successful.map(({ response }) => response.body.filename),
    ['Renamed é.png'],
  );
  assert.match(failed[0].error, /Only files on this device/);
  const { href, width } = await page.evaluate(() => doc.shape(doc.order[0]));
  assert.deepEqual([href, width], [successful[0].uploadURL, 40]);
  assert.deepEqual(Buffer.from(await (await fetch(href)).arrayBuffer()), buffer);
  world.errors = world.errors.filter((text) => !text.includes('[Uppy]'));
});

test('a large file reports progress, pauses, and resumes without sending a stored part again', async () => {
  const { page, bucket, add, finished } = await arrive();
  bucket.pass = (part) => part === '1';
  const firstPart = page.waitForResponse((reply) => reply.request().method() === 'PUT');
  const id = await add(LARGE);
  await firstPart;
  await page.waitForFunction((file) => uppy.getFile(file).progress.percentage > 0, id);
  const aborted = page.waitForEvent('requestfailed');
  await eventually(() => bucket.held > 0);
  assert.equal(await page.evaluate((file) => uppy.pauseResume(file), id), true);
  await aborted;

  bucket.pass = () => true;
  await page.evaluate(() => uppy.resumeAll());
  const stored = new Uint8Array(await (await fetch(await finished(id))).arrayBuffer());
  assert.equal(stored.length, LARGE);
  assert.ok(stored.every((byte, index) => byte === index % 251));
  assert.deepEqual(bucket.sent, ['1', '2']);
});

test('a failed upload names its cause, and a retry finishes it', async () => {
  const { page, bucket, add, finished } = await arrive();
  Object.assign(bucket, { pass: () => false, stop: (route) => route.abort() });
  const id = await add(100);
  await page.waitForFunction(() => heard.results.length === 1);
  assert.deepEqual(await page.evaluate(() => heard.errors), [['data.bin', 'offline']]);
  bucket.pass = () => true;
  await page.evaluate(() => uppy.retryAll().then(() => {}));
  assert.equal((await (await fetch(await finished(id))).arrayBuffer()).byteLength, 100);
  world.errors = world.errors.filter((text) => !text.includes('[Uppy]'));
});

test('removing a file cancels its upload on the server too', async () => {
  const { user, page, bucket, add } = await arrive();
  bucket.pass = () => false;
  const id = await add(100);
  await eventually(() => bucket.held > 0);
  const deleted = page.waitForResponse((reply) => reply.request().method() === 'DELETE');
  await page.evaluate((file) => uppy.removeFile(file), id);
  assert.ok((await deleted).ok());
  await page.waitForFunction(() => heard.results.length === 1);
  assert.deepEqual(await page.evaluate(() => heard.errors), []);
  assert.deepEqual(bodyOf(await user.get('/v1/assets')).assets, []);
});
