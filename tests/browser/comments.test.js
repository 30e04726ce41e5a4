import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';
import { rect, useEditor } from './support.js';

const world = useEditor();

const threadsOf = async ({ api, path }) => bodyOf(await api.get(`${path}/threads`)).threads;

test('a thread is pinned to a shape, mentions someone, is answered, and follows and outlives its shape', async () => {
  const { drawing, ada, ben } = await world.pair({ shapes: { a: rect(100, 100) } });
  await ada.press('m');
  await ada.click([130, 120]);
  await ada.page.keyboard.type('Too small, @b');
  await ada.page.getByRole('option', { name: 'Ben' }).waitFor();
  await ada.press('Enter');
  await ada.page.keyboard.type('?');
  await ada.press('Enter');
  await ben.showsPinAt([130, 120]);
  const [{ shape, x, y, comments }] = await threadsOf(drawing);
  assert.deepEqual([shape, x, y, comments[0].text], ['a', 30, 20, 'Too small, @Ben ?']);
  assert.deepEqual(comments[0].mentions, [(await world.stack.user('ben')).id]);

  await ben.pin.click();
  assert.equal(await ben.page.locator('.comment mark').textContent(), '@Ben');
  await ben.field('Reply').fill('Half-written');
  await ada.field('Reply').fill('And too blue');
  await ada.press('Enter');
  await ben.showsComments(['Too small, @Ben ?', 'And too blue']);
  await ben.press('Enter');
  await ada.showsComments(['Too small, @Ben ?', 'And too blue', 'Half-written']);

  await ada.drag([180, 170], [380, 370]);
  await ben.showsPinAt([330, 320]);
  await ada.press('Delete');
  await ben.sees('Its shape was deleted');
  assert.equal(await ben.pin.isVisible(), false);
});

test('one edits one’s own comments, an owner deletes any, and a thread is resolved and reopened', async () => {
  const { drawing, ada, ben } = await world.pair();
  const markup = '<img src=x onerror="window.ran=1"> &amp; @(';
  ada.page.on('dialog', (question) => question.accept());
  await ada.comment([300, 300], 'First');
  await ben.pin.click();
  await ben.field('Reply').fill('Secnod');
  await ben.press('Enter');
  await ben.button('Actions for the comment by Ben').click();
  assert.equal(await ben.button('Actions for the comment by Ada').count(), 0);
  await ben.button('Edit').click();
  await ben.field('Edit the comment').fill(markup);
  await ben.press('Enter');
  await ada.showsComments(['First', markup]);
  await ada.sees('edited');
  assert.equal(await ada.page.locator('img[src="x"]').count(), 0);

  await ada.button('Actions for the comment by Ben').click();
  assert.equal(await ada.button('Edit').count(), 0);
  await ada.button('Delete').click();
  await ben.showsComments(['First']);

  await ben.button('Resolve').click();
  await ada.pin.waitFor({ state: 'detached' });
  assert.equal((await threadsOf(drawing))[0].resolved, true);
  await ada.field('Which threads').selectOption('resolved');
  await ada.button('Reopen').click();
  await ben.showsPinAt([300, 300]);
});

test('a commenter’s link comments and does not draw, and a viewer only reads', async () => {
  const drawing = await world.drawing({ shapes: { a: rect(100, 100) } });
  const ada = await world.open('Ada', drawing);
  const guest = await world.window(await ada.makeLink('commenter'));
  await guest.sees('Can comment');
  assert.equal(await guest.button('Rectangle').count(), 0);
  await guest.drag([150, 140], [350, 140]);
  await guest.press('Delete');
  await guest.comment([400, 300], 'From outside');
  await ada.button('Comment by Guest: From outside').waitFor();
  assert.deepEqual((await drawing.stored()).shapes, { a: rect(100, 100) });

  const viewer = await world.window(await ada.makeLink('viewer'));
  await viewer.pin.click();
  await viewer.showsComments(['From outside']);
  for (const name of ['New comment', 'Add a comment', 'Resolve', 'Send']) {
    assert.equal(await viewer.button(name).count(), 0, name);
  }
});

test('a comment made offline shows at once and lands once, and a refused one keeps its words', async () => {
  const drawing = await world.drawing();
  const ada = await world.open('Ada', drawing);
  await ada.page.context().setOffline(true);
  await ada.comment([200, 200], 'On the train');
  await ada.showsPinAt([200, 200]);
  await ada.page.context().setOffline(false);
  await eventually(async () => (await threadsOf(drawing)).length === 1);

  const endless = 'long '.repeat(20_000).trim();
  await ada.comment([400, 200], endless);
  await ada.sees('was not saved');
  await eventually(async () => (await ada.field('Write a comment').inputValue()) === endless);
  assert.equal((await threadsOf(drawing)).length, 1);
});
