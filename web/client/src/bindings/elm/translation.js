/**
 * @import {Op, Shape} from '../../types.js'
 * @import {LiveDocument} from '../../live/document.js'
 * @import {Verdict} from './reading.js'
 * @import {Entries} from './shapes.js'
 */
import { highestId, isIntegerId } from '../../ids.js';
import { isValidShape } from '../../model/validate.js';
import { changedKeys } from './shapes.js';

const OPTIONS = { group: 'elm', undoable: false, atomic: false, keepBoth: true };

/**
 * The ops for what the user did, the shapes that the app now holds, and those among them that it updated.
 * @param {Verdict[]} verdicts
 * @param {LiveDocument} document
 */
export function translate(verdicts, document) {
  const freeId = idMaker(verdicts, document);
  /** @type {{ops: Op[], held: Entries, updated: Entries}} */
  const result = { ops: [], held: new Map(), updated: new Map() };
  for (const { id, base, shape } of verdicts) {
    const source = shape && !base ? freeId(id) : base?.source;
    const op = source === undefined ? undefined : opFor(source, base?.shape, shape);
    if (shape) result.held.set(id, { source, shape });
    if (shape && op?.op === 'update') result.updated.set(id, { source, shape });
    if (op) result.ops.push(op);
  }
  return result;
}

/**
 * Makes the changes. A shape that must be refused goes alone, so that it takes no other with it.
 * @param {Op[]} ops
 * @param {LiveDocument} document
 */
export function submit(ops, document) {
  const applicable = ops.filter((op) => op.op === 'create' || ('id' in op && document.shape(op.id)));
  const invalid = new Set(applicable.filter((op) => !isValid(op, document)));
  const valid = applicable.filter((op) => !invalid.has(op));
  document.change(valid, OPTIONS);
  for (const op of invalid) document.change([op], OPTIONS);
}

/**
 * @param {Op} op
 * @param {LiveDocument} document
 */
function isValid(op, document) {
  if (op.op === 'update') return isValidShape({ ...document.shape(op.id), ...op.set });
  return op.op !== 'create' || isValidShape(op.shape);
}

/**
 * A new shape keeps the app's id, unless the document has one that the app has not seen under it.
 * @param {Verdict[]} verdicts
 * @param {LiveDocument} document
 */
function idMaker(verdicts, document) {
  /** @type {number | undefined} */
  let highest;
  return (/** @type {string} */ id) => {
    if (isIntegerId(id) && !document.shape(id)) return id;
    highest ??= Math.max(highestId(document.order), highestId(verdicts.map((verdict) => verdict.id)));
    return String(++highest);
  };
}

/**
 * @param {string} id
 * @param {Shape | undefined} before
 * @param {Shape | undefined} after
 * @returns {Op | undefined}
 */
function opFor(id, before, after) {
  if (!after) return { op: 'delete', id };
  if (!before) return { op: 'create', id, shape: after };
  const keys = changedKeys(after, before);
  if (keys.length === 0) return undefined;
  const set = Object.fromEntries(keys.map((key) => [key, after[key]]));
  return { op: 'update', id, set, ...(keys.includes('content') && { from: { content: before.content } }) };
}
