import assert from 'node:assert/strict';
import { test } from 'node:test';
import { serviceOf } from '../accounts/support.js';
import { circle, create, newDocument, setUp, subscribe } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';

const { stack, ada, bob } = await setUp();
const service = await serviceOf(stack);
const RANK = { viewer: 1, commenter: 2, editor: 3, owner: 4, service: 5 };
const SOMEONE = 'f'.repeat(32);
const form = new FormData();
form.set('caption', 'Hi');

/** Every route of a document, the least role for it, and the status that it then gives. */
const routesOf = ({ path }, link) => [
  ['viewer', 200, 'GET', path],
  ['viewer', 200, 'GET', `${path}?version=1`],
  ['viewer', 200, 'GET', `${path}/shapes`],
  ['viewer', 200, 'GET', `${path}/changes`],
  ['viewer', 200, 'GET', `${path}/versions`],
  ['viewer', 200, 'GET', `${path}/export?format=json`],
  ['viewer', 200, 'GET', `${path}/threads`],
  ['viewer', 200, 'GET', `${path}/threads/first`],
  ['commenter', 201, 'POST', `${path}/threads`, { id: 'own', text: 'Why?' }],
  ['commenter', 201, 'POST', `${path}/threads/first/comments`, { id: 'reply', text: 'Because' }],
  ['commenter', 200, 'PATCH', `${path}/threads/first/comments/reply`, { text: 'Since' }],
  ['commenter', 200, 'PATCH', `${path}/threads/first`, { resolved: true }],
  ['commenter', 204, 'DELETE', `${path}/threads/first/comments/reply`],
  ['commenter', 204, 'DELETE', `${path}/threads/own`],
  ['owner', 204, 'DELETE', `${path}/threads/first`],
  ['editor', 200, 'POST', `${path}/changes`, { ops: [create('a')] }],
  ['editor', 200, 'PUT', `${path}/shapes?base=1`, { b: circle() }],
  ['editor', 201, 'POST', `${path}/versions`, { name: 'First' }],
  ['editor', 200, 'POST', `${path}/restore`, { version: 1 }],
  ['editor', 200, 'POST', `${path}/attachments`, form],
  [
    'editor',
    201,
    'POST',
    '/v1/uploads',
    { document: path.split('/').pop(), files: [{ filename: 'a', size: 1 }] },
  ],
  ['owner', 200, 'GET', `${path}/members`],
  ['owner', 200, 'PUT', `${path}/members/${SOMEONE}`, { role: 'viewer' }],
  ['owner', 204, 'DELETE', `${path}/members/${SOMEONE}`],
  ['owner', 200, 'GET', `${path}/links`],
  ['owner', 201, 'POST', `${path}/links`, { role: 'viewer' }],
  ['owner', 204, 'DELETE', `${path}/links/${link.id}`],
  ['owner', 200, 'GET', `${path}/groups`],
  ['owner', 200, 'PUT', `${path}/groups/guests`, { role: 'viewer' }],
  ['owner', 204, 'DELETE', `${path}/groups/guests`],
  ['owner', 200, 'GET', `${path}/invitations`],
  ['owner', 200, 'PUT', `${path}/invitations/guest@example.com`, { role: 'viewer' }],
  ['owner', 204, 'DELETE', `${path}/invitations/guest@example.com`],
  ['service', 200, 'GET', `${path}/history`],
  ['service', 200, 'POST', `${path}/history`, { changes: [] }],
  ['service', 201, 'POST', '/v1/tokens', { subject: 'someone' }],
  ['service', 200, 'GET', `/v1/documents?user=${SOMEONE}`],
  ['service', 200, 'GET', '/v1/documents?group=guests'],
  ['service', 200, 'GET', `/v1/users/${SOMEONE}`],
  ['service', 200, 'PUT', `/v1/users/${SOMEONE}`, { quotaBytes: 1 }],
  ['service', 202, 'DELETE', `/v1/users/${SOMEONE}`],
  ['owner', 204, 'DELETE', path],
];

