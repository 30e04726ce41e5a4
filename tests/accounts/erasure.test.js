import assert from 'node:assert/strict';
import { test } from 'node:test';
import { loadFormat } from '../api/formats/load.js';
import { startReceiver } from '../events/receiver.js';
import { imageOf, picture, statusOf, uploaded } from '../files/support.js';
import { circle, create, itemsOf, newDocument, range, subscribe, update } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { seeded } from '../support/random.js';
import { startStack } from '../support/stack.js';
import { eventually } from '../support/wait.js';
import { listed, serviceOf, setUpService, storedWith } from './support.js';

const { stack, service } = await setUpService();
const bob = await service.mint('bob', { name: 'Bob' });
const erase = async (user, by = service) =>
  assert.equal((await by.delete(`/v1/users/${user.id}`)).status, 202);
const snapshotsOf = async ({ id }) => (await itemsOf(stack, `snapshot#${id}`)).length;

async function editUntilSnapshot(editor, document) {
  const before = await snapshotsOf(document);
  await eventually(
    async () => {
      for (const r of range(1, 60))
        bodyOf(await editor.post(`${document.path}/changes`, { ops: [update('own', { r })] }));
      return (await snapshotsOf(document)) > before;
    },
    { interval: 1200 },
  );
}

test('what was only theirs is purged, their drawing elsewhere stays, and their traces go', async (t) => {
  const traces = /Zelda|zelda@|Private/;
  const zelda = await service.mint('z', { name: 'Zelda', email: 'zelda@example.com' });
  const file = async (filename) => uploaded(zelda, await picture(), { filename });
  const [alone, loose, needed] = [
    await file('Private1.png'),
    await file('Private2.png'),
    await file('logo.png'),
  ];
  const own = await newDocument(zelda, { title: 'Private plan', shapes: { a: imageOf(alone) } });
  await own.share(bob, 'editor');
  const team = await newDocument(zelda, { groups: { design: 'editor' } });
  const shared = await newDocument(bob);
  await shared.share(zelda, 'owner');
  bodyOf(await bob.put(`${shared.path}/invitations/zelda@example.com`, { role: 'viewer' }));
  const large = circle({ meta: { noise: seeded(1).bytes(30_000).toString('base64') } });
  const ops = [create('own'), create('logo', imageOf(needed)), create('large', large)];
  bodyOf(await zelda.post(`${shared.path}/changes`, { ops }));
  bodyOf(await zelda.post(`${shared.path}/versions`, { name: 'Draft' }));
  const thread = bodyOf(await zelda.post(`${shared.path}/threads`, { text: 'Private remark' }));
  bodyOf(await bob.post(`${shared.path}/threads/${thread.id}/comments`, { text: 'Noted' }));
  await editUntilSnapshot(zelda, shared);
  const key = stack.as(bodyOf(await zelda.post('/v1/keys', { name: 'Private script' })).token);
  bodyOf(
    await zelda.post('/v1/webhooks', {
      url: 'http://127.0.0.1:9/Private',
      document: (await newDocument(zelda)).id,
    }),
  );
  await subscribe(stack, shared, zelda.token);
  const warm = await subscribe(stack, shared, bob.token);
  warm.say('change', { ops: [create('before')], clientId: 'tab', mutationId: 1 });
  await warm.hear('changes');
  const receiver = await startReceiver(t, service, { types: ['shapesync.user.erased'] });
  await listed(bob);
  const { shapes, version } = await shared.read();
  assert.notDeepEqual(await storedWith(stack, traces), []);

  await erase(zelda);
  assert.equal((await service.user(zelda)).status, 'erasing');
  await service.erased(zelda);
  await eventually(() => receiver.accepted.some(({ subject }) => subject === zelda.id));

  for (const caller of [zelda, key]) assertProblem(await caller.get('/v1/me'), 401);
  assertProblem(await service.get(own.path), 404);
  assert.deepEqual((await listed(service)).sort(), [shared.id, team.id].sort());
  assert.deepEqual(await Promise.all([alone, loose, needed].map((asset) => statusOf(service, asset))), [
    'gone',
    'gone',
    'ready',
  ]);
  assert.deepEqual((await shared.read()).shapes, shapes);
  assert.deepEqual(
    (await shared.read('/members')).members.map(({ id }) => id),
    [bob.id],
  );
  const [{ comments }] = (await shared.read('/threads')).threads;
  assert.deepEqual(
    comments.map(({ text }) => text),
    ['', 'Noted'],
  );
  const routes = ['/invitations', '/versions', '?threads=true', `?version=${version}&threads=true`];
  assert.doesNotMatch(
    JSON.stringify([await shared.log(), await Promise.all(routes.map(shared.read))]),
    traces,
  );

  warm.say('change', { ops: [create('after')], clientId: 'tab', mutationId: 2, seen: 1 });
  const answer = await warm.next(({ changes }) => changes?.some(({ mutationId }) => mutationId === 2));
  assert.doesNotMatch(JSON.stringify(answer), traces);
  await editUntilSnapshot(bob, shared);
  await listed(bob);
  assert.deepEqual(await storedWith(stack, traces), []);
  await stack.dropInstances();
  assert.deepEqual((await shared.read(`?version=${version}`)).shapes, shapes);
});

