// `make webrtc-check`: direct cursors between real browsers, with no STUN server.
import assert from 'node:assert/strict';
import { after, afterEach, test } from 'node:test';
import { hasChannels, joinInBrowser, launchDirectBrowser, peersOf } from '../support/direct.js';
import { create, newDocument, range, setUp } from '../support/documents.js';
import { bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';

const { stack, ada, bob } = await setUp();
const browser = await launchDirectBrowser();
afterEach(() => Promise.all(browser.contexts().map((context) => context.close())));
after(() => browser.close());

const join = ({ id }, { token }, options) =>
  joinInBrowser(browser, { url: stack.url, token, id, ...options });
const show = (page, state) => page.evaluate((state) => globalThis.doc.setPresence(state), state);
const sees = (page, { id }, state) =>
  eventually(async () =>
    assert.deepEqual((await peersOf(page)).find(({ user }) => user.id === id).state, state),
  );
const sendRaw = (page, texts) =>
  page.evaluate((texts) => texts.forEach((text) => globalThis.channels.at(-1).send(text)), texts);
const isClosed = (page) =>
  eventually(() => page.evaluate(() => globalThis.channels[0].readyState === 'closed'));

async function pair() {
  const document = await newDocument(ada);
  await document.share(bob, 'editor');
  const [adas, bobs] = [await join(document, ada), await join(document, bob)];
  await Promise.all([hasChannels(adas, 1), hasChannels(bobs, 1)]);
  return { document, adas, bobs };
}

test('presence passes the server by, and an edit never does', async () => {
  const { document, adas, bobs } = await pair();
  await stack.faults({ dropSocketMessage: 'presence' });
  for (const x of range(1, 20)) {
    await show(adas, { x });
    await sees(bobs, ada, { x });
  }
  assert.equal((await stack.firedFaults()).dropSocketMessage ?? 0, 0);
  await stack.faults();

  const edit = { type: 'changes', changes: [{ version: 3, ops: [create('forged')] }] };
  await sendRaw(adas, [JSON.stringify(edit)]);
  await sees(bobs, ada, edit);
  await adas.evaluate((op) => globalThis.doc.change([op]), create('real'));
  await bobs.waitForFunction(() => globalThis.doc.order.join() === 'real');
  assert.deepEqual((await document.read()).order, ['real']);
});

test('someone without a channel is relayed to and from, and shows no address', async () => {
  const { document, adas, bobs } = await pair();
  const cy = await stack.user('cy');
  await document.share(cy, 'viewer');
  const cys = await join(document, cy, { directCursors: null });
  await Promise.all([show(adas, 'ada'), show(cys, 'cy')]);
  await Promise.all([sees(bobs, ada, 'ada'), sees(cys, ada, 'ada'), sees(adas, cy, 'cy')]);
  await hasChannels(adas, 1);
  assert.equal(await cys.evaluate(() => globalThis.channels.length), 0);
});

test('a channel ends when its peer loses access, though that browser keeps its end open', async () => {
  const { document, adas, bobs } = await pair();
  await bobs.evaluate(() => (RTCPeerConnection.prototype.close = () => {}));
  bodyOf(await ada.delete(`${document.path}/members/${bob.id}`));
  await isClosed(adas);
  assert.deepEqual(await peersOf(adas), []);
});

for (const [what, texts] of Object.entries({
  'more than 8 KB': [JSON.stringify('x'.repeat(9000))],
  'what is no JSON': ['{'],
  'a flood': Array(20_000).fill('1'),
})) {
  test(`${what} ends a channel, and presence goes on`, async () => {
    const { adas, bobs } = await pair();
    await sendRaw(bobs, texts);
    await isClosed(adas);
    await show(bobs, 'still here');
    await sees(adas, bob, 'still here');
  });
}
