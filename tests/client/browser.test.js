/** What only a browser has: IndexedDB, Web Locks, XMLHttpRequest and CORS. The page is on another origin. */
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { after, before, test } from 'node:test';
import { launchBrowser } from '../support/browser.js';
import { eventually, PATIENCE } from '../support/wait.js';
import { example } from './support/examples.js';
import { create, useStack } from './support/room.js';

const world = useStack();
const modules = new Map();
let browser;
let site;

before(async () => {
  browser = await launchBrowser();
  site = createServer((request, response) => {
    const imports = {
      '@shapesync/client/binding': `${world.stack.url}/client/binding.js`,
      '@shapesync/client': `${world.stack.url}/client/index.js`,
      '@shapesync/client/elm': `${world.stack.url}/client/elm.js`,
    };
    response.setHeader('content-type', modules.has(request.url) ? 'text/javascript' : 'text/html');
    response.end(
      modules.get(request.url) ??
        `<script type="importmap">${JSON.stringify({ imports })}</script><main></main>`,
    );
  });
  await once(site.listen(0, '127.0.0.1'), 'listening');
});
after(() => Promise.all([browser?.close(), site?.close()]));

async function newProfile(t) {
  const profile = await browser.newContext();
  profile.setDefaultTimeout(PATIENCE);
  t.after(() => profile.close());
  return profile;
}

async function blankTab(profile) {
  const tab = await profile.newPage();
  await tab.goto(`http://127.0.0.1:${site.address().port}/`);
  return tab;
}

/** A tab with the globals `sync` and `doc`. */
async function openTab(profile, room) {
  const tab = await blankTab(profile);
  const open = async ({ url, token, id }) => {
    const { connect } = await import('@shapesync/client');
    globalThis.sync = connect({ url, token, timing: { sweep: 100 } });
    globalThis.doc = await globalThis.sync.open(id);
  };
  await tab.evaluate(open, { url: world.stack.url, token: world.ann.token, id: room.id });
  return tab;
}

test('a tab that closes offline leaves its edits to another, which sends them only then', async (t) => {
  const [room, profile] = [await world.room(), await newProfile(t)];
  const [left, right] = [await openTab(profile, room), await openTab(profile, room)];
  const ops = ['a', 'b', 'c'].map((id) => create(id));
  await profile.setOffline(true);
  await left.waitForFunction(() => globalThis.doc.status === 'offline');
  await left.evaluate((all) => all.forEach((op) => globalThis.doc.change([op])), ops);
  await right.waitForTimeout(300);
  assert.deepEqual(await right.evaluate(() => globalThis.doc.order), []);

  await left.close();
  await right.waitForFunction(() => globalThis.doc.order.length === 3);
  await profile.setOffline(false);

  await right.waitForFunction(() => globalThis.doc.status === 'saved');
  assert.deepEqual(await room.loggedOps(), ops);
});

test('edits made in the very task that leaves the page are kept', async (t) => {
  const [room, profile] = [await world.room(), await newProfile(t)];
  const tab = await openTab(profile, room);
  const ops = Array.from({ length: 30 }, (_, index) => create(`s${index}`));

  await tab.evaluate((all) => {
    for (const op of all) globalThis.doc.change([op]);
    globalThis.location.href = '/elsewhere';
  }, ops);
  await tab.waitForURL('**/elsewhere');
  await openTab(profile, room);

  await eventually(async () => assert.deepEqual(await room.loggedOps(), ops));
});

test('small and large files upload with progress', async (t) => {
  const tab = await openTab(await newProfile(t), await world.room());

  const results = await tab.evaluate(() => {
    const files = [10, 11_000_000].map((size) => new File([new Uint8Array(size)], 'zeros.bin'));
    const watch = async (upload) => {
      const running = [];
      upload.subscribe(({ status, progress }) => status === 'running' && running.push(progress));
      return { size: (await upload.done).size, first: running[0], last: running.at(-1) };
    };
    return Promise.all(globalThis.doc.upload(files).map(watch));
  });

  assert.deepEqual(
    results,
    [10, 11_000_000].map((size) => ({ size, first: 0, last: 1 })),
  );
});

test("the guide's cursors show in another tab", async (t) => {
  const room = await world.room();
  modules.set('/cursors.js', await example('guides/cursors.md', 'js'));
  const tabs = [await openTab(await newProfile(t), room), await openTab(await newProfile(t), room)];
  for (const tab of tabs) await tab.evaluate(() => import('/cursors.js').then(() => {}));

  await tabs[0].mouse.move(120, 80);

  await tabs[1].waitForSelector('mark[style*="left: 120px; top: 80px"]');
});

test('the Firebase example binds an app, from its drawing to its file input and sign-in', async (t) => {
  const room = await world.room();
  const standIn = await readFile(new URL('support/elm-app.js', import.meta.url), 'utf8');
  const settings = { url: world.stack.url, documentId: room.id, idToken: world.ann.token };
  const page = `${standIn}
    const { url, documentId, idToken } = ${JSON.stringify(settings)};
    const app = (globalThis.app = new ElmApp('0.19'));
    const auth = { getToken: async () => idToken, signIn: async () => ({ name: 'Ann' }), signOut() {} };
    ${await example('guides/firebase.md', 'js')}`;
  modules.set('/page.js', page);
  const tab = await blankTab(await newProfile(t));
  await tab.evaluate(async () => {
    globalThis.document.body.innerHTML = '<input type="file" id="picker">';
    await import('/page.js');
  });

  await tab.setInputFiles('#picker', { name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('hello') });
  await tab.evaluate(() => globalThis.app.emit('storeFile', 'picker'));
  await tab.evaluate(() => globalThis.app.emit('requestAuthentication'));
  const completed = await tab.waitForFunction(
    () => globalThis.app.received.receiveFileStorageUpdate.at(-1)?.complete,
  );
  const image = { type: 'image', x: 0, y: 0, width: 9, height: 9, href: await completed.jsonValue() };
  await tab.evaluate((shape) => globalThis.app.add(shape), image);

  await eventually(async () => assert.deepEqual((await room.stored()).shapes, { 1: image }));
  assert.equal(await tab.evaluate(() => globalThis.app.received.receiveUser[0].displayName), 'Ann');
});
