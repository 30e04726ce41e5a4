import { Remembered } from './remembered.js';
import { fetchJson, Refusal } from './requests.js';

/**
 * @typedef {{clientId: string, tokenUrl: string, signOutUrl?: string}} Provider
 * @typedef {{provider: Provider, idToken: string, refreshToken?: string, expiresAt: number}} Session
 * @typedef {{provider: Provider, verifier: string, state: string, nonce: string, route: string}} Attempt
 */

const RENEWAL_MARGIN_MS = 5 * 60_000;

/** @type {Remembered<Session>} */
const session = new Remembered(localStorage, 'oidc-session');
/** @type {Remembered<Attempt>} */
const attempt = new Remembered(sessionStorage, 'oidc-attempt');
/**
 * The issuer knows one address to come back to, which the whiteboard shares with the editor.
 * @type {Remembered<string>}
 */
const leftFrom = new Remembered(sessionStorage, 'oidc-left-from');

/**
 * Signs in with the deployment's OIDC issuer: the authorization code flow, with PKCE.
 * @param {string} url
 * @param {() => void} onExpired Called when only signing in again will help.
 * @returns {import('../types.js').SignIn}
 */
export function oidcSignIn(url, onExpired) {
  /** @type {string | undefined} */
  let lastGiven;

  /** @param {string} subject */
  async function token(subject) {
    // Windows take turns, because an issuer may accept each refresh token only once.
    lastGiven = await navigator.locks.request(session.key, () => usableToken(subject, lastGiven));
    if (lastGiven) return lastGiven;
    onExpired();
    throw new Error('Your session has ended. Sign in again to go on; your edits are kept.');
  }

  return {
    asksForName: false,
    start: () => leaveForIssuer(url),
    finish: returnFromIssuer,
    account() {
      const saved = session.read();
      if (!saved) return null;
      const { sub, name, email } = claimsOf(saved.idToken);
      return { id: sub, name: name ?? email ?? sub, email, token: () => token(sub), signOut };
    },
  };
}

/** @param {string} url */
async function leaveForIssuer(url) {
  const { signIn } = await fetchJson(new URL('/v1/config', url).href);
  if (!signIn) throw new Error('Sign-in is not set up. Deploy with OidcClientId, or open a share link.');
  const issuer = await fetchJson(`${signIn.issuer.replace(/\/$/, '')}/.well-known/openid-configuration`);
  const { clientId } = signIn;
  const provider = { clientId, tokenUrl: issuer.token_endpoint, signOutUrl: issuer.end_session_endpoint };
  const [verifier, state, nonce] = [randomText(), randomText(), randomText()];
  attempt.write({ provider, verifier, state, nonce, route: location.hash });

  // Cognito refuses `offline_access`, while most others give no refresh token without it.
  const offline = issuer.scopes_supported?.includes('offline_access') ? ' offline_access' : '';
  const challenge = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(verifier));
  visit(issuer.authorization_endpoint, {
    response_type: 'code',
    client_id: clientId,
    redirect_uri: editorUrl(),
    scope: `openid email profile${offline}`,
    code_challenge: base64Url(new Uint8Array(challenge)),
    code_challenge_method: 'S256',
    state,
    nonce,
  });
}

async function returnFromIssuer() {
  const path = leftFrom.read() ?? location.pathname;
  leftFrom.forget();
  if (path !== location.pathname) {
    location.replace(path + location.search + location.hash);
    // That page goes on from here.
    await new Promise(() => {});
  }
  const reply = new URLSearchParams(location.search);
  if (!reply.has('state')) return false;
  const started = attempt.read();
  attempt.forget();
  history.replaceState(null, '', location.pathname + (started?.route ?? ''));
  if (started?.state !== reply.get('state')) throw new Error('That sign-in did not start here. Try again.');
  const code = reply.get('code');
  if (!code) throw new Error(`Sign-in failed: ${reply.get('error_description') ?? reply.get('error')}`);

  const granted = await requestSession(started.provider, {
    grant_type: 'authorization_code',
    code,
    code_verifier: started.verifier,
    redirect_uri: editorUrl(),
  });
  if (claimsOf(granted.idToken).nonce !== started.nonce) {
    throw new Error('The issuer answered a different sign-in. Try again.');
  }
  session.write(granted);
  return true;
}

/**
 * @param {string} subject Whom the token must be for: another window may have changed accounts.
 * @param {string | undefined} lastGiven The client asks again only if this one no longer does.
 */
async function usableToken(subject, lastGiven) {
  const saved = session.read();
  if (!saved || claimsOf(saved.idToken).sub !== subject) return undefined;
  const { provider, idToken, refreshToken, expiresAt } = saved;
  if (idToken !== lastGiven && Date.now() < expiresAt - RENEWAL_MARGIN_MS) return idToken;
  if (!refreshToken && Date.now() < expiresAt) return idToken;
  try {
    if (!refreshToken) throw new Refusal('The issuer gave no refresh token.');
    const grant = { grant_type: 'refresh_token', refresh_token: refreshToken };
    const renewed = await requestSession(provider, grant);
    session.write({ ...renewed, refreshToken: renewed.refreshToken ?? refreshToken });
    return renewed.idToken;
  } catch (error) {
    // Offline, the old token still tells the client whose cached drawings to open.
    if (!(error instanceof Refusal)) return idToken;
    session.forget();
    return undefined;
  }
}

/** @param {Provider} provider @param {Record<string, string>} grant @returns {Promise<Session>} */
async function requestSession(provider, grant) {
  const body = new URLSearchParams({ client_id: provider.clientId, ...grant });
  const tokens = await fetchJson(provider.tokenUrl, { method: 'POST', body });
  if (!tokens.id_token) throw new Refusal('The issuer gave no ID token.');
  const { iat, exp } = claimsOf(tokens.id_token);
  // By its lifetime, so that a wrong clock on this device does no harm.
  const expiresAt = Date.now() + (exp - iat) * 1000;
  return { provider, idToken: tokens.id_token, refreshToken: tokens.refresh_token, expiresAt };
}

async function signOut() {
  const saved = session.read();
  session.forget();
  if (!saved?.provider.signOutUrl) return location.assign(location.pathname);
  visit(saved.provider.signOutUrl, {
    client_id: saved.provider.clientId,
    post_logout_redirect_uri: editorUrl(),
    // Cognito's name for the same thing.
    logout_uri: editorUrl(),
  });
}

/**
 * Unverified, and used only for display and bookkeeping: the API checks the signature.
 * @param {string} token
 */
function claimsOf(token) {
  const payload = atob(token.split('.')[1].replaceAll('-', '+').replaceAll('_', '/'));
  return JSON.parse(new TextDecoder().decode(Uint8Array.from(payload, (byte) => byte.charCodeAt(0))));
}

/** @param {string} endpoint @param {Record<string, string>} query */
function visit(endpoint, query) {
  const target = new URL(endpoint);
  for (const [name, value] of Object.entries(query)) target.searchParams.set(name, value);
  leftFrom.write(location.pathname);
  location.assign(target);
}

function editorUrl() {
  return `${location.origin}/`;
}

function randomText() {
  return base64Url(crypto.getRandomValues(new Uint8Array(32)));
}

/** @param {Uint8Array} bytes */
function base64Url(bytes) {
  return btoa(String.fromCharCode(...bytes))
    .replaceAll('+', '-')
    .replaceAll('/', '_')
    .replaceAll('=', '');
}
