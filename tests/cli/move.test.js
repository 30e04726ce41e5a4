import assert from 'node:assert/strict';
import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import sharp from 'sharp';
import { circle } from '../support/documents.js';
import { bodyOf } from '../support/http.js';
import { startStack } from '../support/stack.js';
import { eventually } from '../support/wait.js';
import { scratchFolder } from '../support/scratch.js';
import { attempt, rawReply, succeed } from './support.js';

const ODD =
  '{"type":"acme:odd","z":20,"a":20.0,"huge":1e300,"id":12345678901234567890,"2":[],"1":{},"":null}';

let here;
let there;
before(async () => ([here, there] = await Promise.all([startStack(), startStack()])));
after(() => Promise.all([here.stop(), there.stop()]));

const picture = (background) =>
  sharp({ create: { width: 30, height: 20, channels: 3, background } })
    .png()
    .toBuffer();
const image = (href) => ({ type: 'image', x: 0, y: 0, width: 30, height: 20, href });
const read = async (user, id) => bodyOf(await user.get(`/v1/documents/${id}`));
const assetsOf = async (user) => bodyOf(await user.get('/v1/assets')).assets;

async function upload(user, filename, bytes, type = 'image/png') {
  const dataUrl = `data:${type};base64,${bytes.toString('base64')}`;
  return bodyOf(await user.post('/v1/assets', { filename, dataUrl }));
}

async function bytesAt(url) {
  assert.ok(url.startsWith(`${there.url}/`), url);
  return bodyOf(await there.anonymous.get(url));
}

test("all of a user's documents move to another stack, equal and with working files", async (t) => {
  const [ada, other, moved] = [await here.user('ada'), await here.user('other'), await there.user('ada')];
  const [red, blue, green] = await Promise.all(['red', 'blue', 'green'].map(picture));
  const photo = await upload(ada, 'Été 100% "a+b".png', red);
  const logo = await upload(ada, 'logo.png', blue);
  const notes = await upload(ada, 'notes.txt', Buffer.from('\uFEFFnotes\r\n'), 'text/plain');
  const borrowed = await upload(other, 'theirs.png', green);
  const shapes = [
    `"9":${ODD}`,
    `"2":${JSON.stringify(image(photo.url))}`,
    `"thumb":${JSON.stringify(image(photo.variants.thumb)).replaceAll('/', '\\/')}`,
    `"relative":${JSON.stringify(image(new URL(borrowed.url).pathname))}`,
    `"outside":${JSON.stringify(image('https://pictures.invalid/a.png'))}`,
  ];
  const order = ['outside', '9', 'thumb', '2', 'relative'];
  const rest = JSON.stringify({
    title: 'Façade 計画',
    order,
    attachments: { cover: logo.id, all: [notes.id, photo.id] },
  });
  bodyOf(
    await ada.post('/v1/documents', `{"id":"plan:1","meta":${ODD},"shapes":{${shapes}},${rest.slice(1)}`),
  );
  bodyOf(await ada.post('/v1/documents', { id: 'Plan:1', meta: { logo: logo.url } }));
  bodyOf(await ada.post('/v1/documents', { id: 'empty' }));
  await eventually(async () => bodyOf(await ada.get('/v1/documents')).documents.length === 3);

  const folder = await scratchFolder(t);
  assert.match((await succeed(here, ada, 'export', '--all', '--out', folder)).stdout, /\[3\/3\]/);
  const names = await readdir(folder);
  assert.equal(new Set(names.map((name) => name.toLowerCase().replace(':', ''))).size, 4);
  await succeed(there, moved, 'import', folder);

  const plan = await read(moved, 'plan:1');
  assert.deepEqual([plan.title, plan.order], ['Façade 計画', order]);
  assert.equal((await rawReply(there, moved, '/v1/documents/plan:1')).split(ODD).length, 3);
  assert.deepEqual(await bytesAt(plan.shapes[2].href), red);
  assert.deepEqual(await bytesAt(plan.shapes.relative.href), green);
  assert.equal(plan.shapes.thumb.href, `${plan.shapes[2].href}?variant=thumb`);
  assert.equal((await sharp(await bytesAt(plan.shapes.thumb.href)).metadata()).format, 'webp');
  assert.deepEqual(plan.shapes.outside, image('https://pictures.invalid/a.png'));
  const facts = ({ filename, contentType, size, width }) => [filename, contentType, size, width];
  assert.deepEqual(
    [plan.attachments.cover, ...plan.attachments.all].map(facts),
    [logo, notes, photo].map(facts),
  );
  assert.equal(String(await bytesAt(plan.attachments.all[0].url)), '\uFEFFnotes\r\n');
  assert.equal((await read(moved, 'Plan:1')).meta.logo, plan.attachments.cover.url);
  assert.deepEqual((await read(moved, 'empty')).shapes, {});
  assert.equal((await assetsOf(moved)).length, 4);

  const { stdout } = await succeed(there, moved, 'import', folder);
  assert.equal(stdout.match(/already/g).length, 3);
  assert.deepEqual(await read(moved, 'plan:1'), plan);
  await succeed(there, moved, 'import', folder, '--prefix', 'again-');
  assert.deepEqual((await read(moved, 'again-plan:1')).shapes, plan.shapes);
  assert.equal((await assetsOf(moved)).length, 4);
});

