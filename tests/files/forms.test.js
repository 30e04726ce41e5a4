import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { newDocument } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { stackForFile } from '../support/stack.js';
import { assertServes, filler, formOf, picture, MIB } from './support.js';

const stack = await stackForFile();
const alice = await stack.user('alice');
const [png, jpeg] = [await picture(), await picture('jpeg', 8, 9)];

/** Posts parts of `[headers, content]` exactly as they are written. */
function postRaw(user, path, parts, ending = '--edge--\r\n') {
  const pieces = parts.flatMap(([headers, content]) => ['--edge\r\n', headers, '\r\n\r\n', content, '\r\n']);
  const body = Buffer.concat([...pieces, ending].map((piece) => Buffer.from(piece)));
  return user.post(path, body, { headers: { 'content-type': 'multipart/form-data; boundary=edge' } });
}

describe('a form', () => {
  test('with a caption and an image makes a document, which the list shows with its URLs', async () => {
    const reply = await alice.post('/v1/documents', formOf(['caption', 'Crème 🌱'], ['image', png, 'a.png']));
    assert.equal(reply.status, 201);
    const { id, version, meta, attachments } = reply.body;
    assert.deepEqual([version, meta, attachments.image.width], [1, { caption: 'Crème 🌱' }, 30]);
    await assertServes(attachments.image.url, png);
    const listed = bodyOf(await alice.get('/v1/documents')).documents.find((document) => document.id === id);
    assert.deepEqual([listed.meta, listed.attachments], [meta, attachments]);
  });

  test('may name its fields with brackets, and repeat them', async () => {
    const form = formOf(
      ['plant[title]', 'Fern'],
      ['plant[name]', '20'],
      ['tags[]', 'green'],
      ['a/b~c', 'odd'],
      ['plant[photo]', png, 'photo.png'],
      ['single[]', png, 'only.png'],
      ['images[]', ''],
      ['images[]', png, '1.png'],
      ['images[]', jpeg, '2.jpg'],
      ['scans', png, '3.png'],
      ['scans', jpeg, '4.jpg'],
    );
    const { title, meta, attachments } = await newDocument(alice, form);
    assert.deepEqual([title, meta], ['Fern', { name: '20', tags: ['green'], 'a/b~c': 'odd' }]);
    const names = (files) => (Array.isArray(files) ? files.map(names) : files.filename);
    assert.deepEqual(
      Object.fromEntries(Object.entries(attachments).map(([name, files]) => [name, names(files)])),
      {
        photo: 'photo.png',
        single: ['only.png'],
        images: ['1.png', '2.jpg'],
        scans: ['3.png', '4.jpg'],
      },
    );
  });

  test('passes over a file input left empty', async () => {
    const { meta, attachments } = bodyOf(
      await postRaw(alice, '/v1/documents', [
        ['Content-Disposition: form-data; name="caption"', ''],
        [
          'Content-Disposition: form-data; name="image"; filename=""\r\nContent-Type: application/octet-stream',
          '',
        ],
      ]),
    );
    assert.deepEqual([meta, attachments], [{ caption: '' }, {}]);
  });

  test('reads text with a byte-order mark, in UTF-16, or in the charset that it names', async () => {
    const { meta } = bodyOf(
      await postRaw(alice, '/v1/documents', [
        ['Content-Disposition: form-data; name="marked"', '\ufeffcafé'],
        ['Content-Disposition: form-data; name="wide"', Buffer.from('\ufeffcafé', 'utf16le')],
        [
          'Content-Disposition: form-data; name="named"\r\nContent-Type: text/plain; charset=ISO-8859-1',
          Buffer.from('café', 'latin1'),
        ],
      ]),
    );
    assert.deepEqual(meta, { marked: 'café', wide: 'café', named: 'café' });
  });

  test('adds to a document, as one change', async () => {
    const { id } = await newDocument(alice, formOf(['title', 'Kept'], ['a', '1'], ['cover', png, 'old.png']));
    const path = `/v1/documents/${id}/attachments`;
    const reply = await alice.post(
      path,
      formOf(['b', '2'], ['cover', jpeg, 'new.jpg'], ['back', png, 'b.png']),
    );
    const { version, title, meta, attachments } = reply.body;
    assert.deepEqual([reply.status, version, title, meta], [200, 2, 'Kept', { a: '1', b: '2' }]);
    await assertServes(attachments.cover.url, jpeg);
    await assertServes(attachments.back.url, png);
  });

  test('that fails leaves no document and no file', async () => {
    const user = await stack.user('unlucky');
    const good = ['good', png, 'good.png'];
    const post = (...entries) => user.post('/v1/documents', formOf(good, ...entries));
    const falseImage = await post(['bad', Buffer.from('text'), 'bad.png', 'image/png']);
    assertProblem(falseImage, 422, { code: 'not_an_image' });
    assert.match(falseImage.body.detail, /bad\.png/);
    assertProblem(await post(['other', `signed_${'0'.repeat(24)}`]), 422, { code: 'unknown_asset' });
    assertProblem(await post(...Array(100).fill(good)), 413, { code: 'too_large' });
    assert.ok([413, 422].includes((await post(['title', 'x'.repeat(MIB)])).status));
    const cutShort = [['Content-Disposition: form-data; name="image"; filename="a.png"', png]];
    assert.equal((await postRaw(user, '/v1/documents', cutShort, '')).status, 400);

    assert.deepEqual(bodyOf(await user.get('/v1/documents')).documents, []);
    const { assets, usage } = bodyOf(await user.get('/v1/assets'));
    assert.deepEqual([assets, usage.bytes], [[], 0]);
  });
});

