/** The server's three-way merge. `tests/vectors/merges.json` holds both to the same results. */
import { equal, isObject } from '../../json.js';
import { diff } from './diff.js';
import { graphemes } from './graphemes.js';

const LONE_SURROGATE = /\p{Surrogate}/u;

/**
 * Makes in `stored` the change that turned `base` into `mine`. Texts merge by character and lists
 * by element. Any other value becomes `mine`.
 * @template T
 * @param {unknown} base
 * @param {unknown} stored
 * @param {T} mine
 * @returns {T}
 */
export function mergeValues(base, stored, mine) {
  const all = [base, stored, mine];
  if (equal(base, stored)) return mine;
  if (all.every(isText)) {
    const [old, theirs, ours] = all.map(graphemes);
    // Ours goes first, since it continues the character before it: so two typists do not interleave.
    const pieces = weave(old, [ours, theirs], (side) => diff(old, side, true));
    return /** @type {T} */ (pieces.map(textOf).join(''));
  }
  if (!all.every(Array.isArray)) return mine;
  const keys = all[0].map(canonical);
  return /** @type {T} */ (
    weave(all[0], all.slice(1), (side) => diff(keys, side.map(canonical), false)).flat()
  );
}

/**
 * Where a caret belongs once `before` has become `after`. It stays in front of what is inserted right at it.
 * @param {string} before
 * @param {string} after
 * @param {number} offset In UTF-16 code units, like `selectionStart`.
 */
export function mapOffset(before, after, offset) {
  let shift = 0;
  for (const { start, removed, inserted } of textChanges(before, after)) {
    if (offset <= start) break;
    if (offset < start + removed) return start + shift;
    shift += inserted - removed;
  }
  return Math.max(0, Math.min(offset + shift, after.length));
}

/**
 * What turns `before` into `after`, in code units, each with its `start` in `before`.
 * @param {string} before
 * @param {string} after
 */
export function textChanges(before, after) {
  const [a, b] = [graphemes(before), graphemes(after)];
  let [passed, end] = [0, 0];
  return diff(a, b, true).map(({ a0, a1, b0, b1 }) => {
    const start = end + textOf(a.slice(passed, a0)).length;
    const removed = textOf(a.slice(a0, a1)).length;
    [passed, end] = [a1, start + removed];
    return { start, removed, inserted: textOf(b.slice(b0, b1)).length };
  });
}

/**
 * The pieces of the result: what no side deleted from `base`, and all that any side inserted.
 * @template {{length: number, slice: (start: number, end?: number) => any}} T
 * @param {T} base
 * @param {T[]} sides Of two insertions at one place, that of the earlier side goes first.
 * @param {(side: T) => import('./myers.js').Hunk[]} hunksOf
 * @returns {T[]}
 */
function weave(base, sides, hunksOf) {
  const hunks = sides.flatMap((side) => hunksOf(side).map((hunk) => ({ ...hunk, side })));
  const pieces = [];
  let passed = 0;
  for (const { a0, a1, b0, b1, side } of hunks.sort((one, other) => one.a0 - other.a0)) {
    pieces.push(base.slice(passed, a0), side.slice(b0, b1));
    passed = Math.max(passed, a1);
  }
  return [...pieces, base.slice(passed)];
}

/**
 * @param {unknown} value
 * @returns {value is string}
 */
function isText(value) {
  return typeof value === 'string' && !LONE_SURROGATE.test(value);
}

/** @type {(tokens: string | string[]) => string} */
const textOf = (tokens) => (typeof tokens === 'string' ? tokens : tokens.join(''));

/**
 * The same text for elements that are equal, whatever the order of their keys.
 * @param {unknown} element
 */
function canonical(element) {
  return JSON.stringify(element, (_, value) =>
    isObject(value) ? Object.fromEntries(Object.entries(value).sort(([x], [y]) => (x < y ? -1 : 1))) : value,
  );
}
