import assert from 'node:assert/strict';
import { test } from 'node:test';
import { circle, create, newDocument, range, update } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { seeded } from '../support/random.js';
import { listed, setUpService, trashAndPurge } from './support.js';

const QUOTA = 1_000_000;
const { stack, service } = await setUpService({
  params: { MaxDocumentsPerUser: 5, HistoryQuotaBytes: QUOTA },
});
const random = seeded(1);
/** A shape that is stored as about 100 KB. */
const heavy = () => circle({ meta: { noise: random.bytes(100_000).toString('base64') } });
const assertFull = (reply, detail) => assertProblem(reply, 413, { code: 'quota_exceeded', detail });

test('the limits are in the configuration', async () => {
  const { limits, directCursors } = (await stack.anonymous.get('/v1/config')).body;
  assert.deepEqual([limits.documentsPerUser, limits.historyQuotaBytes, directCursors], [5, QUOTA, null]);
});

test('requests at once cannot pass the number of documents, and only a purge frees a place', async () => {
  const ada = await stack.user('ada');
  assertProblem(await ada.post('/v1/documents', { shapes: { a: { type: 'none' } } }), 422);
  const replies = await Promise.all(range(1, 12).map(() => ada.post('/v1/documents', {})));
  const refused = replies.filter(({ status }) => status !== 201);
  assert.equal(refused.length, 7);
  for (const reply of refused) assertFull(reply, /5 documents \(MaxDocumentsPerUser\)/);

  const path = `/v1/documents/${(await listed(ada))[0]}`;
  bodyOf(await ada.delete(path));
  assertFull(await ada.post('/v1/documents', {}), /purge/);
  bodyOf(await ada.delete(`${path}?purge=true`));
  await newDocument(ada);
  await newDocument(service, { members: { [ada.id]: 'owner' } });
  assert.equal((await service.user(ada)).usage.documents, 6);
});

test('lost replies do not count a document twice', async () => {
  const eve = await stack.user('eve');
  await stack.faults({ loseWriteReply: { prefix: 'catalog#', count: 1 } });
  await newDocument(eve);
  assert.equal((await stack.firedFaults()).loseWriteReply, 1);
  await stack.faults();
  assert.equal((await service.user(eve)).usage.documents, 1);
});

test("edits, a guest's too, stop at the creator's quota, who can still read, unshare and purge", async () => {
  const bob = await stack.user('bob');
  const [one, other] = [await newDocument(bob), await newDocument(bob)];
  const link = await other.link('editor');
  for (const id of range(1, 5)) await one.change([create(`${id}`, heavy())]);
  const add = (id) => stack.as(link.token).post(`${other.path}/changes`, { ops: [create(`${id}`, heavy())] });
  for (const id of range(1, 4)) bodyOf(await add(id));
  assertFull(await add(5), /HistoryQuotaBytes/);
  assertFull(await bob.post('/v1/documents', { copyOf: one.id }), /HistoryQuotaBytes/);
  assert.equal((await other.read()).order.length, 4);
  const { historyBytes } = (await service.user(bob)).usage;
  assert.ok(historyBytes > 0.9 * QUOTA && historyBytes <= QUOTA, `${historyBytes}`);

  await trashAndPurge(bob, one);
  bodyOf(await add(5));
  bodyOf(await bob.delete(`${other.path}/links/${link.id}`));
});

test('copying and purging in a loop ends for the day', async () => {
  const cy = await stack.user('cy');
  const source = await newDocument(cy, { shapes: { a: heavy(), b: heavy(), c: heavy() } });
  let copies = 0;
  let reply;
  while ((reply = await cy.post('/v1/documents', { copyOf: source.id })).status === 201 && ++copies < 10) {
    await trashAndPurge(cy, { path: `/v1/documents/${reply.body.id}` });
  }
  assertFull(reply, /tomorrow/);
  assert.equal(copies, 5);
});

test('a plain edit writes nothing but its entry', async () => {
  const document = await newDocument(await stack.user('dee'), { shapes: { a: circle() } });
  const charged = async () => (await stack.usage()).writeUnitsByPrefix['catalog#'];
  const before = await charged();
  for (const r of range(2, 9)) await document.change([update('a', { r })]);
  assert.ok(before > 0);
  assert.equal(await charged(), before);
});
