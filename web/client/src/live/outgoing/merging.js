/**
 * @import {JsonObject, Op, UpdateOp} from '../../types.js'
 * @import {Content} from '../../model/content.js'
 */
import { equal, getOwn, isObject } from '../../json.js';
import { patched, pointerOf, valueAt } from '../../model/patch.js';

/**
 * `ops`, with a `from` for each of the properties in `merge` that they set: the value that is shown.
 * @param {Op[]} ops
 * @param {string[]} merge Names or pointers.
 * @param {Content} content
 * @returns {Op[]}
 */
export function withBases(ops, merge, content) {
  const pointers = new Set(merge.map(pointerOf));
  /** @type {Map<string | null, JsonObject | undefined>} What the earlier ops have made. Null is the document. */
  const made = new Map();
  return ops.map((op) => {
    if (op?.op === 'create' || op?.op === 'delete')
      made.set(op.id, op.op === 'create' ? op.shape : undefined);
    if ((op?.op !== 'update' && op?.op !== 'document') || !isObject(op.set)) return op;
    const id = op.op === 'update' ? op.id : null;
    const shown = made.has(id) ? made.get(id) : id === null ? content.header : content.shapes.get(id);
    if (!isObject(shown)) return op;
    made.set(id, patched(shown, { set: op.set, from: op.from }));
    const bases = Object.entries(op.set)
      .filter(([key, value]) => pointers.has(pointerOf(key)) && isSequence(value))
      // Two who both give a property its first value have each added to nothing.
      .map(([key, value]) => [key, valueAt(shown, key) ?? value.slice(0, 0)])
      .filter(([, base]) => isSequence(base));
    return bases.length > 0 ? { ...op, from: { ...Object.fromEntries(bases), ...op.from } } : op;
  });
}

/**
 * One update that does what both do, if `later` sets all that `earlier` does.
 * @param {Op} earlier
 * @param {Op} later
 * @returns {UpdateOp | undefined}
 */
export function coalesced(earlier, later) {
  if (later.op !== 'update' || earlier.op !== 'update' || earlier.unset?.length) return undefined;
  const { from, ...update } = later;
  const bases = new Map(Object.entries(from ?? {}));
  for (const [key, value] of Object.entries(earlier.set ?? {})) {
    if (!Object.hasOwn(later.set ?? {}, key)) return undefined;
    if (!bases.has(key)) continue;
    // Someone's change came between the two, so they start from different values.
    if (!equal(bases.get(key), value)) return undefined;
    const first = getOwn(earlier.from ?? {}, key);
    if (first === undefined) bases.delete(key);
    else bases.set(key, first);
  }
  return bases.size > 0 ? { ...update, from: Object.fromEntries(bases) } : update;
}

/** @param {unknown} value */
function isSequence(value) {
  return typeof value === 'string' || Array.isArray(value);
}
