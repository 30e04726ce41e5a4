import assert from 'node:assert/strict';
import { test } from 'node:test';
import { eventually } from '../support/wait.js';
import { Editor, rect, useEditor } from './support.js';

const world = useEditor();

test('two drags at once are seen as they happen, and each is stored once, on release', async () => {
  const { drawing, ada, ben } = await world.pair({ shapes: { a: rect(100, 100), b: rect(400, 100) } });
  const { version } = await drawing.stored();

  await Promise.all([ada.hold([150, 140], [200, 340]), ben.hold([450, 140], [550, 440])]);
  await Promise.all([ben.showsAt('a', [150, 300]), ada.showsAt('b', [500, 400])]);
  await eventually(async () => {
    const [x, y] = await ben.boxOf(ben.page.locator('.cursor', { hasText: 'Ada' }));
    assert.deepEqual([x + 1, y + 1], [200, 340]);
  });
  assert.deepEqual(await drawing.changesSince(version), []);

  await Promise.all([ada.release(), ben.release()]);
  await Promise.all([ada.hasStatus('saved'), ben.hasStatus('saved')]);
  assert.deepEqual((await drawing.stored()).shapes, { a: rect(150, 300), b: rect(500, 400) });
  assert.equal((await drawing.changesSince(version)).length, 2);
  await Promise.all([ben.showsAt('a', [150, 300]), ada.showsAt('b', [500, 400])]);
});

test('when both drag one shape, both end where the last let go, and a resize meanwhile survives', async () => {
  const { drawing, ada, ben } = await world.pair({ shapes: { a: rect(100, 100) } });
  await Promise.all([ada.hold([150, 140]), ben.hold([150, 140])]);
  await Promise.all([ada.moveTo([350, 140]), ben.moveTo([150, 440])]);
  await drawing.change({ op: 'update', id: 'a', set: { width: 160 } });
  await ada.release();
  await ada.hasStatus('saved');
  await ben.release();
  await ben.hasStatus('saved');

  const { a } = (await drawing.stored()).shapes;
  assert.deepEqual(a, rect(100, 400, { width: 160 }));
  await Promise.all([ada, ben].map((editor) => editor.showsAt('a', [100, 400, 160, 80])));
});

test('a peer sees a shape while it is drawn, and a drag that is cancelled goes back', async () => {
  const { drawing, ada, ben } = await world.pair({ shapes: { a: rect(100, 100) } });
  await ada.press('e');
  await ada.hold([300, 300], [500, 400]);
  await ben.page.locator('.overlay ellipse[rx="100"][ry="50"]').waitFor();
  await ada.release();
  await ben.page.locator('.shapes ellipse').waitFor();
  await ben.page.locator('.overlay ellipse').waitFor({ state: 'detached' });

  await ada.hold([150, 140], [650, 140]);
  await ben.showsAt('a', [600, 100]);
  await ada.press('Escape');
  await ada.release();
  await ben.showsAt('a', [100, 100]);
  assert.deepEqual((await drawing.stored()).shapes.a, rect(100, 100));
});

test('edits made offline survive a reload, and land once beside the peer’s', async () => {
  const { drawing, ada, ben } = await world.pair({ shapes: { a: rect(100, 100), b: rect(400, 100) } });
  const { version } = await drawing.stored();
  const context = ada.page.context();
  // The editor's own files stay within reach, as from a CDN or a cache. The API does not.
  const isEditorFile = ({ pathname }) => !/^\/(v1|dev)\//.test(pathname);
  await context.route(isEditorFile, async (route) => route.fulfill({ response: await route.fetch() }));
  await context.setOffline(true);

  await ada.drag([150, 140], [150, 340]);
  await ada.press('c');
  await ada.drag([600, 300], [700, 400]);
  await ada.hasStatus('offline');
  await ada.sees('Your edits are kept on this device');
  await ben.drag([450, 140], [450, 440]);
  await ben.hasStatus('saved');
  const order = await ada.order();

  await ada.page.reload();
  await ada.hasStatus('offline');
  await ada.showsOrder(order);
  await ada.showsAt('a', [100, 300]);
  await ada.showsAt('b', [400, 100]);
  assert.deepEqual((await drawing.stored()).order, ['a', 'b']);

  await context.setOffline(false);
  await ada.hasStatus('saved');
  await Promise.all([ben.showsOrder(order), ben.showsAt('a', [100, 300]), ada.showsAt('b', [400, 400])]);
  const changes = await drawing.changesSince(version);
  const byAda = changes.filter(({ author }) => author === drawing.api.id);
  assert.deepEqual(
    byAda.flatMap(({ ops }) => ops.map(({ op }) => op)),
    ['update', 'create'],
  );
  assert.deepEqual(
    byAda.flatMap(({ skipped }) => skipped ?? []),
    [],
  );
});

