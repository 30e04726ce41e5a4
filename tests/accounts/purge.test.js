import assert from 'node:assert/strict';
import { test } from 'node:test';
import { imageOf, picture, statusOf, uploaded } from '../files/support.js';
import { circle, create, itemsOf, newDocument, range, subscribe } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { seeded } from '../support/random.js';
import { eventually } from '../support/wait.js';
import { listed, setUpService, storedWith, trashAndPurge } from './support.js';

const { stack, service } = await setUpService();
const [ada, bob] = [await stack.user('ada'), await stack.user('bob')];
const isFinished = ({ id }) => eventually(async () => (await itemsOf(stack, `trash#${id}`)).length === 0);

test('an owner or a service key purges a document from the trash at once', async () => {
  for (const purger of [ada, service]) {
    const asset = await uploaded(ada, await picture());
    const document = await newDocument(ada, { title: 'Secret plan', shapes: { a: imageOf(asset) } });
    await document.share(bob, 'editor');
    await document.change([create('b', circle({ fill: 'Secret colour' }))]);
    await listed(ada);
    const purge = `${document.path}?purge=true`;
    assertProblem(await purger.delete(purge), 409, { code: 'not_in_trash' });
    assertProblem(await bob.delete(purge), 403);
    bodyOf(await ada.delete(document.path));
    assertProblem(await bob.delete(purge), 404);
    assert.equal((await purger.delete(purge)).status, 204);

    assertProblem(await ada.post(`${document.path}/restore`), 404);
    assertProblem(await ada.post('/v1/documents', { id: document.id }), 409);
    assert.deepEqual(await listed(ada, { trashed: true }), []);
    await isFinished(document);
    assert.equal(await statusOf(ada, asset), 'gone');
    assert.deepEqual(await storedWith(stack, /Secret/), []);
  }
});

test('a function that has a purged document cached cannot add to it', async () => {
  const document = await newDocument(ada);
  const socket = await subscribe(stack, document, ada.token);
  const send = (mutationId) =>
    socket.say('change', {
      ops: [create(`Late${mutationId}`)],
      clientId: 'tab',
      mutationId,
      token: ada.token,
    });
  send(1);
  await socket.change(2);
  await trashAndPurge(ada, document);
  await isFinished(document);
  send(2);
  assert.equal((await socket.next(({ mutationId }) => mutationId === 2)).code, 'not_found');
  assert.deepEqual(await storedWith(stack, /Late/), []);
});

test("the hourly run finishes a purge that was never started, within a partition's write limit", async () => {
  const document = await newDocument(ada);
  const random = seeded(2);
  const noisy = (id, bytes) =>
    create(id, circle({ meta: { noise: random.bytes(bytes).toString('base64') } }));
  await document.change(range(1, 15).map((id) => noisy(`large${id}`, 180_000)));
  for (const id of range(1, 120)) await document.change([noisy(`${id}`, 14_000)]);
  await stack.faults({ dropAsyncInvoke: true });
  await trashAndPurge(ada, document);
  await stack.faults();
  assert.equal((await stack.runSchedule('janitor', { time: Date.now() + 60_000 })).purgedDocuments, 1);
  assert.deepEqual(await storedWith(stack, /noise/), []);
});
