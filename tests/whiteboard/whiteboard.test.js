import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { CLIENT_ID, startCdn, startIssuer } from '../browser/deployed.js';
import { rect, useEditor } from '../browser/support.js';
import { bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';

const built = await mkdtemp(join(tmpdir(), 'shapesync-whiteboard-'));
const script = fileURLToPath(new URL('../../web/whiteboard/build.js', import.meta.url));
await promisify(execFile)(process.execPath, [script, built]);
const issuer = await startIssuer();
const trusted = JSON.stringify({ issuer: issuer.url, audience: CLIENT_ID, clientId: CLIENT_ID });
const world = useEditor(() => ({ args: ['--whiteboard', built, '--issuer', trusted] }));
after(() => rm(built, { recursive: true, force: true }));

const RED = [255, 0, 0];
const WHITE = [255, 255, 255];
const LOOK = { backgroundColor: '#ff0000', fillStyle: 'solid', roughness: 0 };
const box = (x, y) => ({ type: 'excalidraw:rectangle', x, y, width: 120, height: 80, ...LOOK });
const boardOf = (shapes) => ({ title: 'Board', meta: { editor: 'excalidraw' }, shapes });

/** Waits until the frontmost Excalidraw has painted a pixel in that colour. */
function paints({ page }, point, colour) {
  const read = (canvas, [x, y]) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data.slice(0, 3)];
  const canvas = page.locator('canvas.static').last();
  return eventually(async () => assert.deepEqual(await canvas.evaluate(read, point), colour));
}

async function board(shapes) {
  const drawing = await world.drawing(boardOf(shapes));
  return { ...drawing, address: drawing.address.replace('/#', '/whiteboard/#') };
}

test('a newcomer draws and writes on a first board, and nothing comes from another site', async () => {
  const zed = await world.window('about:blank');
  const asked = [];
  zed.page.context().on('request', (request) => asked.push(request.url()));
  await zed.page.goto(`${world.stack.url}/whiteboard/`);
  await zed.signIn('Zed');
  await zed.page.locator('canvas.interactive').waitFor();
  await zed.press('r');
  await zed.drag([400, 200], [600, 300]);
  await zed.press('Enter');
  await zed.page.locator('textarea.excalidraw-wysiwyg').fill('Hello 世界');
  await zed.press('Escape');

  const api = await world.stack.user('zed');
  await eventually(async () => {
    const { title, shapes } = bodyOf(await api.get(`/v1/documents/${zed.page.url().split('/').at(-1)}`));
    const drawn = Object.values(shapes).map(({ type, originalText }) => originalText ?? type);
    assert.deepEqual([title, ...drawn.sort()], ['My first board', 'Hello 世界', 'excalidraw:rectangle']);
  });
  await eventually(() => asked.some((url) => url.includes('/whiteboard/fonts/Xiaolai/')));
  assert.deepEqual(
    asked.filter((url) => url.startsWith('http') && !url.startsWith(world.stack.url)),
    [],
  );
});

test('each list opens a document in the editor that can draw it, and so does a bare address', async () => {
  const eve = await world.stack.user('eve');
  const red = bodyOf(await eve.post('/v1/documents', boardOf({ a: box(400, 200) })));
  const sketch = bodyOf(await eve.post('/v1/documents', { title: 'Sketch', shapes: { a: rect(9, 9) } }));
  await eventually(async () => (await eve.get('/v1/documents')).body.documents.length === 2);
  const window = await world.window(world.stack.url);
  await window.signIn('Eve');
  await window.page.locator(`a[href="/whiteboard/#/drawings/${red.id}"]`).click();
  await paints(window, [460, 240], RED);
  await window.page.getByRole('link', { name: 'All boards' }).click();
  await window.button('New board').waitFor();
  await window.page.locator(`a[href="/#/drawings/${sketch.id}"]`).click();
  await window.showsOrder(['a']);
  await window.page.goto(`${world.stack.url}/#/drawings/${red.id}`);
  await paints(window, [460, 240], RED);
  await window.page.goto(`${world.stack.url}/whiteboard/#/drawings/${sketch.id}`);
  await window.page.locator('.shapes rect').waitFor();
});

test('a commenter comes by link, is named, cannot draw, and pins a thread that follows its element', async () => {
  const drawing = await board({ a: box(400, 200) });
  const ada = await world.open('Ada', drawing);
  const guest = await world.window(await ada.makeLink('commenter'));
  await guest.sees('Can comment');
  await paints(guest, [460, 240], RED);
  assert.equal(await guest.page.getByTestId('toolbar-rectangle').count(), 0);
  await guest.button('Your name').click();
  await guest.field('Name').fill('Gus');
  await guest.press('Enter');
  await ada.button('Gus (guest)').waitFor();

  await guest.comment([420, 230], 'Why red?');
  await ada.showsPinAt([420, 230]);
  await ada.drag([490, 260], [590, 410]);
  await guest.showsPinAt([520, 380]);
  await ada.pin.click();
  await ada.field('Reply').pressSequentially('r for red');
  await ada.press('Enter');
  await guest.showsComments(['Why red?', 'r for red']);
  assert.deepEqual((await drawing.stored()).order, ['a']);
});

test('a past version is previewed without a write, exported, and restored for everyone', async () => {
  const drawing = await board({ a: box(400, 200) });
  const { version } = await drawing.change({ op: 'update', id: 'a', set: { y: 400 } });
  const [ada, ben] = [await world.open('Ada', drawing), await world.open('Ben', drawing)];
  await paints(ada, [460, 440], RED);
  await ada.button('History').click();
  await ada.page.getByRole('button', { name: /Created the board/ }).click();
  await paints(ada, [460, 240], RED);
  await paints(ada, [460, 440], WHITE);
  const { name, bytes } = await ada.export('Excalidraw file');
  assert.deepEqual([name, JSON.parse(bytes).elements[0].y], ['Board (version 1).excalidraw', 200]);
  assert.deepEqual(await drawing.changesSince(version), []);

  await ada.button('Restore').click();
  await ada.page.locator('.scene.past').waitFor({ state: 'detached' });
  await Promise.all([paints(ada, [460, 240], RED), paints(ben, [460, 240], RED)]);
});

test('from a CDN, signing in or out at the issuer comes back to the whiteboard', async () => {
  const cdn = await startCdn(world.stack.url, built);
  const zoe = await world.window(`${cdn}/whiteboard/`);
  await zoe.button('Sign in').click();
  await zoe.page.locator('canvas.interactive').waitFor();
  assert.ok(zoe.page.url().startsWith(`${cdn}/whiteboard/#/drawings/`), zoe.page.url());
  await zoe.signOut('Zoë');
  await zoe.button('Sign in').waitFor();
  assert.equal(zoe.page.url(), `${cdn}/whiteboard/`);
});
