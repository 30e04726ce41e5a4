/**
 * Of the many shortest diffs, picks the one that a person most likely made.
 * @import {Hunk, Tokens} from './myers.js'
 */
import { shortestDiff } from './myers.js';

/** So few letters in common between two edits are taken for chance. */
const COINCIDENCE = 2;
/** From here on, scripts put no spaces between words. */
const FIRST_IDEOGRAPH = '\u2e80';

/**
 * @param {Tokens} a
 * @param {Tokens} b
 * @param {boolean} isText
 */
export function diff(a, b, isText) {
  const hunks = joined(shortestDiff(a, b), a, b);
  for (const [index, hunk] of hunks.entries()) {
    const slid = shifted(hunk, slack(hunk, a, b, (hunks[index + 1]?.a0 ?? a.length) - hunk.a1));
    hunks[index] = isText ? atWordEdges(slid, a, b, hunks[index - 1]?.a1 ?? 0) : slid;
  }
  return isText ? withRewrittenWords(hunks, a, b) : hunks;
}

/** @type {(hunk: Hunk, by: number) => Hunk} */
const shifted = ({ a0, a1, b0, b1 }, by) => ({ a0: a0 + by, a1: a1 + by, b0: b0 + by, b1: b1 + by });

/** @type {(token: string | undefined) => boolean} */
const isLetter = (token) =>
  token !== undefined && token[0] < FIRST_IDEOGRAPH && /^[\p{Alphabetic}\p{N}]/u.test(token);

/** @type {(tokens: Tokens, at: number) => boolean} */
const isEdge = (tokens, at) => !(isLetter(tokens[at - 1]) && isLetter(tokens[at]));

/**
 * The tokens of a hunk that only inserts or only deletes.
 * @type {(hunk: Hunk, a: Tokens, b: Tokens) => {tokens: Tokens, start: number, end: number} | undefined}
 */
const runOf = ({ a0, a1, b0, b1 }, a, b) => {
  if (a0 === a1) return { tokens: b, start: b0, end: b1 };
  return b0 === b1 ? { tokens: a, start: a0, end: a1 } : undefined;
};

/**
 * How far a hunk can slide and still say the same.
 * @param {Hunk} hunk
 * @param {Tokens} a
 * @param {Tokens} b
 * @param {number} room The most. It is negative for the left.
 */
function slack(hunk, a, b, room) {
  const run = runOf(hunk, a, b);
  let count = 0;
  for (; run && count < Math.abs(room); count++) {
    const offset = room > 0 ? count : -count - 1;
    if (run.tokens[run.start + offset] !== run.tokens[run.end + offset]) break;
  }
  return count;
}

/**
 * Joins the hunks that can slide together.
 * @type {(hunks: Hunk[], a: Tokens, b: Tokens) => Hunk[]}
 */
function joined(hunks, a, b) {
  /** @type {Hunk[]} */
  const result = [];
  for (let hunk of hunks) {
    for (let last; (last = result.at(-1)); result.pop()) {
      const gap = hunk.a0 - last.a1;
      if (slack(hunk, a, b, -gap) === gap) hunk = shifted(hunk, -gap);
      else if (slack(last, a, b, gap) === gap) last = shifted(last, gap);
      else break;
      hunk = { ...hunk, a0: last.a0, b0: last.b0 };
    }
    result.push(hunk);
  }
  return result;
}

/**
 * Slides a hunk back, no further than `floor`, to where it holds whole words, if there is such a place.
 * @type {(hunk: Hunk, a: Tokens, b: Tokens, floor: number) => Hunk}
 */
function atWordEdges(hunk, a, b, floor) {
  const run = runOf(hunk, a, b);
  const most = slack(hunk, a, b, floor - hunk.a0);
  for (let back = 0; run && back <= most; back++) {
    if (isEdge(run.tokens, run.start - back) && isEdge(run.tokens, run.end - back))
      return shifted(hunk, -back);
  }
  return hunk;
}

/**
 * Makes one replacement of words that share only a few letters by chance, as "world" and "there" do.
 * @type {(hunks: Hunk[], a: Tokens, b: Tokens) => Hunk[]}
 */
function withRewrittenWords(hunks, a, b) {
  /** @type {(inA: number, inB: number, direction: number, room: number) => number | undefined} */
  const toEdge = (inA, inB, direction, room) =>
    [0, 1, COINCIDENCE].find(
      (n) => n <= room && isEdge(a, inA + direction * n) && isEdge(b, inB + direction * n),
    );

  let floor = 0;
  return clustersOf(hunks, a).flatMap((cluster, index, clusters) => {
    const [first, last] = [cluster[0], cluster[cluster.length - 1]];
    const lead = toEdge(first.a0, first.b0, -1, first.a0 - floor);
    const tail = toEdge(last.a1, last.b1, 1, (clusters[index + 1]?.[0].a0 ?? a.length) - last.a1);
    floor = last.a1;
    if (cluster.length < 2 || lead === undefined || tail === undefined) return cluster;
    const whole = { a0: first.a0 - lead, a1: last.a1 + tail, b0: first.b0 - lead, b1: last.b1 + tail };
    const deleted = cluster.reduce((sum, { a0, a1 }) => sum + a1 - a0, 0);
    const kept = whole.a1 - whole.a0 - deleted;
    if (kept >= whole.b1 - whole.b0 - kept || kept > 2 * deleted) return cluster;
    floor = whole.a1;
    return [whole];
  });
}

/** @type {(hunks: Hunk[], a: Tokens) => Hunk[][]} */
function clustersOf(hunks, a) {
  /** @type {Hunk[][]} */
  const clusters = [];
  for (const [index, hunk] of hunks.entries()) {
    const from = hunks[index - 1]?.a1 ?? -Infinity;
    const between =
      hunk.a0 - from <= COINCIDENCE && Array.from({ length: hunk.a0 - from }, (_, n) => a[from + n]);
    if (between && between.every((token) => isLetter(token) || token === ' ')) clusters.at(-1)?.push(hunk);
    else clusters.push([hunk]);
  }
  return clusters;
}
