/**
 * @typedef {ArrayLike<string>} Tokens
 * @typedef {{a0: number, a1: number, b0: number, b1: number}} Hunk `a[a0..a1]` became `b[b0..b1]`.
 */

/** Bounds the time for unrelated values. A stretch that needs twice as many edits is one replacement. */
const MAX_EDITS = 1000;

/**
 * The fewest insertions and deletions that turn `a` into `b`, by Myers' algorithm in linear space.
 * It breaks ties as the server's does.
 * @param {Tokens} a
 * @param {Tokens} b
 */
export function shortestDiff(a, b) {
  /** @type {Hunk[]} */
  const hunks = [];
  /** @param {Hunk} range */
  const compare = ({ a0, a1, b0, b1 }) => {
    for (; a0 < a1 && b0 < b1 && a[a0] === b[b0]; a0++) b0++;
    for (; a0 < a1 && b0 < b1 && a[a1 - 1] === b[b1 - 1]; a1--) b1--;
    const middle = a0 < a1 && b0 < b1 && middleOf(a, b, { a0, a1, b0, b1 });
    const last = hunks.at(-1);
    if (middle) {
      compare({ a0, a1: middle[0], b0, b1: middle[1] });
      compare({ a0: middle[0], a1, b0: middle[1], b1 });
    } else if (a0 < a1 || b0 < b1) {
      if (last?.a1 === a0) Object.assign(last, { a1, b1 });
      else hunks.push({ a0, a1, b0, b1 });
    }
  };
  compare({ a0: 0, a1: a.length, b0: 0, b1: b.length });
  return hunks;
}

/**
 * A point halfway along a shortest path, found by searching from both ends until the searches meet.
 * @param {Tokens} a
 * @param {Tokens} b
 * @param {Hunk} range
 */
function middleOf(a, b, { a0, a1, b0, b1 }) {
  const [n, m] = [a1 - a0, b1 - b0];
  const delta = n - m;
  const isOdd = delta % 2 !== 0;
  const most = Math.min(Math.ceil((n + m) / 2) + 1, MAX_EDITS);
  // How far each search has got on each diagonal k, at index most + k.
  const [forward, backward] = [new Int32Array(2 * most + 2), new Int32Array(2 * most + 2)];
  /** @type {(reach: Int32Array, k: number, d: number) => number} */
  const step = (reach, k, d) => {
    const [below, above] = [reach[most + k - 1], reach[most + k + 1]];
    return k === -d || (k !== d && below < above) ? above : below + 1;
  };
  for (let d = 0; d < most; d++) {
    for (let k = d; k >= -d; k -= 2) {
      const start = step(forward, k, d);
      let x = start;
      while (x < n && x - k < m && a[a0 + x] === b[b0 + x - k]) x++;
      forward[most + k] = x;
      if (isOdd && Math.abs(k - delta) < d && x + backward[most + delta - k] >= n)
        return [a0 + start, b0 + start - k];
    }
    for (let k = d; k >= -d; k -= 2) {
      let x = step(backward, k, d);
      while (x < n && x - k < m && a[a1 - x - 1] === b[b1 - x + k - 1]) x++;
      backward[most + k] = x;
      if (!isOdd && Math.abs(k - delta) <= d && x + forward[most + delta - k] >= n)
        return [a1 - x, b1 - x + k];
    }
  }
  return undefined;
}
