import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { test } from 'node:test';
import { decodeJwt } from 'jose';
import { create, newDocument, range, subscribe } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';
import { listed, serviceOf, setUpService, storedWith } from './support.js';

const { stack, service } = await setUpService();

test('a subject is always the same user, and never a user of an issuer', async () => {
  const minted = await service.post('/v1/tokens', { subject: 'ada', name: 'Ada', groups: ['acme'] });
  assert.equal(minted.status, 201);
  const { token, user, expiresAt } = minted.body;
  assert.ok(Math.abs(Date.parse(expiresAt) - Date.now() - 3_600_000) < 60_000);
  assert.equal(decodeJwt(token).exp * 1000, Date.parse(expiresAt));
  assert.deepEqual((await stack.as(token).get('/v1/me')).body, {
    id: user.id,
    name: 'Ada',
    groups: ['acme'],
  });
  assert.equal((await (await serviceOf(stack, 'next')).mint('ada')).id, user.id);
  assert.notEqual((await service.mint('Ada')).id, user.id);
  assert.notEqual((await stack.user('ada')).id, user.id);
});

test('a minted token works in every function', async () => {
  const ada = await service.mint('ada');
  const document = await newDocument(ada);
  assert.equal((await subscribe(stack, document, ada.token)).welcome.role, 'owner');
  for (const path of ['/v1/assets', '/v1/webhooks', `${document.path}/export?format=json`]) {
    assert.equal((await ada.get(path)).status, 200, path);
  }
});

test('a token grants the documents that it names, and a key made with it grants none of them', async () => {
  const [named, shared] = [
    await newDocument(service),
    await newDocument(service, { groups: { acme: 'editor' } }),
  ];
  const documents = { [named.id]: 'viewer', 'not-yet': 'owner' };
  const bob = await service.mint('bob', { documents, groups: ['acme'] });
  assert.deepEqual(await listed(bob), [shared.id, named.id]);
  assertProblem(await bob.post(`${named.path}/changes`, { ops: [create('a')] }), 403);
  const key = stack.as(bodyOf(await bob.post('/v1/keys', { name: 'Script' })).token);
  assert.deepEqual(await listed(key), []);
  for (const { path } of [named, shared]) assertProblem(await key.get(path), 404);
});

test('a request for a token is refused with the field at fault', async () => {
  const wrong = {
    '/subject': [{ subject: '' }, { subject: 'x'.repeat(256) }, { subject: 7 }],
    '/email': [{ email: 'ada' }],
    '/groups/1': [{ groups: ['acme', ' '] }],
    '/documents/a b': [{ documents: { 'a b': 'viewer' } }],
    '/documents/plan': [{ documents: { plan: 'admin' } }],
    '/expiresIn': [{ expiresIn: 0 }, { expiresIn: -1 }, { expiresIn: 2 ** 53 }],
  };
  for (const [pointer, bodies] of Object.entries(wrong)) {
    for (const body of bodies) {
      assertProblem(await service.post('/v1/tokens', { subject: 'ada', ...body }), 422, { pointer });
    }
  }
  const groups = range(1, 1000).map((number) => `group-${number}`);
  assertProblem(await service.post('/v1/tokens', { subject: 'ada', groups }), 413, { detail: /groups/ });
});

test('a minted token expires, and its claims cannot be changed', async () => {
  const brief = await service.mint('ada', { expiresIn: 1 });
  await eventually(async () => assertProblem(await brief.get('/v1/me'), 401, { code: 'token_expired' }));
  const [one, other] = [await service.mint('ada'), await service.mint('bob')].map(({ token }) =>
    token.split('.'),
  );
  assertProblem(await stack.as([one[0], other[1], one[2]].join('.')).get('/v1/me'), 401, {
    detail: /signature/,
  });
});

test('a service key owns every document, writes under its name, and is stored only as a digest', async () => {
  const document = await newDocument(await stack.user('ada'));
  assert.equal((await service.get(document.path)).body.role, 'owner');
  bodyOf(await service.post(`${document.path}/changes`, { ops: [create('a')] }));
  const { author, authorName } = (await document.log()).at(-1);
  assert.deepEqual([author, authorName], [`service:${service.id}`, 'backend']);
  assert.deepEqual(await storedWith(stack, new RegExp(service.token.split('_')[2])), []);
  const digest = createHash('sha256').update(service.token).digest('hex');
  assert.equal((await storedWith(stack, new RegExp(digest))).length, 1);
  assertProblem(await service.post('/v1/keys', { name: 'Another' }), 403);
});

test('revoking a service key ends it, and the tokens that it minted', async () => {
  const leaked = await serviceOf(stack, 'leaked');
  const ada = await leaked.mint('ada');
  const document = await newDocument(ada);
  const sockets = [
    await subscribe(stack, document, ada.token),
    await subscribe(stack, document, leaked.token),
  ];
  bodyOf(await stack.anonymous.delete(`/dev/service-keys/${leaked.id}`));
  assertProblem(await leaked.get('/v1/me'), 401);
  await eventually(async () => assertProblem(await ada.get('/v1/me'), 401), { interval: 500 });
  const areDismissed = async () => {
    bodyOf(
      await service.post(`${document.path}/changes`, {
        ops: [{ op: 'document', set: { title: `${Date.now()}` } }],
      }),
    );
    return sockets.every(({ messages }) => messages.some(({ type }) => type === 'error'));
  };
  await eventually(areDismissed, { interval: 500 });
});

test('an API key may expire, also on an open socket', async () => {
  const ada = await stack.user('ada');
  const document = await newDocument(ada);
  assertProblem(await ada.post('/v1/keys', { name: 'Never', expiresIn: 0 }), 422, { pointer: '/expiresIn' });
  await subscribe(stack, document, ada.token);
  const { token, ...key } = bodyOf(await ada.post('/v1/keys', { name: 'Brief', expiresIn: 5 }));
  const socket = await subscribe(stack, document, token);
  assert.equal(socket.welcome.role, 'owner');
  assert.deepEqual((await ada.get('/v1/keys')).body.keys, [key]);
  assert.equal(Date.parse(key.expiresAt) - Date.parse(key.createdAt), 5000);
  await eventually(() => Date.now() > Date.parse(key.expiresAt));
  assertProblem(await stack.as(token).get('/v1/me'), 401, { code: 'token_expired' });
  await document.change([create('a')]);
  await socket.hear('error');
  assert.ok(!socket.messages.some(({ type }) => type === 'changes'));
});
