import { pathOfEditor } from '../deployment.js';
import { accountMenu } from '../panels/account.js';
import { drawingRoute, HOME, TRASH } from '../routes.js';
import { button, iconButton, logo, menu } from '../ui/controls.js';
import { html, setChildren } from '../ui/dom.js';
import { icon } from '../ui/icons.js';
import { toast } from '../ui/toast.js';
import { explain, NOUN, relativeTime, ROLE_NAMES, titleOf } from '../ui/words.js';
import { Thumbnails } from './thumbnails.js';

/** @import { Deployment } from '../deployment.js' */
/** @import { Account, Product, Sync } from '../types.js' */
/**
 * @typedef {{id: string, version: number, title: string, role: string, updatedAt: string,
 *   meta?: Record<string, any>}} Summary
 */

const PAGE = 24;

/** @typedef {{sync: Sync, trashed: boolean, deployment: Deployment, signal: AbortSignal}} ListContext */

/** @param {ListContext & {account: Account, blank: Product['blank']}} context */
export async function listPage({ account, blank, ...context }) {
  const { sync, trashed } = context;
  const list = new DrawingList(context);
  await list.loadMore();
  /** @param {string} href @param {string} label @param {boolean} isCurrent */
  const tab = (href, label, isCurrent) => html('a', { href, 'aria-current': isCurrent && 'page' }, label);
  const brand = html('a', { class: 'brand', href: HOME }, logo(), 'Shapesync');
  const tabs = html(
    'nav',
    {},
    tab(HOME, `${NOUN[0].toUpperCase()}${NOUN.slice(1)}s`, !trashed),
    tab(TRASH, 'Trash', trashed),
  );
  return html(
    'div',
    { class: 'list-page' },
    html('header', { class: 'top-bar' }, brand, accountMenu(sync, account)),
    html(
      'main',
      {},
      html('div', { class: 'list-heading' }, tabs, newDrawingButton(sync, blank)),
      list.element,
    ),
  );
}

/** @param {Sync} sync @param {Product['blank']} blank */
function newDrawingButton(sync, blank) {
  async function create() {
    location.hash = drawingRoute((await sync.documents.create(blank)).id);
  }
  return button(`New ${NOUN}`, create, { kind: 'primary', icon: 'plus' });
}

class DrawingList {
  element = html('div', { class: 'drawings' });
  /** @type {{drawing: Summary, card: HTMLElement}[]} */
  #entries = [];
  /** @type {string | undefined} */
  #cursor;
  /** @type {unknown} */
  #failure;
  #sync;
  #isTrash;
  #thumbnails;
  #deployment;

  /** @param {ListContext} context */
  constructor({ sync, trashed, deployment, signal }) {
    this.#deployment = deployment;
    this.#sync = sync;
    this.#isTrash = trashed;
    this.#thumbnails = new Thumbnails(sync, signal);
  }

  async loadMore() {
    try {
      const query = { trashed: this.#isTrash || undefined, limit: PAGE, cursor: this.#cursor };
      const { documents, cursor } = await this.#sync.documents.list(query);
      this.#entries.push(...documents.map((drawing) => ({ drawing, card: this.#card(drawing) })));
      this.#cursor = cursor;
      this.#failure = undefined;
    } catch (error) {
      this.#failure = error;
    }
    this.#render();
  }

  #render() {
    setChildren(
      this.element,
      html('ul', { class: 'cards' }, ...this.#entries.map(({ card }) => card)),
      this.#footer(),
    );
  }

  #footer() {
    if (this.#failure) {
      const retry = button('Try again', () => this.loadMore());
      return emptyState('The list did not load', explain(this.#failure), retry);
    }
    if (this.#cursor) return button('Show more', () => this.loadMore());
    if (this.#entries.length > 0) return undefined;
    return this.#isTrash
      ? emptyState('The trash is empty', `Deleted ${NOUN}s wait here for 30 days.`)
      : emptyState(`No ${NOUN}s yet`, 'Start one, and share its link to draw together.');
  }

  /** @param {Summary} drawing */
  #card(drawing) {
    const title = titleOf(drawing);
    const shared = drawing.role === 'owner' ? '' : ` · ${ROLE_NAMES[drawing.role]}`;
    const about = [
      html('strong', { class: 'ellipsis', title }, title),
      html(
        'small',
        {},
        `${this.#isTrash ? 'Deleted' : 'Edited'} ${relativeTime(drawing.updatedAt)}${shared}`,
      ),
    ];
    if (this.#isTrash) {
      const body = html('div', {}, html('div', { class: 'thumbnail' }, icon('trash')), ...about);
      return html(
        'li',
        { class: 'card' },
        body,
        button('Restore', () => this.#restore(drawing)),
      );
    }
    const actions = menu(
      iconButton('more', `Actions for ${title}`, () => {}),
      button('Duplicate', () => this.#duplicate(drawing), { icon: 'copy' }),
      drawing.role === 'owner'
        ? button('Move to trash', () => this.#trash(drawing), { kind: 'danger', icon: 'trash' })
        : button('Leave', () => this.#leave(drawing), { kind: 'danger', icon: 'leave' }),
    );
    const body = html('a', { href: this.#addressOf(drawing) }, this.#thumbnails.of(drawing), ...about);
    return html('li', { class: 'card' }, body, actions);
  }

  /** @param {Summary} drawing */
  #addressOf(drawing) {
    return pathOfEditor(this.#deployment, drawing) + drawingRoute(drawing.id);
  }

  // The server's list can lag a moment behind, so these change the one on screen themselves.

  /** @param {Summary} drawing */
  #add(drawing) {
    this.#entries.unshift({ drawing, card: this.#card(drawing) });
    this.#render();
  }

  /** @param {Summary} drawing */
  #remove(drawing) {
    this.#entries = this.#entries.filter((entry) => entry.drawing !== drawing);
    this.#render();
  }

  /** @param {Summary} drawing */
  async #duplicate(drawing) {
    this.#add(await this.#sync.documents.copy(drawing.id, { title: `Copy of ${titleOf(drawing)}` }));
  }

  /** @param {Summary} drawing */
  async #trash(drawing) {
    await this.#sync.documents.trash(drawing.id);
    this.#remove(drawing);
    const run = () => this.#sync.documents.restore(drawing.id).then(() => this.#add(drawing));
    toast(`Moved “${titleOf(drawing)}” to the trash.`, { action: { label: 'Undo', run } });
  }

  /** @param {Summary} drawing */
  async #restore(drawing) {
    await this.#sync.documents.restore(drawing.id);
    this.#remove(drawing);
    const run = () => location.assign(this.#addressOf(drawing));
    toast(`Restored “${titleOf(drawing)}”.`, { action: { label: 'Open', run } });
  }

  /** @param {Summary} drawing */
  async #leave(drawing) {
    if (!confirm(`Leave “${titleOf(drawing)}”? Only an owner can let you back in.`)) return;
    await this.#sync.members.remove(drawing.id, (await this.#sync.me()).id);
    this.#remove(drawing);
  }
}

/** @param {string} title @param {string} detail @param {HTMLElement} [action] */
function emptyState(title, detail, action) {
  return html('div', { class: 'empty-state' }, html('h2', {}, title), html('p', {}, detail), action);
}
