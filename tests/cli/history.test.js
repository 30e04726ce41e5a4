import assert from 'node:assert/strict';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { test } from 'node:test';
import { circle, create, newDocument, range, update } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { stackForFile } from '../support/stack.js';
import { scratchFolder } from '../support/scratch.js';
import { attempt, rawReply, scratchFile, succeed } from './support.js';

const [here, there] = await Promise.all([stackForFile(), stackForFile()]);
const [source, target] = [await here.service(), await there.service()];
const DAY = 24 * 60 * 60 * 1000;

const upload = async (user, filename) =>
  bodyOf(await user.post('/v1/assets', { filename, dataUrl: `data:text/plain,${filename}` }));
const listed = async (user, query = '') =>
  bodyOf(await user.get(`/v1/documents${query}`)).documents.map(({ id }) => id);

async function exported(t, ...what) {
  const folder = await scratchFolder(t);
  await succeed(here, source, 'export', ...what, '--history', '--out', folder);
  return folder;
}

async function assertSameReply(path) {
  const original = await rawReply(here, source, path);
  assert.equal(await rawReply(there, target, path), original.replaceAll(here.url, there.url), path);
}

test('a deployment moves with its history, sharing, comments, files, dates and trash', async (t) => {
  const [ada, bob, eve] = await Promise.all(
    ['ada', 'bob', 'eve'].map((sub) => here.user(sub, { name: sub })),
  );
  const [past, cover, unused] = [
    await upload(bob, 'past'),
    await upload(ada, 'cover'),
    await upload(ada, 'unused'),
  ];
  const plan = await newDocument(ada, {
    id: 'Plan:1',
    attachments: { cover: cover.id },
    members: { [bob.id]: 'editor', [eve.id]: 'viewer' },
    groups: { design: 'commenter' },
  });
  const shape = `{"type":"a:b","exact":20.0,"long":12345678901234567890,"href":"${past.url}"}`;
  bodyOf(await bob.post(`${plan.path}/changes`, `{"ops":[{"op":"create","id":"1","shape":${shape}}]}`));
  bodyOf(await ada.post(`${plan.path}/versions`, { name: 'Draft' }));
  const numbered = [[update('1', { href: null })], { clientId: 'tab', mutationId: 7 }];
  const applied = await plan.change(...numbered);
  for (const id of ['kept', 'gone'])
    bodyOf(await bob.post(`${plan.path}/threads`, { id, text: `${id} words` }));
  bodyOf(await bob.delete(`${plan.path}/threads/gone`));
  bodyOf(await ada.put(`${plan.path}/invitations/fay@example.com`, { role: 'viewer' }));
  const link = await plan.link('viewer');
  const old = await newDocument(ada, { id: 'old' });
  bodyOf(await ada.delete(old.path));
  bodyOf(await source.put(`/v1/users/${eve.id}`, { suspended: true, quotaBytes: 5 }));

  const folder = await exported(t, '--all');
  await succeed(there, target, 'import', folder);
  const parts = [
    '',
    '?version=2',
    '/changes',
    '/versions',
    '/members',
    '/groups',
    '/invitations',
    '/links',
    '/threads',
  ];
  for (const part of parts) await assertSameReply(plan.path + part);
  for (const query of ['', '?trashed=true']) await assertSameReply(`/v1/documents${query}`);
  for (const { id } of [ada, bob]) await assertSameReply(`/v1/assets?user=${id}`);
  for (const { url, filename } of [past, cover, unused]) {
    assert.equal(String(bodyOf(await there.anonymous.get(new URL(url).pathname))), filename);
  }

  const moved = await there.user('ada');
  const guests = [{ groups: ['design'] }, { email: 'fay@example.com' }].map((claims) =>
    there.user('guest', claims),
  );
  for (const user of [moved, there.as(link.token), ...(await Promise.all(guests))]) {
    assert.deepEqual(await listed(user), [plan.id]);
  }
  assertProblem(await there.as(await there.token('eve')).get(plan.path), 401);
  assert.equal(bodyOf(await target.get(`/v1/users/${eve.id}`)).quotaBytes, 5);
  assert.equal(bodyOf(await target.get(`/v1/users/${ada.id}`)).usage.documents, 2);
  assertProblem(await target.delete(`/v1/assets/${past.id}`), 409);
  assert.deepEqual(
    bodyOf(await moved.post(`${plan.path}/changes`, { ops: numbered[0], ...numbered[1] })),
    applied,
  );

  const { version } = bodyOf(await moved.post(`${plan.path}/changes`, { ops: [create('later')] }));
  assert.equal((await succeed(there, target, 'import', folder)).stdout.match(/already there/g).length, 2);
  assert.equal(bodyOf(await moved.get(plan.path)).version, version);
  await there.runSchedule('janitor', { time: Date.now() + 31 * DAY });
  assert.deepEqual(await listed(moved, '?trashed=true'), []);
});

