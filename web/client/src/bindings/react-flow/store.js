/**
 * @import {Shape} from '../../types.js'
 * @import {Stale} from '../kit/binding.js'
 * @import {LiveDocument} from '../kit/types.js'
 * @import {Item, Kind} from './shapes.js'
 */
import { equal } from '../../json.js';
import { Binding, isReadOnly } from '../kit/binding.js';
import { diffShapes } from '../kit/diff.js';
import { joinShape } from '../kit/parts.js';
import { drawable } from './graph.js';
import { fromShape, kindOf, shapeIdOf, toShape } from './shapes.js';

/**
 * @typedef {object} FlowOptions
 * @property {string[]} [merge] The texts and lists in which concurrent edits merge, as keys of `set`.
 * @property {(error: unknown) => void} [onError] For a refused edit or upload. The default logs it.
 */

const MERGED = ['label', '/data/label', '/data/text'];
const TOGETHER = {
  position: ['parentId'],
  parentId: ['position'],
  source: ['sourceHandle'],
  target: ['targetHandle'],
};

/** A document's nodes and edges, as an external store for React. It is bound while it has subscribers. */
export class FlowStore {
  #doc;
  /** @type {Binding | undefined} */
  binding;
  /** @type {FlowOptions} */
  options = {};
  /** @type {Map<string, {kind: Kind, item: Item, shape: Shape}>} By the shape's id. */
  #entries = new Map();
  /** @type {Set<() => void>} */
  #listeners = new Set();
  /** @type {Set<string>} The shapes that are being dragged or resized. */
  #held = new Set();
  /** @type {{nodes: Item[], edges: Item[], readOnly: boolean}} */
  #snapshot = { nodes: [], edges: [], readOnly: false };
  #rules = {
    whole: (/** @type {string} */ key) => !/^\/?(data|style)(\/|$)/.test(key),
    merge: (/** @type {string} */ key) => (this.options.merge ?? MERGED).includes(key),
    together: TOGETHER,
  };

  /** @param {LiveDocument} doc */
  constructor(doc) {
    this.#doc = doc;
    for (const id of doc.order)
      this.#take(
        id,
        joinShape(id, (each) => doc.shape(each)),
      );
    this.#publish();
  }

  getSnapshot = () => this.#snapshot;

  /** @param {() => void} listener */
  subscribe = (listener) => {
    this.#listeners.add(listener);
    this.binding ??= this.#bind();
    return () => {
      this.#listeners.delete(listener);
      if (this.#listeners.size > 0) return;
      this.binding?.destroy();
      this.binding = undefined;
      this.#held.clear();
    };
  };

  /**
   * Whether an edge has this id, drawn or not.
   * @param {string} id
   */
  hasEdge = (id) => this.#entries.has(shapeIdOf('edge', id));

  /**
   * Takes the user's changes. Comparing the results serves every kind of change, in both versions.
   * @param {Kind} kind
   * @param {(items: any[]) => any[]} apply
   */
  change(kind, apply) {
    const before = this.#snapshot[kind === 'node' ? 'nodes' : 'edges'];
    const after = apply(before);
    const isInPlace = after.length === before.length && after.every(({ id }, at) => id === before[at].id);
    const old = new Map(isInPlace ? [] : before.map((item) => [item.id, item]));
    /** @type {(string | undefined)[]} */
    const groups = [];
    after.forEach((item, at) => {
      if (item !== (isInPlace ? before[at] : old.get(item.id))) groups.push(this.#edit(kind, item.id, item));
      old.delete(item.id);
    });
    for (const id of old.keys()) groups.push(this.#edit(kind, id, undefined));
    this.#publish();
    this.#tellSelection();
    // Deleting a node reports its edges first, and both are to be one change.
    queueMicrotask(() => {
      if (this.#held.size > 0) this.binding?.preview();
      else this.binding?.commit({ undoable: true, group: groups.length === 1 ? groups[0] : undefined });
    });
  }

  #bind() {
    const binding = new Binding(this.#doc, {
      ...this.#rules,
      editor: 'react-flow',
      files: ['data'],
      show: (stale) => this.#show(binding, stale),
      onError: (error) => (this.options.onError ?? console.error)(error),
    });
    // Some may have been deleted while nobody was subscribed.
    binding.refresh(this.#entries.keys());
    return binding;
  }

  /**
   * Gives a group if the edit was typing, so that a run of it is one step to undo.
   * @param {Kind} kind
   * @param {string} itemId
   * @param {Item | undefined} item
   */
  #edit(kind, itemId, item) {
    const id = shapeIdOf(kind, itemId);
    const before = this.#entries.get(id)?.shape;
    const shape = item && toShape(kind, item);
    if (item && shape) this.#entries.set(id, { kind, item, shape });
    else this.#entries.delete(id);
    if (item?.dragging || item?.resizing) this.#held.add(id);
    else this.#held.delete(id);
    this.binding?.edit(id, before, shape);
    return before && shape && diffShapes(before, shape, this.#rules)?.from ? `typing in ${id}` : undefined;
  }

  /**
   * @param {Binding} binding
   * @param {Stale} stale
   */
  #show(binding, { shapes, order, document }) {
    const changed = [...shapes].filter((id) => this.#take(id, binding.shape(id)));
    if (changed.length > 0 || order || document) this.#publish();
  }

  /**
   * Whether it differs from what is shown.
   * @param {string} id
   * @param {Shape | undefined} shape
   */
  #take(id, shape) {
    const kind = shape && kindOf(id, shape);
    const old = this.#entries.get(id);
    if (!kind) {
      this.#held.delete(id);
      return this.#entries.delete(id);
    }
    const item = fromShape(kind, shape, old?.item);
    const shown = toShape(kind, item);
    if (equal(shown, old?.shape)) return false;
    this.#entries.set(id, { kind, item, shape: shown });
    return true;
  }

  #publish() {
    /** @type {Record<Kind, Item[]>} */
    const items = { node: [], edge: [] };
    for (const id of this.#doc.order) {
      const entry = this.#entries.get(id);
      if (entry) items[entry.kind].push(entry.item);
    }
    if (items.node.length + items.edge.length < this.#entries.size) {
      for (const [id, { kind, item }] of this.#entries) if (!this.#doc.shape(id)) items[kind].push(item);
    }
    const old = this.#snapshot;
    const { nodes, edges } = drawable(items.node, items.edge);
    const next = {
      nodes: kept(old.nodes, nodes),
      edges: kept(old.edges, edges),
      readOnly: isReadOnly(this.#doc),
    };
    if (next.nodes === old.nodes && next.edges === old.edges && next.readOnly === old.readOnly) return;
    this.#snapshot = next;
    for (const listener of [...this.#listeners]) listener();
  }

  #tellSelection() {
    /** @type {(kind: Kind, items: Item[]) => string[]} */
    const selected = (kind, items) => items.filter((item) => item.selected).map(({ id }) => `${kind}:${id}`);
    const { nodes, edges } = this.#snapshot;
    this.binding?.setPresence({ selection: [...selected('node', nodes), ...selected('edge', edges)] });
  }
}

/** @type {(old: Item[], now: Item[]) => Item[]} */
const kept = (old, now) =>
  old.length === now.length && old.every((item, at) => item === now[at]) ? old : now;

/** @type {WeakMap<LiveDocument, FlowStore>} */
const stores = new WeakMap();

/** @param {LiveDocument} doc */
export function storeOf(doc) {
  const store = stores.get(doc) ?? new FlowStore(doc);
  stores.set(doc, store);
  return store;
}
