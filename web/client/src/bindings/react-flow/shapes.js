/**
 * How React Flow's nodes and edges are stored as shapes.
 * @import {JsonObject, Shape} from '../../types.js'
 */
import { isObject } from '../../json.js';
import { toShapeId } from '../kit/ids.js';
import { contentOf } from '../kit/parts.js';

/**
 * @typedef {'node' | 'edge'} Kind
 * @typedef {{id: string} & JsonObject} Item A node or an edge.
 */

/** What describes this user's screen, and not the diagram. */
const LOCAL = ['selected', 'dragging', 'resizing', 'measured'];

/**
 * A node and an edge may have the same id.
 * @param {Kind} kind
 * @param {string} id
 */
export const shapeIdOf = (kind, id) => toShapeId(`${kind}:${id}`);

/** @param {any} value */
const isCode = (value) => typeof value === 'function' || value?.$$typeof !== undefined;

/**
 * @param {Kind} kind
 * @param {Item} item
 * @returns {Shape}
 */
export function toShape(kind, { type, ...item }) {
  /** @type {JsonObject} */
  const shape = { type: `flow:${kind}`, [`${kind}Type`]: type, ...item };
  for (const name of LOCAL) shape[name] = undefined;
  return JSON.parse(JSON.stringify(shape, (_, value) => (isCode(value) ? undefined : value)));
}

/**
 * The kind of item that a shape holds, or undefined if React Flow could not draw it.
 * @param {string} id
 * @param {Shape} shape
 * @returns {Kind | undefined}
 */
export function kindOf(id, { type, id: own, position, source, target }) {
  const isNode = type === 'flow:node' && Number.isFinite(position?.x) && Number.isFinite(position.y);
  const isEdge = type === 'flow:edge' && typeof source === 'string' && typeof target === 'string';
  const kind = isNode ? 'node' : isEdge ? 'edge' : undefined;
  return kind && typeof own === 'string' && shapeIdOf(kind, own) === id ? kind : undefined;
}

/**
 * The item for a shape. It keeps what is not stored from `old`: without `measured` a node would vanish.
 * @param {Kind} kind
 * @param {Shape} shape
 * @param {Item | undefined} old
 * @returns {Item}
 */
export function fromShape(kind, shape, old) {
  const { [`${kind}Type`]: type, ...stored } = shape;
  const local = Object.entries(old ?? {}).filter(([name, value]) => LOCAL.includes(name) || isCode(value));
  /** @type {Item} */
  const item = { ...stored, id: shape.id, type, ...Object.fromEntries(local) };
  if (type === undefined) delete item.type;
  const code = Object.entries(old?.data ?? {}).filter(([, value]) => isCode(value));
  if (code.length > 0 || (kind === 'node' && !isObject(item.data))) {
    item.data = { ...(isObject(item.data) && item.data), ...Object.fromEntries(code) };
  }
  return item;
}

/**
 * Nodes and edges as the first content of a document, for `sync.open(id, {create})`.
 * @param {{nodes?: readonly Item[], edges?: readonly Item[]}} [flow]
 */
export function toContent({ nodes = [], edges = [] } = {}) {
  /** @type {(kind: Kind, items: readonly Item[]) => [string, Shape][]} */
  const entries = (kind, items) => items.map((item) => [shapeIdOf(kind, item.id), toShape(kind, item)]);
  return contentOf([...entries('node', nodes), ...entries('edge', edges)], { editor: 'react-flow' });
}
