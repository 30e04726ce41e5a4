import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { describe, test } from 'node:test';
import sharp from 'sharp';
import { assertServes, change } from '../files/support.js';
import { assertClose, pixelAt, pixelsOf, toSharp } from '../images/pixels.js';
import { imageStack, opaqueScene, scene } from '../images/support.js';
import { startWitness } from '../images/witness.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { exportable, image, rect, reportOf, text, viewBoxOf } from './support.js';

const world = imageStack();
const drawing = (shapes, content) => exportable(world.user, shapes, content);

/** What lies inside the margin of an exported PNG. */
async function contentOf(png) {
  const { width, height } = await sharp(png).metadata();
  return pixelsOf(sharp(png).extract({ left: 10, top: 10, width: width - 20, height: height - 20 }));
}

describe('a picture', () => {
  test('is framed to its content, with its strokes and rotations', async () => {
    for (const [shapes, viewBox] of [
      [
        [rect(1000, -500), rect(1100, -400)],
        [990, -510, 160, 150],
      ],
      [[rect(0, 0, { stroke: 'blue', strokeWidth: 20 })], [-20, -20, 80, 70]],
      [[rect(0.5, 0.5, { rotation: 90 })], [-5, -15, 51, 61]],
      [[{ type: 'path', d: 'M0 0Q50 100 100 0', strokeWidth: 2 }], [-11, -11, 122, 72]],
      [[], [0, 0, 100, 100]],
    ]) {
      const exports = await drawing(shapes);
      assert.deepEqual(viewBoxOf(await exports.svg()), viewBox);
      const { width, height } = await sharp(await exports.png()).metadata();
      assert.deepEqual([width, height], viewBox.slice(2));
    }
  });

  test('follows the stacking order, now and at a past version, on a transparent ground', async () => {
    const exports = await drawing({ a: rect(0, 0), b: rect(0, 0, { fill: 'blue' }) }, { order: ['b', 'a'] });
    bodyOf(await change(world.user, exports.document, { op: 'reorder', id: 'b', to: 'front' }));
    const [now, before] = [
      await pixelsOf(await exports.png()),
      await pixelsOf(await exports.png('&version=1')),
    ];
    assert.deepEqual(pixelAt(now, 20, 20), [0, 0, 255, 255]);
    assert.deepEqual(pixelAt(before, 20, 20), [255, 0, 0, 255]);
    assert.equal(pixelAt(now, 2, 2)[3], 0);
    assert.match(await exports.svg('&version=1'), /id="shape-b".*id="shape-a"/s);
  });

  test('has the width that is asked for, and at most 4096 a side otherwise', async () => {
    const exports = await drawing([rect(0, 0, { width: 99_980, height: 4980 })]);
    const sizeOf = async (query) => {
      const { width, height } = await sharp(await exports.png(query)).metadata();
      return [width, height];
    };
    assert.deepEqual(await Promise.all(['', '&width=300', '&width=1'].map(sizeOf)), [
      [4096, 205],
      [300, 15],
      [1, 1],
    ]);
  });

  test('is a download named after the title', async () => {
    const exports = await drawing([rect(0, 0)], { title: 'Café "plan"\r\nX-Evil: 1' });
    for (const [format, type] of [
      ['svg', 'image/svg+xml'],
      ['png', 'image/png'],
      ['json', 'application/json'],
    ]) {
      const { headers } = await exports.get(`format=${format}`);
      assert.deepEqual([headers.get('content-type'), headers.get('x-evil')], [type, null]);
      assert.match(
        headers.get('content-disposition'),
        new RegExp(`^attachment;.*''Caf%C3%A9.*\\.${format}$`),
      );
      assert.equal(headers.get('shapesync-undrawn'), null);
    }
  });
});

