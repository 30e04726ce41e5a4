/**
 * An app starts with shapes of its own, and may still save them after the first map was sent in.
 * @import {Shape} from '../../types.js'
 * @import {View} from './delivery.js'
 */
import { isOneStepFrom, matches } from './shapes.js';

/**
 * Whether an app's first save surely holds the shapes that it starts with.
 * @param {Map<string, Shape>} saved
 * @param {View} first
 */
export function predates(saved, { entries, read, drained, settled }) {
  const pairs = [...saved].flatMap(([id, shape]) => {
    const shown = entries.get(id)?.shape;
    return shown ? [{ shape, shown }] : [];
  });
  if (!read || (!drained && entries.size - pairs.length > 1)) return true;
  if (settled || pairs.some(({ shape, shown }) => isOneStepFrom(shape, shown))) return false;
  const differences = saved.size + entries.size - pairs.length;
  return differences > 1 || pairs.some(({ shape, shown }) => shape.type !== shown.type);
}

/**
 * Whether a save has every shape of `view`, untouched.
 * @param {Map<string, Shape>} saved
 * @param {View} view
 */
export function confirms(saved, { entries }) {
  return [...entries].every(([id, entry]) => matches(saved.get(id), entry));
}
