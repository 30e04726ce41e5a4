import assert from 'node:assert/strict';
import { test } from 'node:test';
import { newDocumentId, range } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { stackForFile } from '../support/stack.js';
import { eventually } from '../support/wait.js';
import { edit, startReceiver, withoutRepeats } from './receiver.js';

const stack = await stackForFile();

async function serviceKey(name) {
  const { id, token } = bodyOf(await stack.anonymous.post('/dev/service-keys', { name }));
  return { ...stack.as(token), keyId: id };
}

const service = await serviceKey('backend');

test("a service key's webhook hears of everyone's documents and files, and of purges and erasures", async (t) => {
  const [ada, ben] = await Promise.all([stack.user('ada'), stack.user('ben')]);
  const earlier = await newDocumentId(ada);
  // This leaves the stream function believing that no such webhook exists.
  await eventually(async () => (await stack.events()).some(({ subject }) => subject === earlier));
  const receiver = await startReceiver(t, service);
  const own = await startReceiver(t, ben);
  const later = await newDocumentId(ben);
  await Promise.all([edit(ada, earlier, 5), edit(ben, later, 5)]);
  await Promise.all([receiver.reaches(earlier, 6), receiver.reaches(later, 6), own.reaches(later, 6)]);
  assert.deepEqual(withoutRepeats(receiver.versions(earlier)), range(2, 6));
  assert.deepEqual(withoutRepeats(receiver.versions(later)), range(1, 6));

  const asset = bodyOf(await ada.post('/v1/assets', { filename: 'a.txt', dataUrl: 'data:text/plain,a' }));
  const hears = (type, id) =>
    eventually(() =>
      receiver.accepted.some((event) => event.type === `shapesync.${type}` && event.data.id === id),
    );
  await hears('asset.ready', asset.id);
  bodyOf(await service.delete(`/v1/users/${ada.id}`));
  await hears('document.purged', earlier);
  await hears('user.erased', ada.id);
  assert.deepEqual(new Set(own.accepted.map(({ subject }) => subject)), new Set([later]));
});

test('a webhook pauses while its user is suspended, and then catches up', async (t) => {
  const cy = await stack.user('cy');
  const document = await newDocumentId(cy);
  const receiver = await startReceiver(t, cy, { document });
  await receiver.reaches(document, await edit(cy, document));

  const suspend = async (suspended) => bodyOf(await service.put(`/v1/users/${cy.id}`, { suspended }));
  await suspend(true);
  // Stands for the seconds in which a warm function may not know yet.
  await stack.dropInstances();
  const runs = async () => (await stack.usage()).functions.delivery.durationMs;
  const before = await runs();
  await edit(service, document);
  await eventually(async () => (await runs()) > before);
  assert.deepEqual(receiver.versions(document), [2]);

  await suspend(false);
  await stack.runSchedule('delivery', { time: Date.now() + 5 * 60_000 });
  await receiver.reaches(document, 3);
  await stack.dropInstances();
});

test('a webhook ends with the service key that made it, and another key can delete it', async (t) => {
  const leaked = await serviceKey('leaked');
  const dee = await stack.user('dee');
  const document = await newDocumentId(dee);
  const receiver = await startReceiver(t, leaked, { document });
  assertProblem(await dee.get(receiver.path), 404);
  bodyOf(await stack.anonymous.delete(`/dev/service-keys/${leaked.keyId}`));
  await stack.dropInstances();

  await edit(dee, document);
  await eventually(async () => bodyOf(await service.get(receiver.path)).disabledReason === 'access_lost');
  assert.deepEqual(receiver.attempts, []);
  bodyOf(await service.delete(receiver.path));
});

test('access through a group is not enough for a webhook', async () => {
  const document = await newDocumentId(service, { groups: { design: 'editor' } });
  const { token } = bodyOf(await service.post('/v1/tokens', { subject: 'eve', groups: ['design'] }));
  const reply = await stack.as(token).post('/v1/webhooks', { url: 'http://127.0.0.1:9/', document });
  assertProblem(reply, 403, { detail: /member/ });
});
