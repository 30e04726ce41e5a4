// An export is drawn once, and kept for the next request.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { HOUR, begin, picture, send, versionsUnder } from '../files/support.js';
import { bodyOf } from '../support/http.js';
import { stackForFile } from '../support/stack.js';
import { exportable, image, rect } from './support.js';

const stack = await stackForFile();
const [ada, bob] = [await stack.user('ada'), await stack.user('bob')];
const CARD = 'format=png&width=480';

test('a second request gives the same picture and report, for one read', async () => {
  const exports = await exportable(ada, [rect(0, 0), { type: 'acme:arrow' }]);
  const first = await exports.get(CARD);
  await stack.dropInstances();
  const before = await stack.usage();
  const second = await exports.get(`${CARD}&version=1`);
  const after = await stack.usage();
  assert.deepEqual([second.body, second.headers.get('shapesync-undrawn')], [first.body, '1']);
  assert.deepEqual([after.s3Reads - before.s3Reads, after.s3Writes - before.s3Writes], [1, 0]);
});

test('an ETag holds until the document changes, and opens nothing', async () => {
  const exports = await exportable(ada, [rect(0, 0)]);
  const headers = { 'if-none-match': (await exports.get(CARD)).headers.get('etag') };
  assert.equal((await exports.get(CARD, { headers })).status, 304);
  assert.equal((await bob.get(`${exports.path}/export?${CARD}`, { headers })).status, 404);
  bodyOf(
    await ada.post(`${exports.path}/changes`, { ops: [{ op: 'update', id: '0', set: { fill: 'blue' } }] }),
  );
  assert.equal((await exports.get(CARD, { headers })).status, 200);
});

test('a file that arrives or is deleted shows in the next export of the same version', async () => {
  const png = await picture();
  const upload = await begin(ada, { size: png.length });
  const exports = await exportable(ada, [image(upload.asset.url)]);
  const undrawn = async () => (await exports.get(CARD)).headers.get('shapesync-undrawn');
  assert.equal(await undrawn(), '0');
  await send(upload, png);
  assert.equal(await undrawn(), null);
  bodyOf(await ada.delete(`/v1/assets/${upload.asset.id}?force=true`));
  assert.equal(await undrawn(), '0');
});

test('a document keeps eight exports, and none after its purge', async () => {
  const kept = async () => (await versionsUnder(stack, 'replies/')).length;
  const [exports, before] = [await exportable(ada, [rect(0, 0)]), await kept()];
  for (let width = 1; width <= 11; width += 1) await exports.png(`&width=${width}`);
  assert.equal((await kept()) - before, 8);
  bodyOf(await ada.delete(exports.path));
  await stack.runSchedule('janitor', { time: Date.now() + 31 * 24 * HOUR });
  assert.ok((await kept()) <= before);
});
