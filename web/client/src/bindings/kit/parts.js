/**
 * A shape that would pass the API's 256 KB keeps its largest properties in shapes of their own, as pieces
 * of JSON text, and counts them in `overflow`.
 * @import {JsonObject, Shape} from '../../types.js'
 */
import { byteLength, isObject } from '../../json.js';
import { hash } from './ids.js';

/** Well under the limit, since someone else may be adding to the same shape. */
const SPLIT_BYTES = 200_000;
const KEPT_BYTES = 100_000;
/** A UTF-16 unit of JSON text takes three bytes at most when it is stored as a string. */
const PIECE_UNITS = 60_000;

/** @param {unknown} value */
const sizeOf = (value) => byteLength(JSON.stringify(value));

/** @param {Shape} shape */
export const isOverlong = (shape) => sizeOf(shape) > SPLIT_BYTES;

/**
 * The ids of a stored shape's parts.
 * @param {string} id
 * @param {Shape | undefined} stored
 */
export function partIds(id, stored) {
  const count = stored?.overflow;
  // No document has room for more.
  if (!Number.isInteger(count) || count > 1000) return [];
  return Array.from({ length: count }, (_, index) => `part:${hash(id)}:${index}`);
}

/**
 * The shapes as which `shape` is stored: itself, and any parts.
 * @param {string} id
 * @param {Shape} shape
 * @returns {[string, Shape][]}
 */
export function splitShape(id, shape) {
  let size = sizeOf(shape);
  if (size <= SPLIT_BYTES) return [[id, shape]];
  const kept = { ...shape };
  /** @type {JsonObject} */
  const moved = {};
  const sizes = Object.keys(shape).map((name) => ({ name, bytes: sizeOf(shape[name]) }));
  for (const { name, bytes } of sizes.sort((a, b) => b.bytes - a.bytes)) {
    if (size <= KEPT_BYTES || name === 'type') continue;
    moved[name] = shape[name];
    delete kept[name];
    size -= bytes;
  }
  const pieces = cut(JSON.stringify(moved));
  kept.overflow = pieces.length;
  /** @type {[string, Shape][]} */
  const parts = partIds(id, kept).map((part, index) => [
    part,
    { type: 'shapesync:part', text: pieces[index] },
  ]);
  return [[id, kept], ...parts];
}

/**
 * A shape with its parts put back. It is undefined while they are incomplete.
 * @param {string} id
 * @param {(id: string) => Shape | undefined} stored
 * @returns {Shape | undefined}
 */
export function joinShape(id, stored) {
  const shape = stored(id);
  const parts = partIds(id, shape);
  if (!shape || parts.length === 0) return shape;
  let moved;
  try {
    moved = JSON.parse(parts.map((part) => stored(part)?.text ?? '\0').join(''));
  } catch {
    // Megabytes of parts come in several versions, and the next one completes them.
    return undefined;
  }
  const joined = { ...shape, ...(isObject(moved) && moved) };
  delete joined.overflow;
  return joined;
}

/**
 * What `sync.open(id, {create})` and `sync.documents.create` take, from shapes listed back to front.
 * @param {[string, Shape][]} entries
 * @param {JsonObject} meta
 */
export function contentOf(entries, meta) {
  const stored = entries.flatMap(([id, shape]) => splitShape(id, shape));
  const shapes = Object.fromEntries(stored);
  return { meta, shapes, order: [...new Set(stored.map(([id]) => id))] };
}

/** @param {string} text */
function cut(text) {
  const pieces = [];
  for (let start = 0; start < text.length;) {
    const splitsPair = /[\uD800-\uDBFF]/.test(text.charAt(start + PIECE_UNITS - 1));
    const end = start + PIECE_UNITS - Number(splitsPair);
    pieces.push(text.slice(start, end));
    start = end;
  }
  return pieces;
}
