/** @import {JsonObject} from '../../types.js' */
import { differingKeys, getOwn, isObject, toPointer } from '../../json.js';

/**
 * How an editor's shapes are written. A key is a property's name, or a JSON Pointer to a nested one.
 * @typedef {object} Rules
 * @property {(key: string) => boolean} [whole] Objects that are one value, and not written by property.
 * @property {(key: string) => boolean} [merge] Texts and lists in which concurrent edits merge.
 * @property {Record<string, string[]>} [together] Properties that are written whenever the named one is.
 */

/** @typedef {{set?: JsonObject, unset?: string[], from?: JsonObject}} Difference */

/**
 * The fields of an `update` op that turn `before` into `after`, or null if they are equal.
 * @param {JsonObject} before
 * @param {JsonObject} after
 * @param {Rules} [rules]
 * @returns {Difference | null}
 */
export function diffShapes(before, after, { whole, merge, together = {} } = {}) {
  /** @type {Record<'set' | 'from', [string, unknown][]>} */
  const { set, from } = { set: [], from: [] };
  /** @type {string[]} */
  const unset = [];

  /** @type {(old: JsonObject, now: JsonObject, parents: string[]) => void} */
  const compare = (old, now, parents) => {
    for (const name of differingKeys(old, now)) {
      const [was, is] = [getOwn(old, name), getOwn(now, name)];
      const key = parents.length === 0 && !name.startsWith('/') ? name : toPointer([...parents, name]);
      if (is === undefined) unset.push(key);
      else if (isObject(was) && isObject(is) && !whole?.(key)) compare(was, is, [...parents, name]);
      else set.push([key, is]);
      if (canMerge(was, is) && merge?.(key)) from.push([key, was]);
    }
  };

  compare(before, after, []);
  if (set.length + unset.length === 0) return null;
  for (const name of set.flatMap(([key]) => getOwn(together, key) ?? [])) {
    if (after[name] !== undefined) set.push([name, after[name]]);
  }
  return {
    ...(set.length > 0 && { set: Object.fromEntries(set) }),
    ...(unset.length > 0 && { unset }),
    ...(from.length > 0 && { from: Object.fromEntries(from) }),
  };
}

/**
 * The top-level property that a key of `set` writes.
 * @param {string} key
 */
export function propertyOf(key) {
  return key.startsWith('/') ? key.split('/')[1].replaceAll('~1', '/').replaceAll('~0', '~') : key;
}

/**
 * A copy of `value` as JSON holds it, without functions and undefined properties.
 * @param {object} value
 * @returns {any}
 */
export function toJson(value) {
  return JSON.parse(JSON.stringify(value));
}

/** @type {(a: unknown, b: unknown) => boolean} */
const canMerge = (a, b) =>
  (typeof a === 'string' && typeof b === 'string') || (Array.isArray(a) && Array.isArray(b));
