/**
 * @import {ChangeOptions, Op} from '../../types.js'
 * @import {JsonObject, LiveDocument, Shape} from './types.js'
 * @import {Rules} from './diff.js'
 */
import { SyncError } from '../../errors.js';
import { equal } from '../../json.js';
import { Drafts } from './drafts.js';
import { OwnPresence } from './own-presence.js';
import { joinShape, partIds } from './parts.js';
import { packDrafts, Previews } from './previews.js';
import { ShapeFiles } from './shape-files.js';

/**
 * What the editor should bring up to date.
 * @typedef {object} Stale
 * @property {Set<string>} shapes Read each with `binding.shape(id)`.
 * @property {boolean} order
 * @property {boolean} document Whether `doc.meta` or `readOnly` may have changed.
 */

/**
 * @typedef {object} EditorOptions
 * @property {string} editor Its name, which the first edit puts in the document's `meta.editor`.
 * @property {(stale: Stale) => void} show First called with everything, in a microtask.
 * @property {string[]} [files] The properties in which data URLs are uploaded, and replaced by URLs.
 * @property {(values: JsonObject) => JsonObject} [sketch] Shrinks a draft, to fit in presence.
 * @property {(error: unknown) => void} [onError] For a refused edit or upload. The default logs it.
 * @typedef {Rules & EditorOptions} BindingOptions
 */

/** @param {LiveDocument} doc */
export const isReadOnly = ({ role }) => role !== 'editor' && role !== 'owner';

/**
 * Stands between a live document and an editor that keeps its own copy of the shapes.
 *
 * The editor's changes come in through `edit`, as a shape before and after, so only what the user changed is
 * written, however stale the editor's copy. They are drafts until `commit`. The document's changes go out
 * through `show`, but those to a drafted shape wait for the commit, so that nothing disturbs a gesture.
 */
export class Binding {
  #doc;
  #options;
  #drafts;
  #previews;
  #presence;
  #files;
  #stops;
  /** @type {Stale} */
  #stale;
  /** @type {Map<string, string>} The shape that each part belongs to. */
  #owners = new Map();
  #destroyed = false;