describe('images', () => {
  test('are embedded once, in a format that every viewer shows, without their metadata', async () => {
    const jpeg = await opaqueScene(200, 150)
      .withExif({ IFD0: { Artist: 'Secret person' } })
      .jpeg()
      .toBuffer();
    const heic = await readFile(new URL('../images/fixtures/alpha.heic', import.meta.url));
    for (const [file, type, expected] of [
      [jpeg, 'jpeg', scene(200, 150)],
      [heic, 'png', scene(200, 150, { alpha: true })],
    ]) {
      const { url } = await world.upload(file);
      const svg = await (await drawing([image(url), image(url, { x: 300 })])).svg();
      const embedded = [...svg.matchAll(/data:image\/(\w+);base64,([^"]+)/g)];
      assert.deepEqual(
        embedded.map(([, found]) => found),
        [type],
      );
      assert.ok(!svg.includes('/files/') && !Buffer.from(embedded[0][2], 'base64').includes('Secret'));
      assertClose(await contentOf(await (await drawing([image(url)])).png()), expected);
    }
  });

  test('elsewhere are never fetched, and no file is read', async (context) => {
    const witness = await startWitness(context, await opaqueScene(8, 8).png().toBuffer());
    const lookalike = new URL(`/files/${'a'.repeat(24)}/${'b'.repeat(40)}`, witness.url).href;
    const exports = await drawing([witness.url, lookalike, import.meta.filename].map((href) => image(href)));
    const svg = await exports.svg();
    await exports.png();
    assert.deepEqual(Object.keys(reportOf(svg)), ['0', '1', '2']);
    assert.doesNotMatch(svg, /href=/);
    assert.equal(witness.requests, 0);
  });

  test('need their secret', async () => {
    const { url } = await world.upload(await opaqueScene(8, 8).png().toBuffer());
    const svg = await (await drawing([image(url.replace(/.{40}$/, '0'.repeat(40)))])).svg();
    assert.doesNotMatch(svg, /data:/);
  });
});

describe('what cannot be drawn', () => {
  test('is named in the headers and in the file, and the rest is drawn', async () => {
    const png = await opaqueScene(200, 150).png().toBuffer();
    const [deleted, truncated] = [await world.upload(png), await world.upload(png.subarray(0, 300))];
    bodyOf(await world.user.delete(`/v1/assets/${deleted.id}`));
    const faulty = {
      own: [{ type: 'acme:arrow' }, /acme:arrow/],
      far: [rect(1e300, 0), /from the origin/],
      arc: [{ type: 'path', d: 'M0 0A1e300 1e300 0 1 1 1e290 0' }, /from the origin/],
      flat: [rect(0, 0, { height: 0 }), /no area/],
      blank: [{ type: 'path', d: 'nonsense' }, /no line/],
      half: [{ type: 'path', d: 'M0 0L5 5L' }, /up to an error/],
      colour: [rect(0, 0, { fill: 'oklch(from teal l c 200)' }), /default colour/],
      outside: [image('https://example.com/a.png'), /never fetched: https:\/\/example.com\/a.png/],
      deleted: [image(deleted.url), /deleted/],
      truncated: [image(truncated.url), /truncated/],
      inline: [image('data:image/png;base64,*'), /base64/],
    };
    const shapes = Object.fromEntries(Object.entries(faulty).map(([id, [shape]]) => [id, shape]));
    const exports = await drawing({ ...shapes, fine: rect(50, 50, { fill: 'lime' }) });

    const [svg, picture] = [await exports.get('format=svg'), await exports.get('format=png')];
    for (const { headers } of [svg, picture]) {
      assert.equal(headers.get('shapesync-undrawn'), Object.keys(faulty).join(', '));
      assert.equal(headers.get('shapesync-undrawn-count'), '11');
    }
    const report = reportOf(svg.body.toString());
    for (const [id, [, reason]] of Object.entries(faulty)) {
      assert.match(report[id], reason);
      assert.ok(picture.body.includes(`${id}: ${report[id]}`), id);
    }
    assert.deepEqual(pixelAt(await pixelsOf(picture.body), 80, 75), [0, 255, 0, 255]);
  });

  test('includes, in a PNG only, text that the fonts lack', async () => {
    const exports = await drawing({ greek: text('Ωμέγα Привет'), own: text('\u{10FFFD}') });
    assert.equal((await exports.get('format=png')).headers.get('shapesync-undrawn'), 'own');
    assert.equal((await exports.get('format=svg')).headers.get('shapesync-undrawn'), null);
  });

  test('is counted in full when there is too much for a header', async () => {
    const shapes = Array.from({ length: 500 }, (_, index) => [`${index}`.padEnd(128, 'x'), { type: 'a:b' }]);
    const { headers, body } = await (await drawing(Object.fromEntries(shapes))).get('format=svg');
    assert.equal(headers.get('shapesync-undrawn-count'), '500');
    assert.equal(Object.keys(reportOf(body.toString())).length, 500);
  });
});

test('JSON imports back as an equal document, for someone else too', async () => {
  const png = await opaqueScene(8, 8).png().toBuffer();
  const asset = await world.upload(png);
  const values = '{"huge":1e300,"exact":20.0,"long":12345678901234567890,"empty":{},"none":null,"é":[]}';
  const shapes = `{"2":{"type":"acme:x","values":${values}},"1":${JSON.stringify(image(asset.url))}}`;
  const attachments = JSON.stringify({ cover: asset.id, gallery: [asset.id] });
  const body = `{"title":"Crème","meta":${values},"shapes":${shapes},"order":["2","1"],"attachments":${attachments}}`;
  const original = bodyOf(await world.user.post('/v1/documents', body));
  const exportOf = async (user, { id }) => {
    const headers = { authorization: `Bearer ${user.token}` };
    return (await fetch(`${world.stack.url}/v1/documents/${id}/export?format=json`, { headers })).text();
  };
  const exported = await exportOf(world.user, original);
  assert.deepEqual(JSON.parse(exported).source, { id: original.id, version: 1 });

  const contentIn = ({ title, meta, shapes, order, attachments }) => ({
    title,
    meta,
    shapes,
    order,
    attachments,
  });
  for (const user of [world.user, await world.stack.user('ben')]) {
    const copy = bodyOf(await user.post('/v1/documents', exported));
    assert.notEqual(copy.id, original.id);
    assert.deepEqual(contentIn(copy), contentIn(original));
    assert.equal((await exportOf(user, copy)).split(values).length, 3, 'values keep their spelling');
    await assertServes(copy.attachments.cover.url, png);
  }
});

test('a large export redirects to S3', async () => {
  const noise = { width: 1200, height: 1000, data: randomBytes(4 * 1200 * 1000) };
  const { url } = await world.upload(await toSharp(noise).png({ compressionLevel: 0 }).toBuffer());
  const exports = await drawing([image(url, { width: 1200, height: 1000 }), { type: 'a:b' }], {
    title: 'Noise',
  });
  const { status, headers } = await exports.get('format=svg', { redirect: 'manual' });
  assert.deepEqual([status, headers.get('shapesync-undrawn')], [303, '1']);

  const parked = await world.stack.anonymous.get(headers.get('location'));
  assert.equal(parked.headers.get('content-type'), 'image/svg+xml');
  assert.match(parked.headers.get('content-disposition'), /^attachment; filename="Noise.svg"/);
  assertClose(await pixelsOf(Buffer.from(/base64,([^"]+)/.exec(parked.body)[1], 'base64')), noise, 0);
});

test('whoever may view may export, and nobody else', async () => {
  const { path } = await drawing([rect(0, 0)]);
  const link = bodyOf(await world.user.post(`${path}/links`, { role: 'viewer' }));
  const statusFor = async (user) => (await user.get(`${path}/export?format=svg&version=1`)).status;
  const [viewer, stranger] = [world.stack.as(link.token), await world.stack.user('eve')];
  assert.deepEqual(
    await Promise.all([viewer, stranger, world.stack.anonymous].map(statusFor)),
    [200, 404, 401],
  );
  bodyOf(await world.user.delete(path));
  assert.equal(await statusFor(world.user), 404);
});

test('a bad query is refused, with its cause', async () => {
  const exports = await drawing([rect(0, 0, { height: 4000 })]);
  for (const [query, status, code, cause] of [
    ['format=pdf', 422, 'invalid', /svg.*png.*json/],
    ['format=png&width=0', 422, 'invalid', /width/],
    ['format=png&width=wide', 422, 'invalid', /width/],
    ['format=png&width=99999999999', 413, 'too_large', /16384/],
    ['format=png&width=16000', 413, 'too_large', /100000000/],
    ['format=json&version=2', 404, 'not_found', /no version 2/],
  ]) {
    const reply = await exports.get(query);
    assertProblem(reply, status, { code });
    assert.match(reply.body.detail, cause);
  }
});
