import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  circle,
  create,
  itemsOf,
  newDocument,
  range,
  setUp,
  subscribe,
  update,
} from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { seeded } from '../support/random.js';
import { startStack } from '../support/stack.js';
import { eventually } from '../support/wait.js';
import { partsOf } from './support.js';

const { stack, ada } = await setUp({ args: ['--no-fsync'] });
const random = seeded(1);
/** A shape of about `bytes` that hardly compresses. */
const noisy = (bytes) => circle({ meta: { noise: random.bytes(bytes * 0.75).toString('base64') } });
const snapshotsOf = ({ id }) => itemsOf(stack, `snapshot#${id}`);

test('a document at the size limit is written, copied and purged at 1,000 units a second', async () => {
  const document = await newDocument(ada);
  for (const batch of range(1, 11)) {
    await document.change(range(1, 12).map((index) => create(`${batch}-${index}`, noisy(252_000))));
  }
  const copy = await ada.post('/v1/documents', { id: 'copy', copyOf: document.id }, { redirect: 'manual' });
  assert.ok(copy.status < 400, String(copy.status));
  assert.ok((await partsOf(stack, { id: 'copy' })).length > 80);
  await stack.dropInstances();
  assert.deepEqual(bodyOf(await ada.get('/v1/documents/copy/shapes')), await document.read('/shapes'));

  await ada.delete('/v1/documents/copy');
  await stack.runSchedule('janitor', { time: Date.now() + 31 * 86_400_000 });
  assert.deepEqual(await partsOf(stack, { id: 'copy' }), []);
});

test('a document at the size limit gets a snapshot of several thousand units', async () => {
  const document = await newDocument(ada);
  const padded = () => ({ ...noisy(24_000), padding: ' '.repeat(222_000) });
  const writeAll = async (op) => {
    for (const batch of range(1, 11))
      await document.change(range(1, 12).map((index) => op(`${batch}-${index}`)));
  };
  await writeAll((id) => create(id, padded()));
  // It is due once the log has cost several times what it will.
  await eventually(
    async () => {
      await writeAll((id) => update(id, noisy(24_000)));
      return (await snapshotsOf(document)).some(({ bytes }) => bytes?.N > 2_000_000);
    },
    { interval: 1500 },
  );
  const warm = await document.read('/shapes');
  await stack.dropInstances();
  assert.deepEqual(await document.read('/shapes'), warm);
});

const SNAPSHOT = { function: 'stream', operation: 'PutItem', prefix: 'snapshot#' };
const MISHAPS = { failWrites: SNAPSHOT, killAtStoreCall: { ...SNAPSHOT, count: 1, afterCall: false } };

for (const [fault, rule] of Object.entries(MISHAPS)) {
  test(`a snapshot that meets ${fault} leaves no parts behind`, async (t) => {
    t.after(() => stack.faults());
    const document = await newDocument(ada, { shapes: { a: circle() } });
    const grow = () => document.change([update('a', noisy(40_000))]);
    const growUntil = (check) => eventually(async () => (await grow()) && check(), { interval: 200 });
    await stack.faults({ [fault]: rule });
    await growUntil(async () => (await stack.firedFaults())[fault] > 0);
    await stack.faults();
    await growUntil(async () => (await snapshotsOf(document)).length > 0);
    await eventually(async () => {
      const items = [...(await snapshotsOf(document)), ...(await itemsOf(stack, `log#${document.id}`))];
      const named = items.flatMap(({ parts }) => parts?.S ?? []);
      const stored = (await partsOf(stack, document)).map(({ sk }) => sk.S.split('#')[0]);
      assert.deepEqual(new Set(stored), new Set(named));
    });
  });
}

test('a full history refuses edits, but can be read, copied, shared less and trashed', async (t) => {
  const small = await startStack({ params: { MaxHistoryBytes: 50_000 } });
  t.after(() => small.stop());
  const [owner, guest] = [await small.user('ada'), await small.user('bob')];
  const document = await newDocument(owner);
  await document.share(guest, 'editor');
  const link = await document.link('viewer');
  await document.change([create('a', noisy(70_000))]);

  const full = { code: 'history_full', detail: /50000 bytes \(MaxHistoryBytes\)/ };
  assertProblem(await owner.post(`${document.path}/changes`, { ops: [create('b')] }), 413, full);
  assertProblem(await owner.post(`${document.path}/links`, { role: 'viewer' }), 413, full);
  const socket = await subscribe(small, document, guest.token);
  socket.say('change', { clientId: 'tab', mutationId: 1, ops: [] });
  assert.equal((await socket.hear('error')).code, 'history_full');
  await small.dropInstances();
  assertProblem(await owner.put(`${document.path}/shapes`, {}), 413, full);

  assert.deepEqual((await newDocument(owner, { copyOf: document.id })).order, ['a']);
  await document.share(guest, 'viewer');
  for (const route of [`/members/${guest.id}`, `/links/${link.id}`, '']) {
    assert.equal((await owner.delete(document.path + route)).status, 204, route);
  }
  bodyOf(await owner.post(`${document.path}/restore`));
});