test('that list has every route of a document, of a user and of tokens', async () => {
  const called = routesOf({ path: '/v1/documents/a' }, { id: 'b' }).map(
    ([, , method, path]) => `${method} ${path.split('?')[0]}`,
  );
  const routes = Object.entries(bodyOf(await stack.anonymous.get('/v1/openapi.json')).paths)
    .filter(([path]) => /^\/v1\/(documents\/|users|tokens)/.test(path))
    .flatMap(([path, methods]) => Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`));
  const isCalled = (route) =>
    called.some((call) => new RegExp(`^${route.replace(/\{\w+\}/g, '[^/]+')}$`).test(call));
  assert.deepEqual([routes.length > 30, routes.filter((route) => !isCalled(route))], [true, []]);
});

const member = (role) => async (document) => (await document.share(bob, role)) && bob.token;
const minted = async (claims) => (await service.mint('cy', claims)).token;
/** Gives the role to a group or an address, and then makes the token. */
const through = (grantee, role, token) => async (document) =>
  bodyOf(await ada.put(`${document.path}/${grantee}`, { role })) && token();
const INVITED = 'invitations/cy@example.com';
const newKey = async (user) => bodyOf(await user.post('/v1/keys', { name: 'Script' }));

/** How each kind of caller gets its token, and its role or the status that turns it away. */
const CALLERS = {
  'an owner': [member('owner'), 'owner'],
  'an editor': [member('editor'), 'editor'],
  'a viewer': [member('viewer'), 'viewer'],
  'a commenter': [member('commenter'), 'commenter'],
  'a service key': [async () => service.token, 'service'],
  "a group's member, by a minted token": [
    through('groups/acme', 'editor', () => minted({ groups: ['acme'] })),
    'editor',
  ],
  "a group's member, by an OIDC token": [
    through('groups/acme', 'owner', () => stack.token('cy', { groups: ['acme'] })),
    'owner',
  ],
  'a token that names the document': [({ id }) => minted({ documents: { [id]: 'commenter' } }), 'commenter'],
  'an invited address': [
    through(INVITED, 'editor', () => stack.token('cy', { email: 'cy@example.com' })),
    'editor',
  ],
  'an invited address that is not verified': [
    through(INVITED, 'editor', () => stack.token('cy', { email: 'cy@example.com', emailVerified: false })),
    404,
  ],
  "another customer's user": [
    through('groups/acme', 'owner', () => minted({ groups: ['globex'], documents: { other: 'owner' } })),
    404,
  ],
  "the key of a group's member": [
    through(
      'groups/acme',
      'owner',
      async () => (await newKey(stack.as(await minted({ groups: ['acme'] })))).token,
    ),
    404,
  ],
  'a commenter link': [async (document) => (await document.link('commenter')).token, 'commenter'],
  'an editor link': [async (document) => (await document.link('editor')).token, 'editor'],
  'a viewer link': [async (document) => (await document.link('viewer')).token, 'viewer'],
  "a viewer's key": [
    async (document) => (await document.share(bob, 'viewer')) && (await newKey(bob)).token,
    'viewer',
  ],
  "the owner's key": [async () => (await newKey(ada)).token, 'owner'],
  'a stranger': [async () => bob.token, 404],
  'a link to another document': [async () => (await (await newDocument(ada)).link('editor')).token, 404],
  'a removed member': [
    async (document) => {
      await document.share(bob, 'owner');
      await ada.delete(`${document.path}/members/${bob.id}`);
      return bob.token;
    },
    404,
  ],
  'no token': [async () => undefined, 401],
  'an expired token': [() => stack.token('ada', { expiresIn: -1 }), 401],
  'a wrongly signed token': [async () => ada.token.replace(/[^.]+$/, bob.token.split('.')[2]), 401],
  'a made-up link': [async (document) => `link_${'0'.repeat(40)}_${document.id}`, 401],
  'a key with a wrong secret': [async () => (await newKey(ada)).token.replace(/[^_]+$/, '0'.repeat(40)), 401],
  'a revoked link': [
    async (document) => {
      const { id, token } = await document.link('editor');
      return (await ada.delete(`${document.path}/links/${id}`)) && token;
    },
    401,
  ],
  'an expired link': [
    async (document) => {
      const { token, expiresAt } = await document.link('editor', 1);
      return (await eventually(() => Date.now() > Date.parse(expiresAt))) && token;
    },
    401,
  ],
  'a revoked service key': [
    async () => {
      const { id, token } = await serviceOf(stack);
      return (await stack.anonymous.delete(`/dev/service-keys/${id}`)) && token;
    },
    401,
  ],
  'a suspended owner': [
    async (document) => {
      const dee = await service.mint('dee');
      await document.share(dee, 'owner');
      bodyOf(await service.put(`/v1/users/${dee.id}`, { suspended: true }));
      // Warm functions would take some seconds to hear of it.
      await stack.dropInstances();
      return dee.token;
    },
    401,
  ],
  'a revoked key': [
    async () => {
      const { id, token } = await newKey(ada);
      return (await ada.delete(`/v1/keys/${id}`)) && token;
    },
    401,
  ],
};

for (const [caller, [tokenFor, standing]] of Object.entries(CALLERS)) {
  const unranked = (needed) => (needed === 'service' && standing === 404 ? 403 : standing);
  const refusalFor = (needed) => (RANK[standing] ? RANK[standing] < RANK[needed] && 403 : unranked(needed));

  test(`every route and message for ${caller}`, async () => {
    const document = await newDocument(ada);
    const link = await document.link('viewer');
    bodyOf(
      await (
        await service.mint('author', { documents: { [document.id]: 'commenter' } })
      ).post(`${document.path}/threads`, { id: 'first', text: 'Hi' }),
    );
    const token = await tokenFor(document);
    const { version } = await document.read();

    const socket = await subscribe(stack, document, token);
    assert.equal(socket.welcome.role ?? socket.welcome.status, standing === 'service' ? 'owner' : standing);
    const watcher = await subscribe(stack, document, ada.token);
    socket.say('change', { ops: [create('s')], clientId: 'tab', mutationId: 1 });
    if (!refusalFor('editor')) await watcher.change(version + 1);
    else assert.equal((await socket.hear('error')).code, RANK[standing] ? 'forbidden' : 'not_subscribed');
    if (token) {
      socket.say('change', { ops: [create('t')], token });
      if (!refusalFor('editor')) await watcher.change(version + 2);
      else assert.equal((await socket.hear('error')).status, refusalFor('editor'));
    }
    socket.say('presence', { state: 'here' });
    if (RANK[standing]) assert.equal((await watcher.hear('presence')).state, 'here');
    else assert.equal((await socket.hear('error')).code, 'not_subscribed');

    for (const [needed, success, method, path, body] of routesOf(document, link)) {
      const reply = await stack.as(token).request(method, path, body);
      assert.equal(reply.status, refusalFor(needed) || success, `${method} ${path}`);
    }
    if (refusalFor('commenter')) assert.equal((await document.read()).version, version);
    if (standing !== 401) return;
    for (const path of ['/v1/me', '/v1/documents', '/v1/keys', '/v1/assets', '/v1/webhooks']) {
      assertProblem(await stack.as(token).get(path), 401);
    }
  });
}

test('a stranger cannot tell a hidden document from a missing one, or copy it', async () => {
  const document = await newDocument(ada);
  assert.deepEqual((await bob.get(document.path)).body, (await bob.get('/v1/documents/missing')).body);
  assertProblem(await bob.post('/v1/documents', { copyOf: document.id }), 404);
});

test('anyone may leave, but the last owner stays', async () => {
  const document = await newDocument(ada);
  const members = `${document.path}/members`;
  await document.share(bob, 'viewer');
  assert.deepEqual((await ada.get(members)).body.members, [
    { id: ada.id, role: 'owner', name: 'Ada' },
    { id: bob.id, role: 'viewer' },
  ]);
  assertProblem(await ada.delete(`${members}/${ada.id}`), 409, { code: 'last_owner' });
  assertProblem(await ada.put(`${members}/${ada.id}`, { role: 'editor' }), 409, { code: 'last_owner' });
  assertProblem(await ada.put(`${members}/bob@example.com`, { role: 'editor' }), 422, { detail: /\/v1\/me/ });
  assert.equal((await bob.delete(`${members}/${bob.id}`)).status, 204);

  await document.share(bob, 'owner');
  const left = await Promise.all([ada, bob].map((user) => user.delete(`${members}/${user.id}`)));
  assert.deepEqual(left.map(({ status }) => status).sort(), [204, 409]);
});

test('a link has no account, and a key makes no keys', async () => {
  const document = await newDocument(ada);
  const guest = stack.as((await document.link('editor')).token);
  assertProblem(await guest.post('/v1/documents', {}), 403);
  assertProblem(await guest.post('/v1/keys', { name: 'x' }), 403);
  assert.deepEqual(
    (await guest.get('/v1/documents')).body.documents.map(({ id }) => id),
    [document.id],
  );
  assertProblem(await ada.post(`${document.path}/links`, { role: 'owner' }), 422, { pointer: '/role' });

  const key = await newKey(ada);
  assert.equal((await stack.as(key.token).get('/v1/me')).body.id, ada.id);
  assertProblem(await stack.as(key.token).post('/v1/keys', { name: 'x' }), 403);
  assertProblem(await bob.delete(`/v1/keys/${key.id}`), 404);
});

test('no secret of a link or key is shown again or stored', async () => {
  const document = await newDocument(ada);
  const [link, key] = [await document.link('viewer'), await newKey(ada)];
  await subscribe(stack, document, link.token);
  await subscribe(stack, document, key.token);
  const shown = [await document.log(), await document.read('/links'), (await ada.get('/v1/keys')).body];
  const everything = JSON.stringify([shown, await stack.table('Scan')]);
  assert.ok(everything.includes(link.id) && everything.includes(key.id));
  for (const { token } of [link, key]) assert.ok(!everything.includes(/[0-9a-f]{40}/.exec(token)[0]));
});
