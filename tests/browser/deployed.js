// Loopback stand-ins for what surrounds a deployed editor: its CDN and an OIDC issuer.
import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';

export const CLIENT_ID = 'editor';
const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };

/** `answer(url, request)` gives `{status?, headers?, json?, body?}`. */
async function serve(answer) {
  const server = createServer(async (request, response) => {
    const {
      status = 200,
      headers,
      json,
      body = JSON.stringify(json),
    } = await answer(new URL(request.url, url), request);
    const usual = { 'content-type': 'application/json', 'access-control-allow-origin': '*' };
    response.writeHead(status, { ...usual, ...headers }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  server.unref();
  return url;
}

/** Serves the editor's files from another origin than the API's, laid out as a deployment has them. */
export function startCdn(apiUrl, whiteboardFolder) {
  const whiteboard = whiteboardFolder && '/whiteboard/';
  const fromWeb = (folder) => fileURLToPath(new URL(`../../web/${folder}`, import.meta.url));
  const folders = {
    '/client/': fromWeb('client/src'),
    '/whiteboard/': whiteboardFolder,
    '/': fromWeb('editor'),
  };
  return serve(async ({ pathname }) => {
    if (pathname === '/deployment.json') return { json: { url: apiUrl, whiteboard } };
    const path = pathname.endsWith('/') ? `${pathname}index.html` : pathname;
    const [prefix, folder] = Object.entries(folders).find(([start]) => path.startsWith(start));
    const body = await readFile(join(folder, path.slice(prefix.length))).catch(() => null);
    return body
      ? { body, headers: { 'content-type': TYPES[extname(path)] ?? 'font/woff2' } }
      : { status: 404, json: {} };
  });
}

/** Signs everyone in as one user, and is strict about PKCE. Codes and refresh tokens work once. */
export async function startIssuer() {
  const { publicKey, privateKey } = await generateKeyPair('RS256');
  const keys = [{ ...(await exportJWK(publicKey)), kid: 'only', alg: 'RS256', use: 'sig' }];
  const issuer = { lifetime: 3600, denies: false, grants: [], signOuts: 0, refreshTokens: new Set() };
  const codes = new Map();
  const redirect = (to, query) => ({
    status: 302,
    headers: { location: `${to}?${new URLSearchParams(query)}` },
  });

  function authorize(asked) {
    const { redirect_uri: back, state } = asked;
    if (issuer.denies)
      return redirect(back, { state, error: 'access_denied', error_description: 'Not on the list' });
    const code = randomUUID();
    codes.set(code, asked);
    return redirect(back, { state, code });
  }

  function redeems({ code, code_verifier: verifier = '', redirect_uri: back }) {
    const asked = codes.get(code);
    const challenge = createHash('sha256').update(verifier).digest('base64url');
    const isProven = asked?.code_challenge_method === 'S256' && asked.code_challenge === challenge;
    return codes.delete(code) && isProven && asked.redirect_uri === back;
  }

  async function token(grant) {
    const nonce = codes.get(grant.code)?.nonce;
    const isGood =
      grant.grant_type === 'refresh_token'
        ? issuer.refreshTokens.delete(grant.refresh_token)
        : redeems(grant);
    if (!isGood || grant.client_id !== CLIENT_ID) return { status: 400, json: { error: 'invalid_grant' } };
    issuer.grants.push(grant.grant_type);
    const refreshToken = randomUUID();
    issuer.refreshTokens.add(refreshToken);
    const claims = { iss: issuer.url, aud: CLIENT_ID, sub: 'zoe', name: 'Zoë', nonce, jti: randomUUID() };
    const jwt = new SignJWT(claims).setProtectedHeader({ alg: 'RS256', kid: 'only' }).setIssuedAt();
    const idToken = await jwt.setExpirationTime(`${issuer.lifetime}s`).sign(privateKey);
    return { json: { id_token: idToken, access_token: 'opaque', refresh_token: refreshToken } };
  }

  function signOut({ post_logout_redirect_uri: back }) {
    issuer.signOuts += 1;
    return { status: 302, headers: { location: back } };
  }

  const discovery = () => ({
    issuer: issuer.url,
    jwks_uri: `${issuer.url}/keys`,
    authorization_endpoint: `${issuer.url}/authorize`,
    token_endpoint: `${issuer.url}/token`,
    end_session_endpoint: `${issuer.url}/logout`,
  });
  const routes = {
    '/.well-known/openid-configuration': () => ({ json: discovery() }),
    '/keys': () => ({ json: { keys } }),
    '/authorize': authorize,
    '/token': token,
    '/logout': signOut,
  };
  issuer.url = await serve(async ({ pathname, search }, request) => {
    const fields = Object.fromEntries(new URLSearchParams(search || (await text(request))));
    return routes[pathname]?.(fields) ?? { status: 404, json: {} };
  });
  return issuer;
}
