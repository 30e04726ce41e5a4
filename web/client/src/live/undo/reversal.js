/**
 * @import {Op, Place, Shape} from '../../types.js'
 * @import {Content, Placed, ShapeEffect} from '../../model/content.js'
 * @import {Edit} from '../outgoing/edit.js'
 */
import { differingKeys, equal, getOwn, isObject, setOwn } from '../../json.js';
import { difference } from '../../model/patch.js';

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
  for (const { outcome, version } of edits.toReversed()) {
    for (const effect of outcome.effects.toReversed()) {
      if (effect.id !== null) plan.takeBack(effect, (reordered.get(effect.id) ?? 0) > version);
      else description = reverted(description, descriptionIn(effect.before), descriptionIn(effect.after));
    }
  }
  const patch = difference(present, description);
  return [...plan.ops(), ...(patch ? [/** @type {Op} */ ({ op: 'document', ...patch })] : [])];
}

/** Shapes as they will be once effects are taken back, so that a drag of many steps needs one update. */
class Plan {
  #content;
  /** @type {Map<string, Shape | undefined>} */
  #shapes = new Map();
  /** @type {Map<string, Shape>} Each updated shape as `#ops` leave it. */
  #updatedFrom = new Map();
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
  takeBack({ id, before, after }, reorderedSince) {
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
      this.#shapes.set(id, reverted(shape, before.shape, after.shape));
      const moved = before.below !== after.below && !reorderedSince;
      if (moved) this.#ops.push({ op: 'reorder', id, to: placeOf(before) });
    }
  }

  /** @returns {Op[]} */
  ops() {
    const updates = [...this.#updatedFrom].flatMap(([id, from]) => {
      const patch = difference(from, this.#get(id) ?? from);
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
