/* global app, client */
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { test } from 'node:test';
import { bundle, useApp } from '../browser/page.js';
import { bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';

const world = useApp(new URL('app.jsx', import.meta.url), 'react.md');

const box = (x) => ({ type: 'rect', x, y: 0, width: 9, height: 9 });
const show = (page, name, props) => page.evaluate((args) => app.show(client, ...args), [name, props]);
const opened = (page) => page.evaluate(() => app.seen.opened.map(({ id, isOpen }) => [id, isOpen]));
const hasOpened = (page, expected) => eventually(async () => assert.deepEqual(await opened(page), expected));

async function arrive(content) {
  const ada = await world.stack.user('ada');
  const id = randomUUID();
  const create = async (fields) => bodyOf(await ada.post('/v1/documents', { id, ...fields })).id;
  if (content) await create(content);
  const path = `/v1/documents/${id}`;
  const change = async (...ops) => bodyOf(await ada.post(`${path}/changes`, { ops }));
  return { ada, id, path, create, change, page: await world.page(ada) };
}

test('the guide’s app makes its document once, and shows edits, peers and threads', async () => {
  const { ada, id, path, page } = await arrive();
  const other = await world.page(ada);
  await Promise.all([show(page, 'App', { id }), show(other, 'App', { id })]);
  await page.getByText('saved, others here: 1, threads: 0').waitFor();
  await page.click('circle');
  await other.waitForSelector('circle[r="25"]');
  bodyOf(await ada.post(`${path}/threads`, { text: 'Larger?' }));
  await other.close();
  await page.getByText('saved, others here: 0, threads: 1').waitFor();
  assert.deepEqual(bodyOf(await ada.get(path)).order, ['sun']);
  await hasOpened(page, [[id, true]]);
});

test('a moved shape renders one component, and a new title another', async () => {
  const shapes = Object.fromEntries(Array.from({ length: 50 }, (_, index) => [`s${index}`, box(index)]));
  const { id, page, change } = await arrive({ title: 'Plan', shapes });
  const rendered = () => page.evaluate(() => [...new Set(app.seen.renders.splice(0))]);
  await show(page, 'Both', { id });
  await Promise.all([page.waitForSelector('#s49'), page.waitForSelector('h1')]);
  await rendered();

  await change({ op: 'update', id: 's7', set: { x: 700 } });
  await page.waitForSelector('#s7:text("700")');
  assert.deepEqual(await rendered(), ['s7']);
  await change({ op: 'document', set: { title: 'Map' } });
  await page.waitForSelector('h1:text("Map")');
  assert.deepEqual(await rendered(), ['title']);
  await change({ op: 'delete', id: 's3' });
  await page.waitForSelector('#s3', { state: 'detached' });
  assert.deepEqual(await rendered(), ['list']);
});

test('components share one opening, which ends when they move on and its edits are saved', async () => {
  const { ada, id, path, page, create } = await arrive({ title: 'One', shapes: { a: box(1) } });
  const next = await create({ id: undefined, title: 'Two' });
  await show(page, 'Both', { id });
  await page.waitForSelector('h1:text("One")');
  await page.evaluate((to) => {
    for (const x of [2, 3, 4]) app.seen.opened[0].doc.change([{ op: 'update', id: 'a', set: { x } }]);
    app.show(client, 'Both', { id: to });
  }, next);
  await page.waitForSelector('h1:text("Two")');
  await hasOpened(page, [
    [id, false],
    [next, true],
  ]);
  assert.equal(bodyOf(await ada.get(path)).shapes.a.x, 4);
  await show(page, 'Nothing');
  await hasOpened(page, [
    [id, false],
    [next, false],
  ]);
});

test('a failure reaches the error boundary and `error`, and either can try again', async () => {
  const { id, page, create } = await arrive();
  await show(page, 'Both', { id });
  await Promise.all([page.waitForSelector('a:text("not_found")'), page.waitForSelector('button')]);
  await create({ title: 'Late', shapes: { a: box(1) } });
  await page.click('button');
  await page.click('a');
  await Promise.all([page.waitForSelector('h1:text("Late")'), page.waitForSelector('#a')]);
});

test('a document opens although StrictMode runs a cleanup that closes the client', async () => {
  const { id, page, change } = await arrive({ shapes: { a: box(1) } });
  await show(page, 'Closing', { id });
  await page.waitForSelector('#a');
  await change({ op: 'update', id: 'a', set: { x: 2 } });
  await page.waitForSelector('#a:text("2")');
});

test('a server renders the fallback without a request, and the browser hydrates it', async () => {
  const { id, page } = await arrive();
  const options = { platform: 'node', format: 'cjs', external: ['ws'] };
  const server = {};
  const code = await bundle(new URL('server.jsx', import.meta.url), 'react.md', options);
  new Function('module', 'require', code)(server, createRequire(import.meta.url));
  const asked = [];
  const token = () => asked.push('token');
  const markup = server.exports.render(id, { url: world.stack.url, token, fetch: (url) => asked.push(url) });
  assert.match(markup, /<p>Opening…<\/p>/);

  await page.evaluate((args) => app.hydrate(client, ...args), [id, markup]);
  await page.waitForSelector('circle[r="20"]');
  assert.deepEqual(asked, []);
});
