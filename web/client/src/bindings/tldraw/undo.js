/** @import {TLStore} from 'tldraw' */
import { diffShapes } from '../kit/diff.js';
import { applied } from '../kit/drafts.js';
import { isShared, RULES } from './shapes.js';

/**
 * tldraw undoes, redoes and cancels by putting whole old records back. That would take back what others have
 * changed in them since, and revive what they have deleted. This makes it apply only its own differences.
 * @param {TLStore} store
 */
export function undoOnlyOwnWork(store) {
  const applyDiff = store.applyDiff.bind(store);
  store.applyDiff = (diff, options) => {
    /** @type {[string, any[]][]} */
    const pairs = Object.entries(diff.updated);
    const updated = pairs.flatMap(([id, [from, to]]) => {
      if (!isShared(to)) return [[id, [from, to]]];
      const current = /** @type {any} */ (store.get(to.id));
      const difference = current && diffShapes(from, to, RULES);
      return difference ? [[id, [current, applied(current, difference) ?? to]]] : [];
    });
    applyDiff({ ...diff, updated: Object.fromEntries(updated) }, options);
  };
}
