/** @import {JsonObject, Patch} from '../types.js' */
import { invalidOp, SyncError, within } from '../errors.js';
import { differingKeys, getOwn, isObject, setOwn, toPointer } from '../json.js';
import { mergeValues } from './merge/values.js';

/**
 * A copy of `object` with `set` applied in order, and then `unset`. It shares all that did not change.
 * A value that has a `from` is merged with the one that is there.
 * @template {JsonObject} T
 * @param {T} object
 * @param {Patch} patch
 * @returns {T}
 */
export function patched(object, { set, unset, from }) {
  const root = { ...object };
  const copies = new Set([root]);

  /** @type {(parent: JsonObject, name: string) => JsonObject} */
  const descend = (parent, name) => {
    const child = getOwn(parent, name) ?? {};
    if (!isObject(child)) throw invalidOp(`A pointer leads through "${name}", which is not an object.`);
    if (copies.has(/** @type {T} */ (child))) return child;
    const copy = /** @type {T} */ ({ ...child });
    copies.add(copy);
    setOwn(parent, name, copy);
    return copy;
  };

  for (const [key, value] of Object.entries(set ?? {})) {
    const { parents, name } = parseKey(key);
    const parent = within(['set', key], () => parents.reduce(descend, root));
    const base = getOwn(from ?? {}, key);
    setOwn(parent, name, base === undefined ? value : mergeValues(base, getOwn(parent, name), value));
  }
  for (const key of unset ?? []) {
    const { parents, name } = parseKey(key);
    if (isObject(follow(root, parents))) setOwn(parents.reduce(descend, root), name, undefined);
  }
  return root;
}

/**
 * The patch that turns `before` into `after`, naming only the innermost values that differ.
 * @param {JsonObject} before
 * @param {JsonObject} after
 * @returns {Patch | null} Null if they are equal.
 */
export function difference(before, after) {
  /** @type {[string, unknown][]} */
  const set = [];
  /** @type {string[]} */
  const unset = [];

  /** @type {(old: JsonObject, now: JsonObject, parents: string[]) => void} */
  const compare = (old, now, parents) => {
    for (const name of differingKeys(old, now)) {
      const [from, to] = [getOwn(old, name), getOwn(now, name)];
      if (isObject(from) && isObject(to)) compare(from, to, [...parents, name]);
      else if (to === undefined) unset.push(formatKey(parents, name));
      else set.push([formatKey(parents, name), to]);
    }
  };

  compare(before, after, []);
  if (set.length + unset.length === 0) return null;
  return { ...(set.length > 0 && { set: Object.fromEntries(set) }), ...(unset.length > 0 && { unset }) };
}

/**
 * Runs `check` on what the ops with these indexes have made, and points a refusal at the last key
 * among them that wrote the property at fault.
 * @template T
 * @param {Map<number, Patch>} patches
 * @param {() => T} check
 */
export function blamingPatches(patches, check) {
  try {
    return check();
  } catch (error) {
    if (error instanceof SyncError) error.pointer = toPointer(['ops', ...sourceOf(error.pointer, patches)]);
    throw error;
  }
}

/**
 * @param {string | undefined} property A pointer to it.
 * @param {Map<number, Patch>} patches
 */
function sourceOf(property, patches) {
  /** @param {string} key */
  const writes = (key) => {
    const { parents, name } = parseKey(key);
    return toPointer([parents[0] ?? name]) === property;
  };
  const latestFirst = [...patches].toReversed();
  for (const [index, { set, unset }] of latestFirst) {
    if (unset?.some(writes)) return [index, 'unset', unset.findIndex(writes)];
    const key = Object.keys(set ?? {}).findLast(writes);
    if (key !== undefined) return [index, 'set', key];
  }
  return [latestFirst[0][0]];
}

/**
 * Reads a key of `set` or `unset`: a property's name, or a JSON Pointer.
 * @param {string} key
 */
export function parseKey(key) {
  if (!key.startsWith('/')) return { parents: [], name: key };
  if (/~(?![01])/.test(key)) throw invalidOp(`In the pointer "${key}", "~" must be followed by 0 or 1.`);
  const names = key
    .slice(1)
    .split('/')
    .map((name) => name.replaceAll('~1', '/').replaceAll('~0', '~'));
  return { parents: names.slice(0, -1), name: names[names.length - 1] };
}

/**
 * The one spelling of a key, whether it is a name or a pointer.
 * @param {string} key
 */
export function pointerOf(key) {
  const { parents, name } = parseKey(key);
  return toPointer([...parents, name]);
}

/**
 * @param {JsonObject} object
 * @param {string} key A name or a pointer.
 */
export function valueAt(object, key) {
  const { parents, name } = parseKey(key);
  return follow(object, [...parents, name]);
}

/**
 * @param {string[]} parents
 * @param {string} name
 */
function formatKey(parents, name) {
  return parents.length === 0 && !name.startsWith('/') ? name : toPointer([...parents, name]);
}

/**
 * @param {JsonObject} root
 * @param {string[]} names
 * @returns {any}
 */
function follow(root, names) {
  return names.reduce((value, name) => (isObject(value) ? getOwn(value, name) : undefined), root);
}
