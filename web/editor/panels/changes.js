import { authorOf, count, NOUN, SHAPE_NAMES } from '../ui/words.js';

/**
 * @typedef {Omit<import('@shapesync/client').Change, 'ops'> & {ops: any[]}} Change
 */

const PAUSE_MS = 3000;

/** @type {Record<string, string>} */
const PHRASES = {
  document: 'Changed the details',
  attach: 'Changed an attachment',
  member: 'Changed who has access',
  link: 'Changed the share links',
  trash: 'Moved it to the trash',
  restore: `Restored the ${NOUN}`,
  name: 'Named a version',
  group: 'Changed who has access',
  invite: 'Changed who has access',
  erase: 'Erased a person’s details',
  thread: 'Started a thread',
  comment: 'Replied to a comment',
  editComment: 'Edited a comment',
  deleteComment: 'Deleted a comment',
  editThread: 'Changed a thread',
  deleteThread: 'Deleted a thread',
};
/** A change is called by the first of these that it touches. @type {[string, string[]][]} */
const VERBS = [
  ['Edited', ['content', 'originalText']],
  ['Rotated', ['rotation', 'angle']],
  ['Resized', ['width', 'height', 'r', 'rx', 'ry', 'fontSize']],
  ['Moved', ['x', 'y', 'cx', 'cy', 'x1', 'y1', 'x2', 'y2', 'd']],
  ['Restyled', ['fill', 'stroke', 'strokeWidth', 'opacity', 'fontFamily', 'strokeColor', 'backgroundColor']],
];

/**
 * Tells changes as people would, newest first.
 * @param {Change[]} changes Oldest first.
 * @param {(id: string) => string | undefined} typeOf
 * @param {Map<number, string>} names Named versions, which always keep a row.
 */
export function momentsOf(changes, typeOf, names) {
  const shown = changes.filter((change, index) => {
    if (change.version === 1 || names.has(change.version)) return true;
    return change.ops.length > 0 && !isTypedOver(change, changes[index + 1]);
  });
  return shown.reverse().map((change) => ({
    version: change.version,
    at: change.at,
    author: authorOf(change),
    summary: summarise(change, typeOf),
  }));
}

/**
 * Typing is saved as it goes, and only where it paused is worth a row.
 * @param {Change} change
 * @param {Change | undefined} next
 */
function isTypedOver(change, next) {
  if (next?.author !== change.author || Date.parse(next.at) - Date.parse(change.at) > PAUSE_MS) return false;
  return [...change.ops, ...next.ops].every(
    ({ id, set }) => id === change.ops[0].id && set && ('content' in set || 'originalText' in set),
  );
}

/** @param {Change} change @param {(id: string) => string | undefined} typeOf */
function summarise({ version, ops }, typeOf) {
  if (version === 1) return `Created the ${NOUN}`;
  if (ops.some(({ op }) => op === 'restore')) return PHRASES.restore;
  const onShapes = ops.filter(({ op }) => ['create', 'update', 'delete', 'reorder'].includes(op));
  if (onShapes.length === 0)
    return ops[0]?.set?.title ? `Renamed the ${NOUN}` : (PHRASES[ops[0]?.op] ?? 'Changed it');

  const verbs = new Set(onShapes.map(verbOf));
  const total = new Set(onShapes.map(({ id }) => id)).size;
  const things =
    total === 1 ? oneOf(onShapes[0].shape?.type ?? typeOf(onShapes[0].id)) : count(total, 'shape');
  const isOneDeed = verbs.size === 1 || (total === 1 && onShapes[0].op === 'create');
  return `${isOneDeed ? verbOf(onShapes[0]) : 'Changed'} ${things}`;
}

/** @param {{op: string, set?: object}} op */
function verbOf({ op, set = {} }) {
  if (op !== 'update') return { create: 'Added', delete: 'Deleted' }[op] ?? 'Reordered';
  return VERBS.find(([, properties]) => properties.some((name) => name in set))?.[0] ?? 'Edited';
}

/** @param {string | undefined} type */
function oneOf(type) {
  const name = (SHAPE_NAMES[type ?? ''] ?? 'shape').toLowerCase();
  if (name === 'text') return name;
  return /^[aeiou]/.test(name) ? `an ${name}` : `a ${name}`;
}