test('an erasure that keeps crashing is finished by the hourly run', async () => {
  const yuri = await service.mint('y', { name: 'Yuri' });
  const documents = [];
  for (let left = 3; left > 0; left--) {
    documents.push(await newDocument(bob, { members: { [yuri.id]: 'editor' } }));
    for (const id of range(1, 5))
      bodyOf(await yuri.post(`${documents.at(-1).path}/changes`, { ops: [create(`${id}`)] }));
    await newDocument(yuri, { title: 'Yuri alone' });
  }
  await stack.faults({ dropAsyncInvoke: true });
  await erase(yuri);
  const inAnHour = () => ({ function: 'janitor', time: new Date(Date.now() + 3_600_000) });
  for (const skip of [0, 2, 4]) {
    await stack.faults({
      killAtStoreCall: { function: 'janitor', operation: 'PutItem', prefix: 'log#', skip },
    });
    await stack.anonymous.post('/dev/schedule', inAnHour());
    assert.equal((await stack.firedFaults()).killAtStoreCall, 1);
    assert.equal((await service.user(yuri)).status, 'erasing');
  }
  await stack.faults();
  await stack.runSchedule('janitor', inAnHour());
  assert.equal((await service.user(yuri)).status, 'erased');
  await stack.runSchedule('janitor', inAnHour());
  assert.deepEqual(await storedWith(stack, /Yuri/), []);
  for (const document of documents) assert.equal((await document.read()).order.length, 5);
});

test('it holds for what format 1 stored, also in a document that the user had left', async (t) => {
  const old = await startStack();
  t.after(() => old.stop());
  const { replies } = await loadFormat(old, 1);
  const [backend, ada, heir] = [await serviceOf(old), await old.user('ada'), await old.user('bob')];
  bodyOf(await backend.put(`/v1/documents/plan/members/${heir.id}`, { role: 'owner' }));
  bodyOf(await backend.delete(`/v1/documents/plan/members/${ada.id}`));
  // That release deleted the entry in a leaver's list, and with it the way from the user to the document.
  await old.table('DeleteItem', { Key: { pk: { S: `member#${ada.id}` }, sk: { S: 'plan' } } });
  const traces = /"Ada\\?"|Script|never-called/;
  assert.notDeepEqual(await storedWith(old, traces), []);

  await erase(ada, backend);
  await backend.erased(ada);

  assert.deepEqual(await storedWith(old, traces), []);
  assert.deepEqual([await listed(backend), await listed(backend, { trashed: true })], [['plan'], []]);
  const { shapes, attachments } = bodyOf(await heir.get('/v1/documents/plan'));
  assert.deepEqual(shapes, replies['/v1/documents/plan'].shapes);
  assert.equal((await fetch(attachments.cover.url)).status, 200);
});
