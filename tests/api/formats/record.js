// Records what this release stores, for every later one to read: `node tests/api/formats/record.js FORMAT`.
// Run it once for each new storage format. A recording is never changed afterwards.

import { writeFile } from 'node:fs/promises';
import { gzipSync } from 'node:zlib';
import sharp from 'sharp';
import { allItems, serviceOf } from '../../accounts/support.js';
import { writerOn } from '../../log/support.js';
import { bucketClient, tagsOf } from '../../support/bucket.js';
import { circle, create, itemsOf, newDocument, range, subscribe, update } from '../../support/documents.js';
import { bodyOf } from '../../support/http.js';
import { seeded } from '../../support/random.js';
import { startStack } from '../../support/stack.js';
import { eventually } from '../../support/wait.js';

const stack = await startStack({ args: ['--store-latency', '5'] });
const service = await serviceOf(stack);
const [ada, bob] = [await stack.user('ada', { name: 'Ada' }), await stack.user('bob')];

/** A document with every op, an entry of each encoding, and a snapshot with a tail. */
async function recordDocument() {
  const document = await newDocument(ada, { id: 'plan', title: 'Café', shapes: { 1: circle({ r: 1e300 }) } });
  const pixels = { create: { width: 3, height: 2, channels: 3, background: 'teal' } };
  const dataUrl = `data:image/png;base64,${(await sharp(pixels).png().toBuffer()).toString('base64')}`;
  const asset = bodyOf(await ada.post('/v1/assets', { filename: 'teal.png', dataUrl }));
  await document.change([{ op: 'attach', name: 'cover', asset: asset.id }]);
  await document.share(bob, 'editor');
  const link = await document.link('viewer');
  await document.change([create('gone'), update('missing', { r: 1 })], { clientId: 'tab', mutationId: 7 });
  await document.change([create('long', circle({ meta: { text: 'long '.repeat(500) } }))]);
  await document.change([
    create('parts', circle({ meta: { noise: seeded(1).bytes(17_000).toString('hex') } })),
  ]);
  await document.change([
    { op: 'delete', id: 'parts' },
    { op: 'delete', id: 'gone' },
  ]);
  bodyOf(await ada.post(`${document.path}/versions`, { name: 'Draft', version: 2 }));
  for (const r of range(1, 80)) await document.change([update('1', { '/meta/count': r })]);
  await eventually(async () => (await itemsOf(stack, 'snapshot#plan')).length > 0);
  await ada.delete(document.path);
  await ada.post(`${document.path}/restore`);
  await document.change([{ op: 'reorder', id: '1', to: { above: 'long' } }]);
  await ada.put(`${document.path}/shapes?base=0`, { 1: circle({ fill: 'red' }) });
  return { asset, link };
}

/** A document with entries of several versions, every op about comments and access, and an erased author. */
async function recordDiscussion() {
  const leaver = await service.mint('leaver', { name: 'Leaver' });
  const document = await newDocument(ada, { id: 'review', groups: { design: 'commenter' } });
  await document.share(leaver, 'editor');
  bodyOf(await ada.put(`${document.path}/invitations/cy@example.com`, { role: 'viewer' }));
  const threads = `${document.path}/threads`;
  for (const id of ['kept', 'gone']) bodyOf(await ada.post(threads, { id, text: 'Why?', x: 1, y: 2 }));
  for (const [id, user] of Object.entries({ edited: ada, deleted: ada, erased: leaver })) {
    bodyOf(await user.post(`${threads}/kept/comments`, { id, text: 'Because', mentions: [bob.id] }));
  }
  await document.change([
    { op: 'editComment', thread: 'kept', id: 'edited', text: 'Since' },
    { op: 'deleteComment', thread: 'kept', id: 'deleted' },
    { op: 'editThread', id: 'kept', resolved: true },
    { op: 'deleteThread', id: 'gone' },
  ]);
  bodyOf(await service.delete(`/v1/users/${leaver.id}`));
  await service.erased(leaver);
  const keepWriting = async (seat) => {
    const writer = writerOn(await subscribe(stack, document, ada.token), `tab${seat}`, ada.token);
    for (const step of range(1, 10)) await writer.write([create(`${seat}-${step}`)]);
  };
  await Promise.all(range(1, 10).map(keepWriting));
  if (!(await itemsOf(stack, 'log#review')).some(({ last }) => last))
    throw new Error('no versions shared an entry');
}

async function trash(id) {
  await ada.delete((await newDocument(ada, { id })).path);
}

await trash('purged');
await stack.runSchedule('janitor', { time: Date.now() + 31 * 86_400_000 });
await trash('trashed');
const { asset, link } = await recordDocument();
await recordDiscussion();
const key = bodyOf(await ada.post('/v1/keys', { name: 'Script' }));
await newDocument(ada, { id: 'quiet' });
bodyOf(await ada.post('/v1/webhooks', { url: 'http://127.0.0.1:9/never-called', document: 'quiet' }));

const replies = {};
const routes = ['', '?version=7', '/changes', '/members', '/links', '/versions'];
const discussion = ['?threads=true', '/changes', '/groups', '/invitations'];
const lists = ['/v1/documents', '/v1/documents?trashed=true', '/v1/keys', '/v1/assets', '/v1/webhooks'];
for (const path of [
  ...routes.map((route) => `/v1/documents/plan${route}`),
  ...discussion.map((route) => `/v1/documents/review${route}`),
  ...lists,
]) {
  replies[path] = bodyOf(await ada.get(path));
}
const bucket = await bucketClient(stack);
const objects = {};
for (const name of tagsOf((await bucket.request('GET', '?list-type=2')).text, 'Key')) {
  objects[name] = (await bucket.request('GET', `/${name}`)).bytes.toString('base64');
}
const items = await allItems(stack);
const tokens = { link: link.token, key: key.token, service: service.token };
const recording = { origin: stack.url, fileUrl: asset.url, tokens, replies, items, objects };
await writeFile(new URL(`${process.argv[2]}.json.gz`, import.meta.url), gzipSync(JSON.stringify(recording)));
await stack.stop();