test('edits made offline in a tab that is then closed land when the drawing is next opened', async () => {
  const drawing = await world.drawing({ shapes: { a: rect(100, 100) } });
  const ada = await world.open('Ada', drawing);
  const context = ada.page.context();
  await context.setOffline(true);
  await ada.drag([150, 140], [350, 140]);
  await ada.hasStatus('offline');
  await ada.page.close();
  assert.equal((await drawing.stored()).shapes.a.x, 100);

  await context.setOffline(false);
  const again = new Editor(await context.newPage());
  await again.page.goto(drawing.address);
  await again.showsAt('a', [300, 100]);
  await eventually(async () => (await drawing.stored()).shapes.a.x === 300);
});

test('undo takes back one’s own drag in one step, and leaves the other’s later edits alone', async () => {
  const { drawing, ada, ben } = await world.pair({ shapes: { a: rect(100, 100), b: rect(400, 100) } });
  await ada.drag([150, 140], [200, 200], [250, 340]);
  await ben.showsAt('a', [200, 300]);
  await ben.page.locator('.shapes [data-id="a"][x="200"]').waitFor();
  await ben.click([250, 340]);
  await ben.button('Fill: red').click();
  await ben.drag([450, 140], [550, 140]);
  await ada.page.locator('.shapes [data-id="b"][x="500"]').waitFor();

  await ada.press('Control+z');
  await ben.showsAt('a', [100, 100]);
  assert.deepEqual((await drawing.stored()).shapes, {
    a: rect(100, 100, { fill: '#ffc9c9' }),
    b: rect(500, 100),
  });
  assert.ok(await ada.button('Undo').isDisabled());

  await ada.button('Redo').click();
  await ben.showsAt('a', [200, 300]);
  assert.equal(await ben.shape('a').getAttribute('fill'), '#ffc9c9');
});

test('markup typed into a text shape, a title, a name or metadata stays text', async () => {
  const markup = '</text><img src=x onerror="window.ran=1"><script>window.ran=1</script> &amp; "é"';
  const drawing = await world.drawing({
    shapes: { odd: rect(100, 400, { fill: '"><img src=x>', onclick: 'ran=1' }) },
  });
  const [ada, ben] = await Promise.all([world.open('Ada', drawing), world.open('Ben', drawing)]);
  await ada.press('t');
  await ada.click([60, 200]);
  await ada.page.keyboard.insertText(markup);
  await ada.press('Escape');
  await ada.field('New key').fill('<b>key</b>');
  await ada.field('New value').fill(markup);
  await ada.press('Enter');
  await ada.field('Title').fill(markup);
  await ada.press('Enter');

  await eventually(async () => (await ben.page.title()).startsWith(markup));
  assert.equal(await ben.page.locator('.shapes text').textContent(), markup);
  await ben.click([100, 200]);
  assert.equal(await ben.field('<b>key</b>').inputValue(), markup);

  const { token } = (await drawing.api.post(`${drawing.path}/links`, { role: 'viewer' })).body;
  const guest = await world.window(`${drawing.address}?link=${token}`);
  await guest.button('Your name').click();
  await guest.field('Name').fill('<img src=x>');
  await guest.press('Enter');
  await guest.moveTo([300, 300]);
  await ben.sees('<img src=x> (guest)');

  for (const { page } of [ada, ben, guest]) {
    assert.equal(await page.locator('#page :is(script, b, img[src="x"], [onclick], [onerror])').count(), 0);
    assert.equal(await page.evaluate(() => globalThis.ran), undefined);
    assert.equal(await page.locator('[data-id="odd"]').getAttribute('fill'), '#000');
  }
  const { shapes, order } = await drawing.stored();
  assert.equal(shapes[order[1]].content, markup);
});

test('a drag too large for presence shows as an outline, and odd presence does no harm', async () => {
  const row = Array.from({ length: 300 }, (_, index) => [`shape-${index}`, rect(100 + index, 100)]);
  const { drawing, ada, ben } = await world.pair({ shapes: Object.fromEntries(row) });
  const other = await world.stack.socket();
  other.send({
    type: 'subscribe',
    document: drawing.id,
    token: await world.stack.token('ada', { name: 'Bot' }),
  });
  await other.next(({ type }) => type === 'subscribed');
  const state = {
    cursor: [5, 5],
    selection: 3,
    drag: { shapes: [null, ['shape-0', 'x']] },
    draft: { id: 'd' },
  };
  other.send({ type: 'presence', document: drawing.id, state });
  await ben.page.locator('.cursor', { hasText: 'Bot' }).waitFor();

  await ada.press('Control+a');
  await ada.hold([150, 140], [150, 340]);
  await ben.page.locator('.overlay g rect[y="300"][width="399"]').waitFor();
  await ada.release();
  await ben.showsAt('shape-299', [399, 300]);
});
