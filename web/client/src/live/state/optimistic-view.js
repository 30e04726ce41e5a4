/**
 * @import {Change, ChangeEvent, DocumentState, Role, Shape, Snapshot, User} from '../../types.js'
 * @import {Effect} from '../../model/content.js'
 * @import {Edit} from '../outgoing/edit.js'
 */
import { SyncError } from '../../errors.js';
import { differingKeys, equal, getOwn, setOwn } from '../../json.js';
import { Content } from '../../model/content.js';

/**
 * The stored document with the pending edits on top. To put a change beneath them, they are taken back
 * and applied again, which takes time in proportion to the edits and not to the document.
 */
export class OptimisticView {
  /** @type {Edit[]} */
  #onTop = [];
  /** @type {Map<string, {shape: Shape | undefined, below?: string | null, placed: boolean}>} */
  #reported = new Map();
  #reportedHeader;
  #reportedRole;
  #user;
  #moved = false;
  /** @type {DocumentState} */
  #state;
  /** @type {string[] | undefined} */
  #order;
  /** @type {Set<string>} The shapes in which `#state` is out of date. */
  #stale = new Set();

  /**
   * @param {Snapshot} document
   * @param {() => User | undefined} user Who makes the pending edits.
   */
  constructor(document, user) {
    this.#user = user;
    this.facts = factsOf(document);
    this.content = new Content(document);
    const { title, meta, attachments, shapes, order } = document;
    this.#state = { ...this.facts, title, meta, attachments, shapes, order };
    this.#order = document.order;
    this.#reportedHeader = this.content.header;
    this.#reportedRole = document.role;
  }

  get order() {
    return (this.#order ??= this.content.order.toArray());
  }

  /** @returns {DocumentState} The same object until something changes. */
  get state() {
    const { title, meta, attachments } = this.content.header;
    const fields = { ...this.facts, title, meta, attachments, order: this.order, shapes: this.#shapes() };
    const state = /** @type {Record<string, unknown>} */ (this.#state);
    if (Object.entries(fields).some(([name, value]) => state[name] !== value)) this.#state = fields;
    return this.#state;
  }

  /**
   * Applies new edits on top, or throws and applies none.
   * @param {Edit[]} edits
   */
  push(edits) {
    try {
      for (const edit of edits) this.#apply(edit);
    } catch (error) {
      this.#takeBack(edits);
      throw error;
    }
    for (const edit of edits) this.#keep(edit);
  }

  /** Leaves the stored document, until `replay`. */
  rewind() {
    for (const { id } of this.#onTop.flatMap((edit) => edit.outcome.effects)) {
      if (id !== null) this.#remember(id);
    }
    this.#takeBack(this.#onTop.splice(0));
  }

  /**
   * Applies the next version, while rewound.
   * @param {Change} change
   * @param {Edit[]} own The edits that it consists of, if it is ours.
   */
  advance(change, own) {
    // Undo needs what each edit did at its final place in the log.
    for (const edit of own) this.#attempt(edit);
    this.#takeBack(own);
    this.#note(this.content.applyLogged(change));
    Object.assign(this.facts, { version: change.version, updatedAt: change.at });
  }

  /** @returns {Snapshot} The stored document, while rewound. */
  snapshot() {
    return { ...this.facts, ...this.content.snapshot() };
  }

  /**
   * Takes another stored document, while rewound.
   * @param {Snapshot} document
   */
  replace(document) {
    for (const id of new Set([...this.content.shapes.keys(), ...document.order])) this.#remember(id);
    this.content = new Content(document);
    this.facts = factsOf(document);
  }

  /** @param {Edit[]} edits */
  replay(edits) {
    for (const edit of edits) {
      this.#attempt(edit);
      this.#keep(edit);
    }
  }

  /** @param {Role} role */
  setRole(role) {
    this.facts.role = role;
  }

  /**
   * What looks different since the last call. All that came out equal gets its old identity back.
   * @returns {Omit<ChangeEvent, 'local'> & {threads: boolean}}
   */
  report() {
    const { content } = this;
    const shapes = new Set();
    let order = this.#moved;
    for (const [id, old] of this.#reported) {
      const now = content.get(id);
      if (old.placed && old.below !== now?.below) order = true;
      if (!equal(old.shape, now?.shape)) shapes.add(id);
      else if (old.shape) content.shapes.set(id, old.shape);
    }
    const differing = differingKeys(content.header, this.#reportedHeader);
    const news = differing.map((key) => [key, getOwn(content.header, key)]);
    content.header = { ...this.#reportedHeader, ...Object.fromEntries(news) };
    const document = differing.some((key) => key !== 'threads') || this.facts.role !== this.#reportedRole;

    for (const id of shapes) this.#stale.add(id);
    if (order) this.#order = undefined;
    this.#reported = new Map();
    this.#reportedHeader = content.header;
    this.#reportedRole = this.facts.role;
    this.#moved = false;
    return { shapes, order, document, threads: differing.includes('threads') };
  }

  /** @param {string} id A shape that is about to change. */
  #remember(id) {
    if (this.#reported.has(id)) return;
    const { shape, below } = this.content.get(id) ?? {};
    this.#reported.set(id, { shape, below, placed: true });
  }

  #shapes() {
    if (this.#stale.size === 0) return this.#state.shapes;
    const shapes = { ...this.#state.shapes };
    for (const id of this.#stale) setOwn(shapes, id, this.content.shapes.get(id));
    this.#stale.clear();
    return shapes;
  }

  /** @param {Edit} edit */
  #apply(edit) {
    const user = this.#user();
    edit.outcome = this.content.apply(edit.ops, {
      at: edit.at,
      author: user?.id ?? '',
      authorName: user?.name,
    });
  }

  /** @param {Edit} edit */
  #attempt(edit) {
    try {
      this.#apply(edit);
    } catch (error) {
      // Someone else's change has made it invalid. It is hidden, and the server decides.
      if (!(error instanceof SyncError)) throw error;
      edit.outcome = { effects: [], skipped: [] };
    }
  }

  /** @param {Edit} edit */
  #keep(edit) {
    this.#onTop.push(edit);
    this.#note(edit.outcome.effects);
  }

  /** @param {Edit[]} edits */
  #takeBack(edits) {
    for (const edit of edits.toReversed()) this.content.revert(edit.outcome.effects);
  }

  /** @param {Effect[]} effects */
  #note(effects) {
    for (const effect of effects) {
      if (effect.id === null) continue;
      const old = this.#reported.get(effect.id);
      if (!old) this.#reported.set(effect.id, { shape: effect.before?.shape, placed: false });
      if (!old?.placed && effect.before?.below !== effect.after?.below) this.#moved = true;
    }
  }
}

/** @param {Snapshot} document */
function factsOf({ id, version, role, createdAt, updatedAt }) {
  return { id, version, role, createdAt, updatedAt };
}
