// What a device keeps: across users, a restored backup and a change of address.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';
import { Editor, picture, rect, useEditor } from './support.js';

const world = useEditor();

test('after a backup is restored, the editor shows the server’s drawing and offers to save its own', async () => {
  const { stack } = world;
  const drawing = await world.drawing({ title: 'Plan', shapes: { a: rect(100, 100) } });
  const restore = await stack.backUp();
  const ada = await world.open('Ada', drawing);
  await drawing.change({ op: 'create', id: 'lost', shape: rect(300, 100) });
  await ada.showsOrder(['a', 'lost']);

  await restore();
  await drawing.change({ op: 'create', id: 'new', shape: rect(500, 100) });
  await ada.showsOrder(['a', 'new']);
  await ada.sees('The server went back');
  await ada.page.reload();
  await ada.button('Save a copy').click();
  await ada.button('Open').click();
  await ada.showsOrder(['a', 'lost']);
  assert.equal(await ada.field('Title').inputValue(), 'Plan (my copy)');

  await ada.page.goto(drawing.address);
  await ada.showsOrder(['a', 'new']);
  assert.equal(await ada.button('Save a copy').count(), 0);
});

test('pending edits wait for the user who made them, and every window follows a change of user', async () => {
  const drawing = await world.drawing({ shapes: { a: rect(100, 100) } });
  const { version } = await drawing.stored();
  const first = await world.window(drawing.address);
  const context = first.page.context();
  await context.routeWebSocket(/socket/, (socket) => socket.close());
  await context.route('**/changes', (route) => route.abort());
  await first.page.reload();
  await first.signIn('Ada');
  await first.hasStatus('saved');
  await first.drag([150, 140], [350, 140]);

  const second = new Editor(await context.newPage());
  await second.page.goto(world.stack.url);
  await second.signOut('Ada');
  await first.field('Your name').waitFor();
  await context.unroute('**/changes');
  await second.signIn('Ben');
  await first.button('Account: Ben').waitFor();
  await first.showsAt('a', [100, 100]);
  assert.deepEqual(await drawing.changesSince(version), []);

  await first.signOut('Ben');
  await first.field('Your name').waitFor();
  await first.page.goto(drawing.address);
  await first.signIn('Ada');
  await eventually(async () => {
    assert.deepEqual(
      (await drawing.changesSince(version)).map(({ authorName }) => authorName),
      ['Ada'],
    );
  });
  await first.showsAt('a', [300, 100]);
});

test('an image that was placed under an earlier address loads from the present one', async () => {
  const drawing = await world.drawing();
  const { buffer } = await picture('red.png', 20, 20, 'red');
  const dataUrl = `data:image/png;base64,${buffer.toString('base64')}`;
  const { url } = bodyOf(await drawing.api.post('/v1/assets', { filename: 'red.png', dataUrl }));
  const href = url.replace(world.stack.url, 'http://127.0.0.1:1');
  await drawing.change({ op: 'create', id: 'i', shape: { ...rect(100, 100), type: 'image', href } });
  const ada = await world.open('Ada', drawing);
  assert.equal(await ada.shape('i').getAttribute('href'), url);
});
