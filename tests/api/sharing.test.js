import assert from 'node:assert/strict';
import { test } from 'node:test';
import { create, newDocument, range, setUp, subscribe } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';

const { stack, ada, bob } = await setUp();
const roleOf = async (user, { path }) => (await user.get(path)).body.role;

test('a group gives its role to everyone in it, and the highest role counts', async () => {
  const document = await newDocument(ada);
  const name = 'Acme / design 設計';
  const group = (group) => `${document.path}/groups/${encodeURIComponent(group)}`;
  const cai = await stack.user('cai', { groups: ['all', name] });
  assert.deepEqual(bodyOf(await ada.put(group('all'), { role: 'viewer' })), { name: 'all', role: 'viewer' });
  await document.share(cai, 'commenter');
  assert.equal(await roleOf(cai, document), 'commenter');
  bodyOf(await ada.put(group(name), { role: 'editor' }));
  assert.equal(await roleOf(cai, document), 'editor');
  assert.deepEqual((await document.read('/groups')).groups, [
    { name: 'all', role: 'viewer' },
    { name, role: 'editor' },
  ]);
  assertProblem(await bob.get(document.path), 404);
  assertProblem(await cai.put(group(name), { role: 'owner' }), 403);
  assertProblem(await ada.put(group(' '), { role: 'viewer' }), 422);
  assertProblem(await ada.delete(group('absent')), 404);
});

test('taking a group off works at the next version, on open sockets too', async () => {
  const document = await newDocument(ada, { groups: { design: 'editor' } });
  const dee = await stack.user('dee', { groups: ['design'] });
  const socket = await subscribe(stack, document, dee.token);
  assert.equal((await ada.delete(`${document.path}/groups/design`)).status, 204);
  assertProblem(await dee.post(`${document.path}/changes`, { ops: [create('late')] }), 404);
  await document.change([create('private')]);
  assert.equal((await socket.hear('error')).code, 'access_lost');
  assert.doesNotMatch(JSON.stringify(socket.messages), /private/);
});

test('a group can be the last owner', async () => {
  const document = await newDocument(ada, { groups: { admins: 'owner' } });
  const eve = await stack.user('eve', { groups: ['admins'] });
  assert.equal((await ada.delete(`${document.path}/members/${ada.id}`)).status, 204);
  assertProblem(await eve.delete(`${document.path}/groups/admins`), 409, { code: 'last_owner' });
});

test('a document is created with its members and groups as version 1', async () => {
  const service = await stack.service();
  const sharing = { members: { [bob.id]: 'commenter' }, groups: { design: 'viewer' } };
  const [hers, ours] = [await newDocument(ada, sharing), await newDocument(service, sharing)];
  const members = async (document) => (await document.read('/members')).members.map(({ id }) => id);
  assert.deepEqual([hers.version, await members(hers), await members(ours)], [1, [ada.id, bob.id], [bob.id]]);
  assert.equal(await roleOf(bob, ours), 'commenter');
  assert.equal(await roleOf(await stack.user('dee', { groups: ['design'] }), ours), 'viewer');

  const crowd = Object.fromEntries(range(0, 1000).map((n) => [n, 'viewer']));
  for (const [status, pointer, wrong] of [
    [422, '/members/bob', { members: { bob: 'editor' } }],
    [422, '/groups/design', { groups: { design: 'admin' } }],
    [413, '/groups', { groups: crowd }],
  ]) {
    assertProblem(await ada.post('/v1/documents', { id: 'wrong', ...wrong }), status, { pointer });
  }
  assertProblem(await ada.get('/v1/documents/wrong'), 404);
});

test('an invitation works for whoever has the address verified, until it is withdrawn', async () => {
  const document = await newDocument(ada);
  const invitation = `${document.path}/invitations/${encodeURIComponent('Fay+Plans@Example.com')}`;
  const invited = { email: 'fay+plans@example.com', role: 'editor' };
  assert.deepEqual(bodyOf(await ada.put(invitation, { role: 'editor' })), invited);
  assert.deepEqual((await document.read('/invitations')).invitations, [invited]);
  const fay = await stack.user('fay', { email: 'FAY+plans@example.com' });
  const impostor = await stack.user('gus', { email: invited.email, emailVerified: false });
  assert.deepEqual([await roleOf(fay, document), await roleOf(impostor, document)], ['editor', undefined]);

  const socket = await subscribe(stack, document, fay.token);
  assert.equal((await ada.delete(invitation)).status, 204);
  assertProblem(await fay.get(document.path), 404);
  assert.equal((await socket.hear('error')).code, 'access_lost');
  assertProblem(await ada.put(`${document.path}/invitations/fay`, { role: 'viewer' }), 422, {
    detail: /name@domain/,
  });
});

test('the reply does not tell who has an account, and only owners see addresses', async () => {
  const document = await newDocument(ada, { members: { [bob.id]: 'editor' } });
  const hal = await stack.user('hal', { email: 'hal@example.com' });
  const socket = await subscribe(stack, document, bob.token);
  for (const email of ['hal@example.com', 'nobody@example.com']) {
    const { status, body } = await ada.put(`${document.path}/invitations/${email}`, { role: 'viewer' });
    assert.deepEqual([status, body], [200, { email, role: 'viewer' }]);
  }
  await socket.change(3);
  assert.match(JSON.stringify(await document.log()), /hal@example.com/);
  assert.doesNotMatch(
    JSON.stringify([socket.messages, bodyOf(await bob.get(`${document.path}/changes`))]),
    /@/,
  );
  assertProblem(await bob.get(`${document.path}/invitations`), 403);
  assertProblem(await hal.delete(`${document.path}/invitations/nobody@example.com`), 403);
  assert.equal((await hal.delete(`${document.path}/invitations/hal@example.com`)).status, 204);
});