test('a change larger than a request moves, and an import that was cut off goes on', async (t) => {
  const original = await newDocument(source);
  const large = { type: 'a:b', pad: 'x'.repeat(250_000) };
  for (const part of 'ab') await original.change(range(1, 9).map((n) => create(part + n, large)));
  const copy = await newDocument(source, { id: 'copy', copyOf: original.id });
  await copy.change([create('a')]);
  await copy.change([create('b')]);
  const folder = await exported(t, 'copy');
  const log = join(folder, 'history', 'copy.jsonl');
  const lines = await readFile(log, 'utf8');

  await writeFile(log, lines.slice(0, -10));
  assert.match(
    (await attempt(there, target, 'import', folder)).stderr,
    /copy failed: version 3 in .*not JSON/,
  );
  assert.equal(bodyOf(await target.get(copy.path)).version, 1);
  await writeFile(log, `\uFEFF${lines.replaceAll('\n', '\r\n')}\r\n`);
  await succeed(there, target, 'import', folder);
  await assertSameReply(copy.path);
  assert.deepEqual(bodyOf(await target.get('/v1/assets')).assets, []);
});

test('users of another issuer get their new ids, and a taken id is left alone', async (t) => {
  const [before, after] = [await here.user('old-pool'), await there.user('new-pool')];
  const document = await newDocument(before, { id: 'taken' });
  bodyOf(await before.post(`${document.path}/threads`, { text: 'Mine', mentions: [before.id] }));
  const theirs = await newDocument(target, { id: 'taken', shapes: { 1: circle() } });
  const folder = await exported(t, 'taken');
  assert.match((await attempt(there, target, 'import', folder)).stderr, /taken failed: .*--prefix/);
  assert.equal((await theirs.read()).version, 1);

  const users = await scratchFile(t, 'users.json', { [before.id]: after.id });
  await succeed(there, target, 'import', folder, '--prefix', 'moved-', '--users', users);
  const { role, threads } = bodyOf(await after.get('/v1/documents/moved-taken?threads=true'));
  assert.deepEqual(
    [role, threads[0].author, threads[0].comments[0].mentions],
    ['owner', after.id, [after.id]],
  );
});

test('history needs a service key, and an export without it says what it leaves out', async (t) => {
  const [ada, folder] = [await here.user('ada'), await scratchFolder(t)];
  const { id } = await newDocument(ada);
  assert.match((await attempt(here, ada, 'export', id, '--history', '--out', folder)).stderr, /service key/);
  assert.match((await attempt(here, ada, 'import', await exported(t, id))).stderr, /service key/);
  const { stdout } = await succeed(here, ada, 'export', id, '--out', folder);
  assert.match(stdout, /leaves out history, named versions, comments, members, groups.*dates.*--history/);
});

test('a history that is wrong is refused whole, with its cause', async () => {
  const change = (version, extra) => ({
    version,
    at: '2024-01-01T00:00:00Z',
    author: 'service:old',
    ops: [],
    ...extra,
  });
  const post = (...changes) =>
    target.post('/v1/documents/wrong/history', { changes: [change(1), ...changes] });
  assertProblem(await post(change(3)), 409, { detail: /version 2 is due/ });
  assertProblem(await post(change(2, { ops: [update('absent', { r: 1 })] })), 422, { detail: /version 2/ });
  assertProblem(await post(change(2, { at: '9999-01-01T00:00:00Z' })), 422, { pointer: '/changes/1/at' });
  assertProblem(await post(change(2, { ops: [create('a', [])] })), 422, { pointer: '/changes/1/ops/0' });
  assertProblem(await target.post('/v1/documents/wrong/history', { file: 'nowhere' }), 422, {
    pointer: '/file',
  });
  assertProblem(await target.get('/v1/documents/wrong'), 404);
});
