import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { edit, startReceiver } from '../events/receiver.js';
import { begin, filler, uploaded } from '../files/support.js';
import { create, newDocument, subscribe } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';
import { setUpService } from './support.js';

const { stack, service } = await setUpService();
const put = (user, body) => service.put(`/v1/users/${user.id}`, body);

test("a user's usage counts their documents and files, and their quota can be set", async () => {
  const ada = await service.mint('ada');
  const nothing = { documents: 0, bytes: 0, fileBytes: 0, historyBytes: 0 };
  const { quotaBytes, ...unused } = await service.user(ada);
  assert.deepEqual(unused, { id: ada.id, status: 'active', usage: nothing });
  await newDocument(ada);
  await uploaded(ada, filler(1000));
  const { usage } = await service.user(ada);
  assert.deepEqual([usage.documents, usage.fileBytes, usage.bytes], [1, 1000, 1000 + usage.historyBytes]);

  const upload = () => begin(ada, { size: 1000 });
  assert.equal(bodyOf(await put(ada, { quotaBytes: 1500 })).quotaBytes, 1500);
  assert.equal(bodyOf(await put(ada, { suspended: false })).quotaBytes, 1500);
  assert.equal((await upload()).error.code, 'quota_exceeded');
  assert.equal(bodyOf(await put(ada, { quotaBytes: null })).quotaBytes, quotaBytes);
  assert.equal((await upload()).asset.status, 'pending');
  assertProblem(await put(ada, { quotaBytes: -1 }), 422, { pointer: '/quotaBytes' });
  assertProblem(await put(ada, { suspend: true }), 422);
  assertProblem(await service.get('/v1/users/ada'), 404, { detail: /subject/ });
});

test("within 15 seconds a suspended user's tokens, keys, sockets and webhooks stop, until they are let back in", async (t) => {
  const users = [await service.mint('bob'), await stack.user('cy')];
  const document = await newDocument(service, {
    members: Object.fromEntries(users.map(({ id }) => [id, 'owner'])),
  });
  const keys = await Promise.all(
    users.map(async (user) => stack.as(bodyOf(await user.post('/v1/keys', { name: 'Script' })).token)),
  );
  const callers = [...users, ...keys];
  const sockets = await Promise.all(callers.map(({ token }) => subscribe(stack, document, token)));
  const theirs = await startReceiver(t, users[0], { document: document.id });
  const ours = await startReceiver(t, service, { document: document.id });
  await theirs.reaches(document.id, await edit(service, document.id, 1));

  for (const user of users) assert.equal(bodyOf(await put(user, { suspended: true })).status, 'suspended');
  await sleep(15_000);
  for (const caller of callers) {
    for (const path of [document.path, '/v1/assets', '/v1/webhooks', `${document.path}/export?format=json`]) {
      assertProblem(await caller.get(path), 401, { code: 'suspended' });
    }
  }
  sockets[0].say('change', { ops: [create('late')] });
  await sockets[0].hear('error');
  const version = await edit(service, document.id, 2);
  await ours.reaches(document.id, version);
  await Promise.all(sockets.slice(1).map((socket) => socket.hear('error')));
  for (const socket of sockets) assert.ok(socket.newest() <= 2);
  assert.deepEqual([(await document.read()).order, Math.max(...theirs.versions(document.id))], [[], 2]);

  assert.equal(bodyOf(await put(users[0], { suspended: false })).status, 'active');
  await eventually(async () => (await keys[0].get(document.path)).status === 200, { interval: 500 });
  assertProblem(await users[1].get('/v1/me'), 401);
});

test('the check for a suspension is not a read for each edit', async () => {
  const dee = await service.mint('dee');
  const { id } = await newDocument(dee);
  const reads = async () => (await stack.usage()).functions.documents.calls.GetItem;
  const [before, started] = [await reads(), Date.now()];
  await edit(dee, id, 30);
  assert.ok((await reads()) - before <= 3 + (Date.now() - started) / 10_000);
});
