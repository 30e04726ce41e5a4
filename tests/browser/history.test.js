import assert from 'node:assert/strict';
import { test } from 'node:test';
import sharp from 'sharp';
import { bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';
import { picture, rect, useEditor } from './support.js';

const world = useEditor();

const moment = (editor, text) => editor.page.locator('.moment', { hasText: text }).first();

test('a past version is previewed alone, named, exported, and restored for everyone', async () => {
  const { drawing, ada, ben } = await world.pair({
    title: 'Plan',
    shapes: { a: rect(100, 100), b: rect(400, 100) },
  });
  await ben.drag([150, 140], [150, 340]);
  await ben.hasStatus('saved');
  const moved = await drawing.stored();
  await ada.button('History').click();
  await ben.click([450, 140]);
  await ben.press('Delete');
  await moment(ada, 'Deleted a').waitFor();
  assert.match(await moment(ada, 'Moved a rectangle').textContent(), /Ben/);

  await moment(ada, 'Moved a rectangle').click();
  await ada.showsOrder(['a', 'b']);
  await ada.drag([450, 140], [450, 440]);
  await ben.drag([150, 340], [250, 340]);
  await ben.hasStatus('saved');
  await ada.field('Version name').fill('Before <the> clean-up');
  await ada.press('Enter');
  await moment(ada, 'Before <the> clean-up').waitFor();
  const { versions } = bodyOf(await drawing.api.get(`${drawing.path}/versions`));
  assert.deepEqual(
    versions.map(({ version }) => version),
    [moved.version],
  );
  await Promise.all([ada.showsAt('a', [100, 300]), ada.showsAt('b', [400, 100]), ben.showsOrder(['a'])]);

  const file = await ada.export('JSON data');
  assert.equal(file.name, `Plan (version ${moved.version}).json`);
  assert.deepEqual(JSON.parse(file.bytes).shapes, moved.shapes);

  await ada.button('Back to now').click();
  await ada.showsOrder(['a']);
  await ada.showsAt('a', [200, 300]);
  await moment(ada, 'Before <the> clean-up').click();
  await ada.button('Restore').click();
  await Promise.all([ada, ben].map((editor) => editor.showsOrder(['a', 'b'])));
  await ben.showsAt('a', [100, 300]);
  assert.deepEqual((await drawing.stored()).shapes, moved.shapes);
  await ada.button('Rectangle').waitFor();
});

test('a long history is read back to its start', async () => {
  const drawing = await world.drawing();
  for (let index = 0; index < 55; index++)
    await drawing.change({ op: 'create', id: `s${index}`, shape: rect(index, 0) });
  const ada = await world.open('Ada', drawing);
  await ada.button('History').click();
  await ada.button('Show older changes').click();
  await moment(ada, 'Created the drawing').click();
  await ada.showsOrder([]);
  assert.equal(await ada.page.locator('.moment', { hasText: 'Added a rectangle' }).count(), 55);
});

test('the exported PNG matches the editor’s picture, for every type of shape', async () => {
  const { buffer } = await picture('photo.png', 40, 20, '#1c7ed6');
  const shapes = {
    rect: rect(60, 100, { rx: 20, stroke: 'black', strokeWidth: 6, rotation: 20 }),
    circle: { type: 'circle', cx: 280, cy: 140, r: 50, fill: '#e03131', opacity: 0.5 },
    ellipse: { type: 'ellipse', cx: 450, cy: 140, rx: 60, ry: 25, fill: 'half-typed', rotation: -40 },
    line: { type: 'line', x1: 570, y1: 100, x2: 680, y2: 180, strokeWidth: 14 },
    path: { type: 'path', d: 'M60 350Q110 200 160 350', strokeWidth: 8, rotation: 90 },
    flipped: rect(330, 360, { width: -100, height: -80, fill: 'green' }),
    image: {
      type: 'image',
      x: 400,
      y: 270,
      width: 100,
      height: 100,
      href: `data:image/png;base64,${buffer.toString('base64')}`,
    },
    text: { type: 'text', x: 570, y: 310, content: 'Hi  <b>\nthere', fontSize: 36, rotation: 30 },
  };
  const drawing = await world.drawing({ title: 'Every shape', shapes });
  const ada = await world.open('Ada', drawing);
  const [svg, png] = [await ada.export('SVG drawing'), await ada.export('PNG picture')];
  assert.deepEqual([svg.name, png.name], ['Every shape.svg', 'Every shape.png']);

  const [left, top, width, height] = /viewBox="([^"]+)"/
    .exec(svg.bytes)[1]
    .split(' ')
    .map(Number)
    .map(Math.round);
  await ada.page.locator('.canvas').evaluate((canvas) => (canvas.style.backgroundImage = 'none'));
  await ada.button('Dismiss').click();
  const [x, y] = await ada.pixelOf([left, top]);
  // A blur forgives the two renderers their different edges, but not a shape in another place or colour.
  const pixels = (bytes) =>
    sharp(bytes)
      .flatten({ background: '#fff' })
      .resize(width, height, { fit: 'fill' })
      .blur(1.5)
      .raw()
      .toBuffer();
  const exported = await pixels(png.bytes);
  await eventually(async () => {
    const shown = await pixels(await ada.page.screenshot({ clip: { x, y, width, height } }));
    for (const id of Object.keys(shapes)) {
      const [boxX, boxY, boxWidth, boxHeight] = await ada.boxOf(ada.shape(id));
      let [inked, differing] = [0, 0];
      for (let row = boxY - top; row < boxY - top + boxHeight; row++) {
        for (let column = boxX - left; column < boxX - left + boxWidth; column++) {
          const channels = [0, 1, 2].map((channel) => (row * width + column) * 3 + channel);
          if (channels.some((at) => shown[at] < 200)) inked++;
          if (channels.some((at) => Math.abs(shown[at] - exported[at]) > 48)) differing++;
        }
      }
      assert.ok(inked > 500 && differing < inked / 20, `${id}: ${differing} of ${inked} pixels differ`);
    }
  });
});
