import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { newDocumentId, range } from '../support/documents.js';
import { bodyOf } from '../support/http.js';
import { stackForFile } from '../support/stack.js';
import { eventually } from '../support/wait.js';
import { edit, HANG, startReceiver, withoutRepeats } from './receiver.js';

const HOUR = 3_600_000;

const stack = await stackForFile();

async function watched(t, name, answer) {
  const user = await stack.user(name);
  const document = await newDocumentId(user);
  return { user, document, receiver: await startReceiver(t, user, { document, answer }) };
}

describe('a failing receiver', { concurrency: true }, () => {
  test('gets the same event again, and the webhook shows the backlog and the error', async (t) => {
    const { user, document, receiver } = await watched(t, 'ada', () => 500);
    await edit(user, document, 3);
    const state = await receiver.stateWhen(({ backlog, lastError }) => backlog === 3 && lastError !== null);
    assert.equal(state.status, 'active');
    assert.equal(state.lastError.status, 500);
    assert.equal(state.lastError.subject, document);

    receiver.answer = () => 200;
    await receiver.reaches(document, 4);
    const [first, second] = receiver.attempts;
    assert.equal(second.body, first.body);
    assert.equal(second.headers['webhook-id'], first.headers['webhook-id']);
    assert.deepEqual(receiver.versions(document), [2, 3, 4]);
  });

  test('is disabled at once by a 410, and a replay switches it on', async (t) => {
    const { user, document, receiver } = await watched(t, 'bea', ({ data }) =>
      data.version < 3 ? 200 : 410,
    );
    await edit(user, document, 2);
    const state = await receiver.stateWhen(({ status }) => status === 'disabled');
    assert.equal(state.disabledReason, 'gone');
    await edit(user, document, 2);
    await receiver.stateWhen(({ backlog }) => backlog === 3);
    assert.equal(receiver.attempts.length, 2);

    receiver.answer = () => 200;
    assert.equal(bodyOf(await user.post(`${receiver.path}/replay`, { document, since: 2 })).status, 'active');
    await receiver.reaches(document, 5);
    assert.deepEqual(receiver.versions(document), range(2, 5));
  });

  test('is not followed when it redirects', async (t) => {
    const redirect = (response) => response.writeHead(307, { location: '/elsewhere' }).end();
    const { user, document, receiver } = await watched(t, 'cai', () => redirect);
    await edit(user, document);
    await eventually(() => receiver.attempts.length >= 2);
    assert.deepEqual([...new Set(receiver.attempts.map(({ path }) => path))], ['/hook']);
    assert.equal((await receiver.state()).lastError.status, 307);
  });

  test('that is not listening is named in the last error', async (t) => {
    const { user, document, receiver } = await watched(t, 'dee');
    receiver.server.close();
    await edit(user, document);
    const { lastError } = await receiver.stateWhen((state) => state.lastError !== null);
    assert.match(lastError.detail, /refused/i);
  });

  test('cannot hold delivery with a reply that never ends', async (t) => {
    const endless = (response) => response.writeHead(200).write('thank you');
    const { user, document, receiver } = await watched(t, 'eve', () => endless);
    await edit(user, document, 3);
    await eventually(() => receiver.attempts.length >= 3);
    assert.deepEqual(
      receiver.attempts.map(({ event }) => event.data.version),
      [2, 3, 4],
    );
  });

  test('holds up neither another webhook nor its own other documents', async (t) => {
    const user = await stack.user('fay');
    const hanging = await startReceiver(t, user, { answer: () => HANG });
    const picky = await startReceiver(t, user, {
      answer: ({ subject }) => (subject === 'fay-0' ? 500 : 200),
    });
    const documents = range(0, 11).map((index) => `fay-${index}`);
    for (const id of documents) await newDocumentId(user, { id });

    for (const id of documents.slice(1)) await picky.reaches(id, 1);
    await eventually(() => hanging.attempts.length > 0);
    assert.deepEqual(hanging.accepted, []);
    await picky.stateWhen(({ backlog }) => backlog === 1);
  });
});

test('retries back off for three days, then the webhook is disabled with its cursor kept', async (t) => {
  const busy = (response) => response.writeHead(503, { 'retry-after': '1800' }).end();
  const { user, document, receiver } = await watched(t, 'gil', ({ data }) => (data.version < 3 ? 200 : busy));
  await edit(user, document, 3);
  // The first retry does not heed Retry-After, and the second is left to the sweep.
  const inHours = (hours) => Date.now() + hours * HOUR;
  const waitsBeyond =
    (hours) =>
    ({ nextAttemptAt }) =>
      Date.parse(nextAttemptAt) > inHours(hours);
  await receiver.stateWhen(waitsBeyond(0.4));
  assert.equal(receiver.attempts.length, 3);
  await eventually(
    async () => assert.deepEqual(await stack.runSchedule('delivery'), { woken: 0, recovered: 0 }),
    {
      interval: 500,
    },
  );

  const sweepAt = (hours, predicate) =>
    eventually(
      async () => {
        await stack.runSchedule('delivery', { time: inHours(hours) });
        const state = await receiver.state();
        return predicate(state) && state;
      },
      { interval: 500 },
    );
  assert.equal((await sweepAt(71, waitsBeyond(71))).status, 'active');
  const state = await sweepAt(73, ({ status }) => status === 'disabled');
  assert.deepEqual([state.disabledReason, state.backlog, receiver.attempts.length], ['failing', 2, 5]);

  receiver.answer = () => 200;
  bodyOf(await user.post(`${receiver.path}/replay`, {}));
  await receiver.reaches(document, 4);
  assert.deepEqual(withoutRepeats(receiver.versions(document)), [2, 3, 4]);
});
