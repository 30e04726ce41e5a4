import { allPages } from '../paging.js';
import { button, form } from '../ui/controls.js';
import { html, setAttributes, setChildren, setRows } from '../ui/dom.js';
import { toast } from '../ui/toast.js';
import { clockTime, explain, NOUN } from '../ui/words.js';
import { momentsOf } from './changes.js';
import { sidePanel } from './side-panel.js';

/** @import { View } from '../view.js' */
/** @import { Sync } from '../types.js' */
/** @import { Row } from '../ui/dom.js' */
/** @import { Change } from './changes.js' */

const PAGE = 50;
/** While people draw, the list catches up this often. */
const CATCH_UP_MS = 1000;

/** The drawing's past: preview a version, name it, or bring it back. */
export class History {
  /** Without gaps, and oldest first. @type {Change[]} */
  #changes = [];
  /** @type {Map<number, string>} */
  #names = new Map();
  /** @type {number | undefined} */
  #wanted;
  #isCatchUpDue = false;
  #stopFollowing = () => {};
  /** Loads take turns, so that none fetches what another is fetching. */
  #loading = Promise.resolve();
  #list = html('div', { class: 'moments' });
  #nameInput = html('input', { 'aria-label': 'Version name', required: true, maxlength: 200 });
  #nameForm = form(
    { class: 'row' },
    () => this.#name(),
    this.#nameInput,
    html('button', { class: 'button' }, 'Save'),
  );
  #sync;
  #view;

  /** @param {Sync} sync @param {View} view */
  constructor(sync, view) {
    this.#sync = sync;
    this.#view = view;
    const { element, opener } = sidePanel(view, 'history', this.#nameForm, this.#list);
    this.element = element;
    this.opener = opener;
    view.on('panel', () => this.#followPanel());
    view.doc.on('status', () => this.#catchUpSoon());
    view.doc.on('diverged', () => this.#load(async () => void (this.#changes = [])));
    view.on('mode', () => this.#render());
  }

  /** Makes the previewed version the present one, as a new change. */
  async restore() {
    const { doc, past } = this.#view;
    if (!past) return;
    // Edits still on their way would otherwise land on top of the restored drawing.
    if (doc.status === 'saving') await doc.saved();
    await this.#sync.documents.restore(doc.id, { version: past.version });
    this.#view.showVersion(undefined);
    toast(`Restored version ${past.version}. What it replaced is still in the history.`);
  }

  async #followPanel() {
    this.#stopFollowing();
    if (this.element.hidden) return this.#preview(undefined);
    this.#stopFollowing = this.#view.doc.subscribe(() => this.#catchUpSoon());
    this.#render();
    return this.#load(() => this.#loadNewer());
  }

  #catchUpSoon() {
    if (this.element.hidden || this.#isCatchUpDue) return;
    this.#isCatchUpDue = true;
    setTimeout(() => {
      this.#isCatchUpDue = false;
      if (this.element.isConnected) this.#load(() => this.#loadNewer());
    }, CATCH_UP_MS);
  }

  /** @param {() => Promise<void>} step */
  #load(step) {
    this.#loading = this.#loading.then(step).then(
      () => this.#render(),
      (error) => setChildren(this.#list, html('p', { class: 'problem' }, explain(error))),
    );
    return this.#loading;
  }

  async #loadNewer() {
    const { version } = this.#view.doc;
    if (version - (this.#changes.at(-1)?.version ?? 0) > PAGE) this.#changes = [];
    const isFresh = this.#changes.length === 0;
    const newer = await this.#fetch(this.#changes.at(-1)?.version ?? Math.max(0, version - PAGE), version);
    if (isFresh || newer.some(({ ops }) => ops.some(({ op }) => op === 'name'))) await this.#loadNames();
    this.#changes.push(...newer);
  }

  async #loadOlder() {
    const last = (this.#changes[0]?.version ?? 1) - 1;
    this.#changes.unshift(...(await this.#fetch(Math.max(0, last - PAGE), last)));
  }

  /**
   * A reply may hold fewer changes than were asked for.
   * @param {number} since
   * @param {number} last
   * @returns {Promise<Change[]>}
   */
  async #fetch(since, last) {
    if (since >= last) return [];
    const { changes } = await this.#sync.documents.history(this.#view.doc.id, {
      since,
      limit: last - since,
    });
    return changes.length === 0 ? [] : [...changes, ...(await this.#fetch(since + changes.length, last))];
  }

  async #loadNames() {
    const named = await allPages('versions', (page) => this.#sync.versions.list(this.#view.doc.id, page));
    named.sort((one, other) => other.version - one.version);
    this.#names = new Map(named.map(({ version, name }) => [version, name]));
  }

  async #name() {
    const { doc, past } = this.#view;
    if (doc.status === 'saving') await doc.saved();
    await this.#sync.versions.create(doc.id, { name: this.#nameInput.value, version: past?.version });
    this.#nameInput.value = '';
    await this.#load(() => this.#loadNames());
  }

  /** @param {number | undefined} version */
  async #preview(version) {
    this.#wanted = version;
    const past = version ? await this.#sync.documents.get(this.#view.doc.id, { version }) : undefined;
    if (this.#wanted === version) this.#view.showVersion(past);
  }

  #render() {
    const { past, hasEditRights } = this.#view;
    this.#nameForm.hidden = !hasEditRights;
    this.#nameInput.placeholder = past ? `Name version ${past.version}` : 'Name this version';
    if (this.#changes.length === 0) setChildren(this.#list, html('p', { class: 'muted' }, 'Loading…'));
    else setRows(this.#list, this.#rows());
    for (const row of this.#list.children) {
      setAttributes(row, {
        'aria-current': row.getAttribute('value') === String(past?.version ?? 0) && 'true',
      });
    }
  }

  /** @returns {Row[]} */
  #rows() {
    const moments = momentsOf(this.#changes, (id) => this.#view.doc.shape(id)?.type, this.#names);
    const named = [...this.#names].map(([version, name]) => this.#row(version, name));
    /** @type {Row} */
    const older = ['older', () => button('Show older changes', () => this.#load(() => this.#loadOlder()))];
    return [
      this.#row(undefined, 'Now', `The live ${NOUN}`),
      ...(named.length > 0 ? [heading('Named versions'), ...named] : []),
      heading('Changes'),
      ...moments.map(({ version, summary, author, at }) =>
        this.#row(version, summary, `${author} · ${clockTime(at)}`),
      ),
      ...(this.#changes[0].version > 1 ? [older] : []),
    ];
  }

  /**
   * @param {number | undefined} version
   * @param {string} title
   * @param {string} [detail]
   * @returns {Row}
   */
  #row(version, title, detail) {
    const make = () =>
      html(
        'button',
        { type: 'button', class: 'moment', value: version ?? 0, onclick: () => this.#preview(version) },
        html('span', { class: 'ellipsis', title }, title),
        html('small', {}, version ? `v${version}` : ''),
        detail && html('small', { class: 'ellipsis' }, detail),
      );
    return [JSON.stringify([version, title, detail]), make];
  }
}

/** @param {string} title @returns {Row} */
function heading(title) {
  return [title, () => html('h3', {}, title)];
}
