import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { after, test } from 'node:test';
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { newDocument, range, setUp } from '../support/documents.js';
import { assertProblem } from '../support/http.js';
import { eventually } from '../support/wait.js';

let published = [];
let isDown = false;
let hangs = false;
let fetches = 0;
const server = createServer((request, response) => {
  if (request.url !== '/keys') fetches += 1;
  if (hangs) return;
  const body = request.url === '/keys' ? { keys: published } : { issuer, jwks_uri: `${issuer}/keys` };
  response.writeHead(isDown ? 500 : 200).end(JSON.stringify(body));
});
await once(server.listen(0, '127.0.0.1'), 'listening');
after(() => server.close().closeAllConnections());
const issuer = `http://127.0.0.1:${server.address().port}`;
const { stack, ada } = await setUp({
  params: { GroupsClaim: 'realm_access.roles' },
  args: ['--issuer', JSON.stringify({ issuer, audience: 'app,other-app' })],
});

const claimsWith = (claims) => ({
  iss: issuer,
  sub: 'ada',
  aud: 'app',
  exp: Date.now() / 1000 + 600,
  ...claims,
});
const sign = (key, claims) =>
  new SignJWT(claimsWith(claims)).setProtectedHeader(key.header).sign(key.privateKey);
const me = async (token) => stack.as(await token).get('/v1/me');

async function publishKey(alg, kid) {
  const { privateKey, publicKey } = await generateKeyPair(alg);
  published.push({ ...(await exportJWK(publicKey)), kid, use: 'sig' });
  return { privateKey, header: { alg, kid } };
}

published.push({ kty: 'unknown-kind', kid: 'odd' });
const rsa = await publishKey('RS256', 'rsa');

test("two issuers' users with the same sub are different users", async () => {
  const other = stack.as(await sign(rsa, { email: 'ada@example.com' }));
  const { id, name } = (await other.get('/v1/me')).body;
  assert.notEqual(id, ada.id);
  assert.equal(name, 'ada');
  assertProblem(await other.get((await newDocument(ada)).path), 404);
});

test("the audience is in aud, or in client_id for Cognito's access tokens", async () => {
  const accepted = [
    { aud: ['x', 'other-app'] },
    { token_use: 'id' },
    { aud: undefined, client_id: 'app', token_use: 'access' },
  ];
  const refused = [
    { aud: 'x' },
    { aud: undefined },
    { aud: 'x', client_id: 'app' },
    { aud: undefined, client_id: 'x', token_use: 'access' },
    { aud: undefined, client_id: 'app', token_use: 'id' },
  ];
  for (const claims of accepted)
    assert.equal((await me(sign(rsa, claims))).status, 200, JSON.stringify(claims));
  for (const claims of refused) assertProblem(await me(sign(rsa, claims)), 401, { detail: /audience/ });
});

test('issuer, subject and times are checked', async () => {
  const now = Math.floor(Date.now() / 1000);
  assertProblem(await me(sign(rsa, { exp: now - 1 })), 401, { code: 'token_expired' });
  const refused = [
    { exp: undefined },
    { nbf: now + 600 },
    { iss: `${issuer}/other` },
    { sub: '' },
    { sub: undefined },
  ];
  for (const claims of refused) assertProblem(await me(sign(rsa, claims)), 401, { code: 'invalid_token' });
});

test('only public-key signatures count', async () => {
  const secret = Buffer.alloc(32, 7);
  published.push({ kty: 'oct', kid: 'shared', k: secret.toString('base64url') });
  const tokens = [
    sign({ privateKey: secret, header: { alg: 'HS256', kid: 'shared' } }),
    sign({ privateKey: Buffer.from(published[1].n, 'base64url'), header: { alg: 'HS256', kid: 'rsa' } }),
    sign({ ...(await generateKeyPair('RS256')), header: rsa.header }),
    new UnsecuredJWT(claimsWith()).encode(),
    ...['nonsense', 'a.b.c', 'key_', 'key___', 'link_', 'link_x_', `key_${'x'.repeat(3000)}_a_b`],
  ];
  for (const token of tokens) assertProblem(await me(token), 401, { code: 'invalid_token' });
});

test('groups come from the claim that the setting names, and an address counts once it is verified', async () => {
  const cases = [
    [{ realm_access: { roles: ['a', 7, '', 'b c'] }, 'cognito:groups': ['other'] }, { groups: ['a', 'b c'] }],
    [{ 'realm_access.roles': 'alone' }, { groups: ['alone'] }],
    [{ realm_access: null, documents: { plan: 'owner' } }, {}],
    [{ email: 'Ada@Example.com', email_verified: true }, { email: 'ada@example.com' }],
    [{ email: 'ada@example.com', email_verified: 'true' }, { email: 'ada@example.com' }],
    [{ email: 'ada@example.com', email_verified: 'false' }, {}],
    [{ email: 'ada@example.com' }, {}],
  ];
  await newDocument(ada, { id: 'plan' });
  for (const [claims, expected] of cases) {
    const user = stack.as(await sign(rsa, claims));
    const { groups, email } = (await user.get('/v1/me')).body;
    assert.deepEqual({ groups, email }, { groups: undefined, email: undefined, ...expected });
    assertProblem(await user.get('/v1/documents/plan'), 404);
  }
});

const withUnknownKey = (number) => me(sign({ ...rsa, header: { alg: 'RS256', kid: `unknown-${number}` } }));

test('tokens with unknown key ids do not wait their turn to call the issuer', async () => {
  const [before, started] = [fetches, Date.now()];
  const replies = [];
  for (const number of range(1, 30)) replies.push(await withUnknownKey(number));
  assert.ok(fetches - before <= 1 + (Date.now() - started) / 1000);
  const deferred = replies.filter(({ status }) => status !== 401);
  assert.ok(deferred.length > 0);
  for (const { status, headers } of deferred)
    assert.deepEqual([status, headers.get('retry-after')], [503, '1']);
});

test('a new key works when the request is repeated, and a withdrawn one stops', async () => {
  assert.equal((await me(sign(rsa))).status, 200);
  const kept = published;
  published = [];
  const tokens = [];
  for (const alg of ['ES256', 'PS256', 'EdDSA']) tokens.push(await sign(await publishKey(alg, alg)));
  for (const token of tokens) {
    const answered = await eventually(async () => {
      const { status } = await me(token);
      return status !== 503 && status;
    });
    assert.equal(answered, 200);
  }
  await stack.dropInstances();
  assertProblem(await me(sign(rsa)), 401);
  published = kept;
});

test('an issuer that hangs is asked once, and its known keys go on working', async () => {
  await stack.dropInstances();
  assert.equal((await me(sign(rsa))).status, 200);
  const before = fetches;
  hangs = true;
  await eventually(async () => (await withUnknownKey(0)) && fetches > before);
  for (const number of range(1, 5)) assertProblem(await withUnknownKey(number), 503);
  assert.equal((await me(sign(rsa))).status, 200);
  assert.equal(fetches, before + 1);
  hangs = false;
});

test('an issuer that is down, or sends too much, is a 503 and not a bad token', async () => {
  isDown = true;
  await stack.dropInstances();
  assertProblem(await me(sign(rsa)), 503);
  isDown = false;
  published.push({ padding: 'x'.repeat(2_000_000) });
  await stack.dropInstances();
  assertProblem(await me(sign(rsa)), 503);
});
