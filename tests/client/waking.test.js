/** A socket that has died without a word, and the signs that make the client look. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { create, soon, useStack } from './support/room.js';

const world = useStack();
const [window, page, connection] = [new EventTarget(), new EventTarget(), new EventTarget()];
globalThis.addEventListener = window.addEventListener.bind(window);
globalThis.document = page;
Object.defineProperty(globalThis, 'navigator', { value: { connection } });

const HOUR = 3_600_000;
const SIGNS = {
  'the tab is shown': () => page.dispatchEvent(new Event('visibilitychange')),
  'a frozen tab resumes': () => page.dispatchEvent(new Event('resume')),
  'the page returns from the back-forward cache': () => window.dispatchEvent(new Event('pageshow')),
  'the network is back': () => window.dispatchEvent(new Event('online')),
  'the network is another': () => connection.dispatchEvent(new Event('change')),
  'the device has slept': (t) => {
    const { now } = Date;
    t.mock.method(Date, 'now', () => now() + 30_000);
  },
};

for (const [sign, give] of Object.entries(SIGNS)) {
  test(`a reader on a dead socket catches up, and gets a new one, when ${sign}`, async (t) => {
    const room = await world.room();
    const { doc, network } = await room.join('ann', { timing: { keepAlive: HOUR, probe: 50 } });
    const isDead = () => network.sockets.length === 1;
    network.onReceive = network.onSend = (message, deliver) => isDead() || deliver();
    await room.edit(create('missed'));
    assert.deepEqual(doc.order, []);

    give(t);

    await soon(() => doc.order.length === 1 && network.sockets[1]?.subscribed === true);
  });
}

test('a socket that answers is kept, and waking costs one ping', async () => {
  const room = await world.room();
  const { doc, network } = await room.join('ann', { timing: { keepAlive: HOUR, probe: HOUR } });
  const { length } = network.requests;

  for (const name of ['visibilitychange', 'focus', 'online']) window.dispatchEvent(new Event(name));
  await doc.change([create('a')]);

  assert.deepEqual([network.sentOf('ping').length, network.sockets.length], [1, 1]);
  assert.deepEqual(
    network.requests.slice(length).filter(({ method }) => method === 'POST'),
    [],
  );
});