test('a document past the request limit moves in several requests, and an import that was cut goes on', async (t) => {
  const [bea, moved] = [await here.user('bea'), await there.user('bea')];
  const photo = await upload(bea, 'last.png', await picture('red'));
  bodyOf(await bea.post('/v1/documents', { id: 'large' }));
  for (const part of ['a', 'b', 'c']) {
    const shape = { type: 'text', x: 0, y: 0, content: part.repeat(200_000) };
    const ops = Array.from({ length: 9 }, (_, index) => ({
      op: 'create',
      id: part + index,
      shape,
      to: 'back',
    }));
    bodyOf(await bea.post('/v1/documents/large/changes', { ops }));
  }
  bodyOf(
    await bea.post('/v1/documents/large/changes', {
      ops: [{ op: 'attach', name: 'cover', asset: photo.id }],
    }),
  );
  const folder = await scratchFolder(t);
  await succeed(here, bea, 'export', 'large', '--out', folder);

  const path = join(folder, 'files', (await readdir(join(folder, 'files')))[0]);
  const bytes = await readFile(path);
  await writeFile(path, 'no longer an image');
  assert.match((await attempt(there, moved, 'import', folder)).stderr, /large failed: .*last\.png/);
  const {
    order: [first, ...others],
  } = await read(moved, 'large');
  assert.ok(others.length > 0 && others.length < 26);
  bodyOf(await moved.post('/v1/documents/large/changes', { ops: [{ op: 'delete', id: first }] }));

  await writeFile(path, bytes);
  await succeed(there, moved, 'import', folder);
  const [original, copy] = [await read(bea, 'large'), await read(moved, 'large')];
  delete original.shapes[first];
  assert.deepEqual(copy.order, original.order.slice(1));
  assert.deepEqual(copy.shapes, original.shapes);
  assert.deepEqual(await bytesAt(copy.attachments.cover.url), bytes);
});

test('export goes on past a document that is missing, and warns of a file that is', async (t) => {
  const cai = await here.user('cai');
  const photo = await upload(cai, 'gone.png', await picture('red'));
  bodyOf(await cai.post('/v1/documents', { id: 'holed', shapes: { 1: image(photo.url), 2: circle() } }));
  bodyOf(await cai.delete(`/v1/assets/${photo.id}?force=true`));

  const folder = await scratchFolder(t);
  const { code, stderr } = await attempt(here, cai, 'export', 'absent', 'holed', '--out', folder);
  assert.equal(code, 1);
  assert.match(stderr, /absent failed: .*404/);
  assert.match(stderr, new RegExp(`warning: .*${photo.id}`));
  assert.deepEqual(JSON.parse(await readFile(join(folder, 'holed.json'))).order, ['1', '2']);
});
