// All that the editor and the whiteboard share above a document: sign-in, connections and routing.

import { connect } from '@shapesync/client';
import { localSignIn } from './account/local.js';
import { oidcSignIn } from './account/oidc.js';
import { loadDeployment, pathOfEditor } from './deployment.js';
import { listPage } from './pages/list.js';
import { failurePage, loadingPage } from './pages/notices.js';
import { signInPage } from './pages/sign-in.js';
import { drawingRoute, parseRoute } from './routes.js';
import { reportError } from './ui/toast.js';
import { NOUN } from './ui/words.js';

/** @import { Deployment } from './deployment.js' */
/** @import { Account, Product, SignIn, Sync, Visit } from './types.js' */

const root = /** @type {HTMLElement} */ (document.getElementById('page'));

/** @param {Product} product */
export async function startApp(product) {
  // Any action that fails ends here, so handlers need no `catch` of their own to be heard.
  addEventListener('unhandledrejection', (event) => {
    event.preventDefault();
    reportError(event.reason);
  });
  try {
    await new App(product, await loadDeployment()).start();
  } catch (error) {
    root.replaceChildren(failurePage(error, () => location.reload()));
  }
}

class App {
  #leaving = new AbortController();
  /** Connections outlive pages, so that uploads go on. @type {Map<string, Sync>} */
  #connections = new Map();
  /** Whom the page on show is for. @type {string | undefined} */
  #accountId;
  #product;
  #deployment;
  /** @type {SignIn} */
  #signIn;

  /** @param {Product} product @param {Deployment} deployment */
  constructor(product, deployment) {
    const { url, local } = deployment;
    this.#product = product;
    this.#deployment = deployment;
    this.#signIn = local ? localSignIn(url) : oidcSignIn(url, () => this.#show());
  }

  async start() {
    const isArriving = await this.#signIn.finish().catch(reportError);
    addEventListener('hashchange', () => this.#show());
    // Another window has signed out, or in as someone else.
    addEventListener('storage', () => this.#signIn.account()?.id !== this.#accountId && this.#show());
    await (isArriving ? this.#welcome() : this.#show());
  }

  /** Shows the page that the address names. */
  async #show() {
    this.#leaving.abort();
    const { signal } = (this.#leaving = new AbortController());
    document.title = 'Shapesync';
    root.replaceChildren(loadingPage());
    const page = await this.#page(signal).catch((error) => failurePage(error, () => this.#show()));
    if (signal.aborted) return;
    root.replaceChildren(page);
    /** @type {HTMLElement | null} */ (page.querySelector('[autofocus]'))?.focus();
  }

  /** @param {AbortSignal} signal Aborted when the page is left. */
  async #page(signal) {
    const { drawing: id, link, trashed } = parseRoute(location.hash);
    const account = this.#account();
    if (id && link)
      return this.#open(id, { sync: this.#connect(`link ${link}`, link), account, link, signal });
    if (!account) return signInPage(this.#signIn, () => this.#welcome());
    const sync = this.#connect(account.id, account.token);
    if (id) return this.#open(id, { sync, account, signal });
    return listPage({
      sync,
      account,
      trashed,
      signal,
      deployment: this.#deployment,
      blank: this.#product.blank,
    });
  }

  /** @param {string} id @param {Omit<Visit, 'doc'>} visit */
  async #open(id, visit) {
    const doc = await visit.sync.open(id);
    // An empty document that names no editor suits either.
    const isClaimed = doc.order.length > 0 || doc.meta.editor;
    const path = isClaimed ? pathOfEditor(this.#deployment, doc.state) : location.pathname;
    const belongsHere = path === location.pathname.replace(/index\.html$/, '') || !isClaimed;
    if (visit.signal.aborted || !belongsHere) {
      doc.close();
      if (!visit.signal.aborted) location.replace(path + location.hash);
      return loadingPage();
    }
    try {
      return this.#product.page({ ...visit, doc });
    } finally {
      // Registered last, so that text which is being typed is saved first.
      visit.signal.addEventListener('abort', () => doc.close());
    }
  }

  /** Someone who has no drawings yet goes straight to a new one. */
  async #welcome() {
    const account = this.#account();
    if (!account) return;
    if (!parseRoute(location.hash).drawing) {
      await this.#startFirst(this.#connect(account.id, account.token)).catch(reportError);
    }
    await this.#show();
  }

  /** @param {Sync} sync */
  async #startFirst(sync) {
    const { documents, cursor } = await sync.documents.list({ limit: 1 });
    if (documents.length > 0 || cursor) return;
    const { id } = await sync.documents.create({ ...this.#product.blank, title: `My first ${NOUN}` });
    history.pushState(null, '', drawingRoute(id));
  }

  /** Who is signed in now. What the last user left pending stays on the device, for their return. */
  #account() {
    const account = this.#signIn.account();
    if (this.#accountId !== undefined && this.#accountId !== account?.id) {
      this.#connections.get(this.#accountId)?.close();
      this.#connections.delete(this.#accountId);
    }
    this.#accountId = account?.id;
    return account;
  }

  /** @param {string} key @param {string | Account['token']} token */
  #connect(key, token) {
    const { url, directCursors } = this.#deployment;
    const sync = this.#connections.get(key) ?? connect({ url, token, directCursors });
    this.#connections.set(key, sync);
    return sync;
  }
}
