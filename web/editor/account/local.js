import { Remembered } from './remembered.js';
import { fetchJson, Refusal } from './requests.js';

/**
 * Signs in to `shapesync dev`, where a name is enough.
 * @param {string} url
 * @returns {import('../types.js').SignIn}
 */
export function localSignIn(url) {
  /** @type {Remembered<{name: string, token: string}>} */
  const session = new Remembered(localStorage, 'local-session');

  /** @param {string} name @returns {Promise<string>} */
  async function issueToken(name) {
    const body = JSON.stringify({ sub: subjectOf(name), name, email: emailOf(name), emailVerified: true });
    const { token } = await fetchJson(new URL('/dev/token', url).href, { method: 'POST', body });
    return token;
  }

  /** @param {{name: string, token: string}} saved */
  async function freshToken({ name, token }) {
    try {
      return await issueToken(name);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      // Offline, the old token still tells the client whose cached drawings to open.
      return token;
    }
  }

  async function signOut() {
    session.forget();
    location.assign(location.pathname);
  }

  return {
    asksForName: true,
    finish: async () => false,
    start: async (name) => session.write({ name, token: await issueToken(name) }),
    account() {
      const saved = session.read();
      if (!saved) return null;
      const { name } = saved;
      return { id: subjectOf(name), name, email: emailOf(name), token: () => freshToken(saved), signOut };
    },
  };
}

/** @param {string} name */
function subjectOf(name) {
  return name.normalize().toLowerCase();
}

/**
 * So that invitations can be tried locally: Ada is ada@example.com, unless she types another address.
 * @param {string} name
 */
function emailOf(name) {
  const subject = subjectOf(name);
  return /^[^\s@]+@[^\s@]+$/.test(subject) ? subject : `${subject.replaceAll(/[\s@]+/g, '.')}@example.com`;
}
