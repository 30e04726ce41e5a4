/**
 * @import {JsonObject, Op, Place, Shape} from '../../types.js'
 * @import {Content, Placed, ShapeEffect} from '../../model/content.js'
 * @import {Edit} from '../outgoing/edit.js'
 */
import { differingKeys, equal, getOwn, isObject, setOwn } from '../../json.js';
import { mergeValues } from '../../model/merge/values.js';
import { difference, patched, pointerOf, valueAt } from '../../model/patch.js';

/**
 * The ops that take `edits` back, except for what someone has changed since.
 * @param {Edit[]} edits
 * @param {Content} content
 * @param {Map<string, number>} reordered When someone else last reordered each shape.
 * @returns {Op[]}
 */
export function reversal(edits, content, reordered) {
  const plan = new Plan(content);
  const present = { title: content.header.title, meta: content.header.meta };
  let description = present;
  /** @type {string[]} */
  const merged = [];
  for (const { outcome, version } of edits.toReversed()) {
    for (const effect of outcome.effects.toReversed()) {
      if (effect.id !== null) plan.takeBack(effect, (reordered.get(effect.id) ?? 0) > version);
      else {
        const [before, after] = [descriptionIn(effect.before), descriptionIn(effect.after)];
        description = undone(description, before, after, effect.merged);
        merged.push(...(effect.merged ?? []));
      }
    }
  }
  const patch = patchOf(present, description, merged);
  return [...plan.ops(), ...(patch ? [/** @type {Op} */ ({ op: 'document', ...patch })] : [])];
}

/** Shapes as they will be once effects are taken back, so that a drag of many steps needs one update. */
class Plan {
  #content;
  /** @type {Map<string, Shape | undefined>} */
  #shapes = new Map();
  /** @type {Map<string, Shape>} Each updated shape as `#ops` leave it. */
  #updatedFrom = new Map();
  /** @type {Map<string, Set<string>>} The keys of each shape that were merged. */
  #merged = new Map();
  /** @type {Op[]} */
  #ops = [];

  /** @param {Content} content */
  constructor(content) {
    this.#content = content;
  }

  /**
   * @param {ShapeEffect} effect
   * @param {boolean} reorderedSince
   */
  takeBack({ id, before, after, merged = [] }, reorderedSince) {
    const shape = this.#get(id);
    if (before && !after && !shape) {
      this.#shapes.set(id, before.shape);
      this.#ops.push({ op: 'create', id, shape: before.shape, to: placeOf(before) });
    } else if (!before && shape && equal(shape, after?.shape)) {
      this.#shapes.set(id, undefined);
      this.#updatedFrom.delete(id);
      this.#ops.push({ op: 'delete', id });
    } else if (before && after && shape) {
      if (!this.#updatedFrom.has(id)) this.#updatedFrom.set(id, shape);
      this.#shapes.set(id, undone(shape, before.shape, after.shape, merged));
      this.#merged.set(id, new Set([...(this.#merged.get(id) ?? []), ...merged]));
      const moved = before.below !== after.below && !reorderedSince;
      if (moved) this.#ops.push({ op: 'reorder', id, to: placeOf(before) });
    }
  }

  /** @returns {Op[]} */
  ops() {
    const updates = [...this.#updatedFrom].flatMap(([id, from]) => {
      const patch = patchOf(from, this.#get(id) ?? from, [...(this.#merged.get(id) ?? [])]);
      return patch ? [/** @type {Op} */ ({ op: 'update', id, ...patch })] : [];
    });
    return this.#ops.concat(updates);
  }

  /** @param {string} id */
  #get(id) {
    return this.#shapes.has(id) ? this.#shapes.get(id) : this.#content.shapes.get(id);
  }
}

/**
 * `current` without the edit from `before` to `after`. A merged text or list loses only that edit's share.
 * @template {JsonObject} T
 * @param {T} current
 * @param {T} before
 * @param {T} after
 * @param {string[]} [merged]
 * @returns {T}
 */
function undone(current, before, after, merged = []) {
  const values = merged.flatMap((key) => {
    const [now, old, made] = [current, before, after].map((object) => valueAt(object, key));
    const isShared =
      !equal(now, made) && [now, made].every((value) => typeof value === 'string' || Array.isArray(value));
    const start = old ?? (isShared && made.slice(0, 0));
    const isOneKind = [now, made].every((value) => value?.constructor === start.constructor);
    return isShared && isOneKind ? [[key, mergeValues(made, now, start)]] : [];
  });
  const result = reverted(current, before, after);
  return values.length > 0 ? patched(result, { set: Object.fromEntries(values) }) : result;
}

/**
 * Undoing a merged edit merges too, since someone may be typing meanwhile.
 * @param {JsonObject} before
 * @param {JsonObject} after
 * @param {string[]} merged
 */
function patchOf(before, after, merged) {
  const patch = difference(before, after);
  const pointers = new Set(merged.map(pointerOf));
  const bases = Object.keys(patch?.set ?? {})
    .filter((key) => pointers.has(pointerOf(key)))
    .map((key) => [key, valueAt(before, key)]);
  return bases.length > 0 ? { ...patch, from: Object.fromEntries(bases) } : patch;
}

/**
 * `current`, with the value from `before` wherever it still has the one from `after`.
 * @param {any} current
 * @param {any} before
 * @param {any} after
 * @returns {any}
 */
function reverted(current, before, after) {
  if (equal(current, after)) return before;
  if (!isObject(current) || !isObject(after) || !isObject(before ?? {})) return current;
  const result = { ...current };
  for (const key of differingKeys(before ?? {}, after)) {
    setOwn(result, key, reverted(getOwn(current, key), getOwn(before ?? {}, key), getOwn(after, key)));
  }
  return result;
}

/**
 * @param {Placed} placed
 * @returns {Place}
 */
function placeOf({ below }) {
  return below === null ? 'back' : { above: below };
}

/** @param {Content['header']} header */
function descriptionIn({ title, meta }) {
  return { title, meta };
}
