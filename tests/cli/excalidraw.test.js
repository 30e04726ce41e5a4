import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { test } from 'node:test';
import sharp from 'sharp';
import { toContent } from '../../web/client/src/excalidraw.js';
import { assertServes, picture } from '../files/support.js';
import { bodyOf } from '../support/http.js';
import { stackForFile } from '../support/stack.js';
import { scratchFolder } from '../support/scratch.js';
import { attempt, scratchFile, succeed } from './support.js';

const stack = await stackForFile();
const ada = await stack.user('ada');
const read = async (id, route = '') => bodyOf(await ada.get(`/v1/documents/${id}${route}`));
const importing = async (t, id, content) =>
  succeed(stack, ada, 'import', await scratchFile(t, `${id}.excalidraw`, content));

async function exported(t, id) {
  const out = await scratchFolder(t);
  await succeed(stack, ada, 'export', id, '--format', 'excalidraw', '--out', out);
  return JSON.parse(await readFile(join(out, `${id}.excalidraw`)));
}

const element = (id, type, x, y, fields) => ({
  ...{ id, type, x, y, width: 100, height: 60, angle: 0, strokeColor: '#1e1e1e', strokeWidth: 4 },
  ...{
    backgroundColor: 'transparent',
    fillStyle: 'solid',
    opacity: 100,
    seed: 7,
    version: 12,
    isDeleted: false,
  },
  ...fields,
});
const png = await picture('png', 40, 40);
const inlined = (id, bytes) => ({
  id,
  mimeType: 'image/png',
  dataURL: `data:image/png;base64,${bytes.toString('base64')}`,
});
const label = {
  text: 'Größe <b>',
  originalText: 'Größe <b>',
  fontSize: 16,
  textAlign: 'center',
  verticalAlign: 'middle',
};
const BOARD = {
  type: 'excalidraw',
  version: 2,
  appState: { viewBackgroundColor: '#fffce8', gridSize: 20 },
  files: { photo: inlined('photo', png) },
  elements: [
    element('2', 'rectangle', 0, 0, {
      backgroundColor: '#ff0000',
      customData: { mine: [1, null] },
      boundElements: [
        { id: 'label', type: 'text' },
        { id: 'an arrow', type: 'arrow' },
      ],
    }),
    element('label', 'text', 10, 20, { ...label, containerId: '2', width: 80, height: 20 }),
    element('1', 'ellipse', 300, 0, {
      backgroundColor: '#0000ff',
      boundElements: [{ id: 'an arrow', type: 'arrow' }],
    }),
    element('an arrow', 'arrow', 100, 30, {
      ...{
        width: 200,
        height: 0,
        points: [
          [0, 0],
          [200, 0],
        ],
        endArrowhead: 'triangle',
      },
      ...{
        startBinding: { elementId: '2', focus: 0, gap: 1 },
        endBinding: { elementId: '1', focus: 0, gap: 1 },
      },
    }),
    element('image', 'image', 0, 100, { fileId: 'photo', status: 'saved', scale: [1, 1], width: 60 }),
    element('deleted', 'diamond', 900, 900, { isDeleted: true }),
  ],
};

const OWN_TO_EACH_EDITOR = ['version', 'versionNonce', 'updated', 'index'];
const comparable = (elements) =>
  elements
    .filter(({ isDeleted }) => !isDeleted)
    .map((one) =>
      Object.fromEntries(
        Object.entries(one).filter(([name, value]) => value !== null && !OWN_TO_EACH_EDITOR.includes(name)),
      ),
    );

