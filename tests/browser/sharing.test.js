import assert from 'node:assert/strict';
import { test } from 'node:test';
import { eventually } from '../support/wait.js';
import { Editor, rect, useEditor } from './support.js';

const world = useEditor();

test('a newcomer presses Enter, draws, and sees it in a second window', async () => {
  const first = await world.window(world.stack.url);
  await first.field('Your name').waitFor();
  await first.press('Enter');
  await first.sees('Draw something');
  const opened = first.page.context().waitForEvent('page');
  await first.button('Open a second window').click();
  const second = new Editor(await opened);
  await second.hasStatus('saved');

  await first.button('Rectangle').click();
  await first.drag([100, 100], [200, 180]);
  const [id] = await first.order();
  await second.showsAt(id, [100, 100]);
  await first.button('Open a second window').waitFor({ state: 'hidden' });

  const commandLine = await world.stack.user('demo');
  await eventually(async () => (await commandLine.get('/v1/documents')).body.documents.length === 1);
});

test('a viewer link follows the drawing, changes nothing, and ends when revoked', async () => {
  const drawing = await world.drawing({ shapes: { a: rect(100, 100) } });
  const ada = await world.open('Ada', drawing);
  const viewer = await world.window(await ada.makeLink('viewer'));
  await viewer.sees('View only');
  await ada.drag([150, 140], [350, 140]);
  await ada.hasStatus('saved');
  await viewer.showsAt('a', [300, 100]);

  const { version } = await drawing.stored();
  assert.equal(await viewer.button('Rectangle').count(), 0);
  await viewer.press('r');
  await viewer.drag([500, 300], [600, 400]);
  await viewer.drag([350, 140], [350, 400]);
  await viewer.press('Delete', 'ArrowLeft', 'Control+d');
  assert.ok(await viewer.field('Width').isDisabled());
  await viewer.showsOrder(['a']);
  await viewer.showsAt('a', [300, 100]);
  assert.deepEqual(await drawing.changesSince(version), []);

  await ada.button('Share').click();
  await ada.button('Revoke').click();
  await viewer.hasStatus('access-lost');
  await viewer.sees('no longer shared with you');
  await viewer.page.reload();
  await viewer.sees(/not available|no longer lets you in/);
  assert.deepEqual(await viewer.order(), []);
});

test('an editor link lets a guest draw', async () => {
  const drawing = await world.drawing();
  const ada = await world.open('Ada', drawing);
  const guest = await world.window(await ada.makeLink('editor'));
  await guest.button('Line').click();
  await guest.drag([100, 100], [300, 200]);
  await ada.page.locator('.shapes line[x2="300"][y2="200"]').waitFor();
  await ada.button('Guest').waitFor();
});

test('a stranger is told why not, is added by user ID, and loses the tools when made a viewer', async () => {
  const drawing = await world.drawing({ shapes: { a: rect(100, 100) } });
  const { id } = await world.stack.user('cleo');
  const [ada, cleo] = await Promise.all([world.open('Ada', drawing), world.window(drawing.address)]);
  await cleo.signIn('Cleo');
  await cleo.sees('This drawing is not available');

  await ada.button('Share').click();
  await ada.field('Email address').fill(id);
  await ada.button('Invite').click();
  await ada.field(`Role of ${id}`).waitFor();
  await cleo.button('Try again').click();
  await cleo.button('Rectangle').waitFor();
  await ada.field(`Role of ${id}`).selectOption('viewer');
  await cleo.sees('View only');
  assert.equal(await cleo.button('Rectangle').count(), 0);
});

test('an invitation lets in whoever signs in with the address, until it is withdrawn', async () => {
  const drawing = await world.drawing({ shapes: { a: rect(100, 100) } });
  const ada = await world.open('Ada', drawing);
  await ada.button('Share').click();
  await ada.field('Email address').fill('finn');
  await ada.press('Enter');
  await ada.page
    .getByRole('alert')
    .getByText(/address/)
    .waitFor();
  await ada.field('Email address').fill(' Finn@Example.com ');
  await ada.field('Their role').selectOption('commenter');
  await ada.button('Invite').click();
  await ada.field('Role of finn@example.com').waitFor();

  const finn = await world.open('Finn', drawing);
  await finn.sees('Can comment');
  await ada.field('Role of finn@example.com').selectOption('editor');
  await finn.button('Rectangle').waitFor();
  await ada.button('Remove finn@example.com').click();
  await finn.hasStatus('access-lost');
});

test('a group is given access, and loses it', async () => {
  const drawing = await world.drawing();
  const { token } = (await world.stack.anonymous.post('/dev/token', { sub: 'gil', groups: ['R&D/web'] }))
    .body;
  const read = () => world.stack.as(token).get(drawing.path);
  const ada = await world.open('Ada', drawing);
  await ada.button('Share').click();
  await ada.field('Group name').fill('R&D/web');
  await ada.press('Enter');
  await ada.field('Role of R&D/web').waitFor();
  assert.equal((await read()).body.role, 'editor');
  await ada.button('Remove R&D/web').click();
  await eventually(async () => (await read()).status === 404);
});

test('the list shows drawings, and makes, duplicates, trashes and restores them', async () => {
  const api = await world.stack.user('dana');
  await api.post('/v1/documents', { title: 'Floor <plan>', shapes: { a: rect(0, 0) } });
  await eventually(async () => (await api.get('/v1/documents')).body.documents.length === 1);
  const dana = await world.window(world.stack.url);
  const titles = () => dana.page.locator('.card strong').allTextContents();
  const shows = (expected) => eventually(async () => assert.deepEqual(await titles(), expected));
  await dana.signIn('Dana');
  await dana.page.locator('.thumbnail img').waitFor();

  await dana.button('Actions for Floor <plan>').click();
  await dana.button('Duplicate').click();
  await shows(['Copy of Floor <plan>', 'Floor <plan>']);
  await dana.button('Actions for Floor <plan>').click();
  await dana.button('Move to trash').click();
  await shows(['Copy of Floor <plan>']);

  await eventually(async () => (await api.get('/v1/documents?trashed=true')).body.documents.length === 1);
  await dana.page.getByRole('link', { name: 'Trash' }).click();
  await dana.button('Restore').click();
  await dana.sees('The trash is empty');
  await dana.button('Open').click();
  await dana.showsOrder(['a']);

  await dana.page.getByRole('link', { name: 'All drawings' }).click();
  await dana.button('New drawing').click();
  await dana.sees('Draw something');
  await dana.signOut('Dana');
  await dana.button('Start drawing').waitFor();
});