describe('POST /v1/assets', () => {
  test('takes a form with one file', async () => {
    const reply = await alice.post('/v1/assets', formOf(['anything', jpeg, 'photo.png', 'image/png']));
    assert.deepEqual([reply.status, reply.body.status, reply.body.contentType], [201, 'ready', 'image/jpeg']);
    await assertServes(reply.body.url, jpeg);
    assert.equal((await alice.post('/v1/assets', formOf(['file', 'text']))).status, 422);
    assert.equal((await alice.post('/v1/assets', formOf(['a', png, 'a'], ['b', png, 'b']))).status, 422);
  });

  test('takes a data URL, in base64 or percent-encoded', async () => {
    const svg = '<svg xmlns="http://www.w3.org/2000/svg" width="4" height="5"><path fill="#123"/>é</svg>';
    const webm = Buffer.from('1a45dfa3', 'hex');
    const wrapped = png.toString('base64').replace(/.{20}/g, '$&\r\n');
    for (const [dataUrl, bytes, contentType] of [
      [`data:image/png;base64,${png.toString('base64')}`, png, 'image/png'],
      [`data:;base64,${wrapped}`, png, 'image/png'],
      [`data:image/svg+xml;charset=utf-8,${encodeURIComponent(svg)}`, Buffer.from(svg), 'image/svg+xml'],
      [`data:image/svg+xml;utf8,${svg}`, Buffer.from(svg), 'image/svg+xml'],
      ['data:video/webm;codecs=vp8,opus;base64,GkXfow==', webm, 'video/webm;codecs=vp8,opus'],
      [
        'data:video/mp4; codecs="avc1.42E01E, mp4a.40.2";BASE64,GkXfow==',
        webm,
        'video/mp4;codecs="avc1.42E01E, mp4a.40.2"',
      ],
      ['data:text/plain,a,b;base64,GkXfow==', Buffer.from('a,b;base64,GkXfow=='), 'text/plain'],
    ]) {
      const asset = bodyOf(await alice.post('/v1/assets', { filename: 'drawn', dataUrl }));
      assert.equal(asset.contentType, contentType);
      await assertServes(asset.url, bytes);
    }
  });

  test('tells the sender of a bare file what it takes', async () => {
    const reply = await alice.post('/v1/assets', png);
    assertProblem(reply, 400, { code: 'unreadable' });
    assert.match(reply.body.detail, /multipart form/);
  });

  test('names what is wrong with a data URL', async () => {
    for (const dataUrl of [
      'https://example.com/a.png',
      'data:image/png;base64',
      'data:image/png;base64,@@',
    ]) {
      const { status, body } = await alice.post('/v1/assets', { filename: 'a.png', dataUrl });
      assert.deepEqual([status, body.pointer], [422, '/dataUrl']);
    }
  });
});

test('a request over 4 MB is pointed to direct upload', async () => {
  const { id } = await newDocument(alice);
  const form = formOf(['file', filler(4 * MIB + 1), 'large.bin']);
  const dataUrl = `data:;base64,${filler(3 * MIB + 3).toString('base64')}`;
  for (const [path, body] of [
    ['/v1/documents', form],
    [`/v1/documents/${id}/attachments`, form],
    ['/v1/assets', form],
    ['/v1/assets', { filename: 'large.bin', dataUrl }],
  ]) {
    const reply = await alice.post(path, body);
    assertProblem(reply, 413, { code: 'too_large' });
    assert.match(reply.body.detail, /\/v1\/uploads/);
  }
  const justUnder = filler(3_990_000);
  await assertServes(bodyOf(await alice.post('/v1/assets', formOf(['file', justUnder, 'a']))).url, justUnder);
});
