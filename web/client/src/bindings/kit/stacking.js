/** @import {Place} from '../../types.js' */

/**
 * The positions of a longest rising run among `ranks`. What lies outside it has moved, or has no rank.
 * @template {string | number} Rank
 * @param {(Rank | null | undefined)[]} ranks
 */
export function unmoved(ranks) {
  /** @type {number[]} Where the best run of each length ends. */
  const ends = [];
  const previous = new Int32Array(ranks.length);
  for (const [position, rank] of ranks.entries()) {
    if (rank == null) continue;
    const isLower = (/** @type {number} */ length) => /** @type {Rank} */ (ranks[ends[length]]) < rank;
    let [low, high] = [ends.length > 0 && isLower(ends.length - 1) ? ends.length : 0, ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (isLower(middle)) low = middle + 1;
      else high = middle;
    }
    previous[position] = low === 0 ? -1 : ends[low - 1];
    ends[low] = position;
  }
  const kept = new Uint8Array(ranks.length);
  for (let position = ends.at(-1) ?? -1; position >= 0; position = previous[position]) kept[position] = 1;
  return kept;
}

/**
 * The fewest ids that must move to turn one z-order into the other. New ids are not among them.
 * @param {string[]} before
 * @param {string[]} after
 */
export function movedIds(before, after) {
  let same = 0;
  while (same < before.length && before[same] === after[same]) same++;
  const rankOf = new Map(before.slice(same).map((id, rank) => [id, rank]));
  const rest = after.slice(same);
  const kept = unmoved(rest.map((id) => rankOf.get(id)));
  return rest.filter((id, position) => !kept[position] && rankOf.has(id));
}

/**
 * Where each of `placed` goes so that it stands as in `order`. The places hold if applied in turn.
 * @param {string[]} order
 * @param {Set<string>} placed
 * @param {(id: string) => boolean} exists Whether a shape can serve as a neighbour.
 * @returns {Map<string, Place>}
 */
export function placesIn(order, placed, exists) {
  const places = new Map();
  if (placed.size === 0) return places;
  const isFixed = (/** @type {string} */ id) => !placed.has(id) && exists(id);
  const highestFixed = order.findLastIndex(isFixed);
  for (const [position, id] of order.entries()) {
    if (!placed.has(id)) continue;
    let below = position - 1;
    while (below >= 0 && !placed.has(order[below]) && !exists(order[below])) below--;
    places.set(id, position > highestFixed ? 'front' : below < 0 ? 'back' : { above: order[below] });
  }
  return places;
}