  /**
   * @param {LiveDocument} doc
   * @param {BindingOptions} options
   */
  constructor(doc, options) {
    this.#doc = doc;
    this.#options = options;
    this.#stale = { shapes: new Set(), order: true, document: true };
    this.#previews = new Previews(doc);
    this.#presence = new OwnPresence(doc);
    this.#files = new ShapeFiles(doc, options.files ?? [], {
      write: (ops) => this.readOnly || this.#write(ops),
      refresh: (ids) => this.refresh(ids),
      onError: this.#report,
    });
    this.#drafts = new Drafts(options, this.#stored, this.#files.stash);
    const commit = () => this.commit();
    globalThis.addEventListener?.('pagehide', commit);
    this.#stops = [
      doc.on('change', ({ shapes, order, document }) => {
        this.#stale.order ||= order;
        this.#stale.document ||= document;
        this.refresh([...[...shapes].map((id) => this.#owners.get(id) ?? id), ...this.#newPreviews()]);
      }),
      doc.on('peers', () => this.refresh(this.#newPreviews())),
      doc.on('close', () => this.destroy()),
      () => globalThis.removeEventListener?.('pagehide', commit),
    ];
    this.refresh([...doc.order, ...this.#newPreviews()]);
  }

  get readOnly() {
    return isReadOnly(this.#doc);
  }

  /**
   * A shape as the editor should show it: whole, with URLs that load, and where a peer is dragging it.
   * @param {string} id
   */
  shape(id) {
    for (const part of partIds(id, this.#stored(id))) this.#owners.set(part, id);
    const shape = this.#previews.over(id, joinShape(id, this.#stored));
    return shape && this.#files.shown(shape);
  }

  /**
   * Notes that the user changed a shape. An echo, in which nothing differs, is ignored.
   * @param {string} id
   * @param {Shape | undefined} before As the editor had it, or undefined if it is new.
   * @param {Shape | undefined} after Undefined if it was deleted. Neither may be modified afterwards.
   */
  edit(id, before, after) {
    if (!equal(before, after)) this.#drafts.edit(id, before, after);
  }

  /**
   * Notes the editor's z-order, back to front. Without it, new shapes go to the front.
   * @param {string[]} before
   * @param {string[]} after
   */
  restack(before, after) {
    this.#drafts.restack(before, after);
  }

  /**
   * Whether the user has changed this shape since the last commit.
   * @param {string} id
   */
  isDrafted(id) {
    return this.#drafts.shapes.has(id);
  }

  /** Shows the drafts to the others, without writing. Call it in place of `commit` during a gesture. */
  preview() {
    const { shapes } = this.#drafts;
    if (shapes.size === 0 || this.readOnly || this.#destroyed) return;
    this.#presence.showDrafts((room) => packDrafts(shapes, this.#options, room));
  }

  /**
   * Writes the drafts as one change. If it is refused, `show` puts the editor right again.
   * @param {ChangeOptions & {ops?: Op[]}} [options] `ops` are written too. `undoable` is false by default.
   */
  commit({ ops: extra = [], ...options } = {}) {
    const drafts = this.#drafts;
    if (this.#destroyed || drafts.shapes.size + drafts.moved.size + extra.length === 0) return;
    const ops = this.readOnly ? [] : [...drafts.toOps(), ...extra];
    this.#stale.order ||= drafts.moved.size > 0;
    this.#stale.document ||= extra.length > 0;
    this.refresh([...drafts.shapes.keys()]);
    drafts.clear();
    if (ops.length > 0 && this.#doc.meta.editor === undefined) {
      /** @type {Op} */
      const naming = { op: 'document', set: { '/meta/editor': this.#options.editor } };
      if (options.undoable) this.#write([naming]);
      else ops.push(naming);
    }
    this.#presence.endDrafts(this.#write(ops, options));
  }

  /**
   * Adds to this user's presence. `watchPeople` reads `cursor` (`[x, y]`), `selection` and a guest's `name`.
   * @param {JsonObject} fields
   */
  setPresence(fields) {
    if (!this.#destroyed) this.#presence.set(fields);
  }

  /**
   * Has `show` called for these shapes, for an editor that could not take them earlier.
   * @param {Iterable<string>} ids
   */
  refresh(ids) {
    for (const id of ids) this.#stale.shapes.add(id);
    queueMicrotask(() => this.flush());
  }

  /** Calls `show` now with what is stale, in place of the coming microtask. */
  flush() {
    const { shapes, order, document } = this.#stale;
    for (const id of this.#drafts.shapes.keys()) shapes.delete(id);
    if (this.#destroyed || !(shapes.size > 0 || order || document)) return;
    this.#stale = { shapes: new Set(), order: false, document: false };
    this.#options.show({ shapes, order, document });
  }

  /** Commits what is drafted, and leaves the document open. Closing the document does this too. */
  destroy() {
    if (this.#destroyed) return;
    this.commit();
    this.#destroyed = true;
    for (const stop of this.#stops) stop();
    this.#files.stop();
    this.#presence.clear();
  }

  /** @param {string} id */
  #stored = (id) => this.#doc.shape(id);

  /** @param {unknown} error */
  #report = (error) => (this.#options.onError ?? console.error)(error);

  #newPreviews() {
    return this.#previews.update(this.#doc.peers);
  }

  /**
   * Resolves to the version that holds `ops`, if one does.
   * @param {Op[]} ops
   * @param {ChangeOptions} [options]
   */
  async #write(ops, options) {
    if (ops.length === 0) return undefined;
    try {
      return (await this.#doc.change(ops, { undoable: false, atomic: false, ...options })).version;
    } catch (error) {
      // The edits of a closed document are kept for its next opening.
      if (!(error instanceof SyncError && error.code === 'closed')) this.#report(error);
      return undefined;
    }
  }
}