test('a file keeps every live element, property and image, and its images go to S3 once', async (t) => {
  await importing(t, 'board', BOARD);
  const { shapes, order, meta } = await read('board');
  await assertServes(shapes.image.file.url, png);
  const bound = toContent(BOARD);
  Object.assign(bound.shapes.image, {
    status: 'saved',
    file: { ...bound.shapes.image.file, url: shapes.image.file.url },
  });
  assert.deepEqual({ shapes, order, meta }, bound, 'the binding stores the same');

  const file = await exported(t, 'board');
  assert.deepEqual(comparable(file.elements), comparable(BOARD.elements));
  assert.deepEqual(file.appState, { ...BOARD.appState, name: 'board' });
  assert.equal(file.files.photo.dataURL, BOARD.files.photo.dataURL);

  const asSavedOnWindows = Buffer.from(
    `\uFEFF${JSON.stringify(BOARD, null, 2).replaceAll('\n', '\r\n')}`,
    'utf16le',
  );
  assert.match((await importing(t, 'board', asSavedOnWindows)).stdout, /already there/);
  await importing(t, 'copy', file);
  assert.equal(bodyOf(await ada.get('/v1/assets')).assets.length, 1);
});

test('a long stroke, a large image and a damaged one all come back whole', async (t) => {
  const points = Array.from({ length: 20_000 }, (_, at) => [at / 77, Math.sin(at / 300)]);
  const files = {
    large: inlined('large', Buffer.concat([png, Buffer.alloc(5_000_000)])),
    damaged: inlined('damaged', Buffer.from('no picture')),
  };
  const images = Object.keys(files).map((fileId) =>
    element(fileId, 'image', 0, 0, { fileId, status: 'saved' }),
  );
  const elements = [element('long', 'freedraw', 0, 0, { points }), ...images];
  await importing(t, 'heavy', { type: 'excalidraw', elements, files });

  const file = await exported(t, 'heavy');
  assert.deepEqual(comparable(file.elements), comparable(elements));
  for (const id of Object.keys(files)) assert.ok(file.files[id].dataURL === files[id].dataURL, id);
});

test('an old file gets the types of today, and one that is no drawing is refused', async (t) => {
  const points = [
    [0, 0],
    [5, 5],
  ];
  const elements = [
    element('a', 'draw', 0, 0, { points }),
    element('a', 'arrow', 0, 0),
    element('s', 'selection', 0, 0),
  ];
  await importing(t, 'old', { elements });
  const kept = (await exported(t, 'old')).elements.map((one) => [one.id, one.type, one.points]);
  assert.deepEqual(kept, [
    ['a', 'line', points],
    [
      'a-1',
      'arrow',
      [
        [0, 0],
        [100, 60],
      ],
    ],
  ]);

  for (const [content, cause] of [
    [{ type: 'excalidrawlib', libraryItems: [] }, /no Excalidraw drawing/],
    [{ type: 'excalidraw', elements: [{ id: 'a' }] }, /at \/elements\/0: an element needs a `type`/],
  ]) {
    const { code, stderr } = await attempt(
      stack,
      ada,
      'import',
      await scratchFile(t, 'bad.excalidraw', content),
    );
    assert.deepEqual([code, (await ada.get('/v1/documents/bad')).status], [1, 404]);
    assert.match(stderr, cause);
  }
});

test('SVG and PNG exports draw the elements', async (t) => {
  await importing(t, 'drawn', BOARD);
  const svg = await ada.get('/v1/documents/drawn/export?format=svg');
  assert.equal(svg.headers.get('shapesync-undrawn'), null);
  assert.match(String(svg.body), />Größe &lt;b&gt;</);

  const [left, top] = /viewBox="([^"]+)"/.exec(svg.body)[1].split(' ').map(Number);
  const { data, info } = await sharp(await read('drawn', '/export?format=png'))
    .removeAlpha()
    .raw()
    .toBuffer({ resolveWithObject: true });
  const colourAt = ([x, y]) =>
    data.toString('hex').substr(6 * (Math.round(y - top) * info.width + Math.round(x - left)), 6);
  const places = {
    box: [12, 10],
    ellipse: [350, 30],
    shaft: [200, 30],
    head: [289, 33],
    image: [30, 130],
    ground: [200, 100],
  };
  assert.deepEqual(Object.values(places).map(colourAt), [
    'ff0000',
    '0000ff',
    '1e1e1e',
    '1e1e1e',
    '33aa77',
    'fffce8',
  ]);
});
