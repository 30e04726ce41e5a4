/** @import {Comment, LoggedOp, Stamp, Thread} from '../types.js' */

export const THREAD_OPS = ['thread', 'comment', 'editComment', 'deleteComment', 'editThread', 'deleteThread'];

/**
 * The threads after `op`: the same list if it leaves them alone. The server decides who may do what.
 * @param {Thread[]} threads
 * @param {LoggedOp} op
 * @param {Stamp} stamp
 * @returns {Thread[]}
 */
export function threadsAfter(threads, op, { at, author, authorName }) {
  const signed = () => ({ author, ...(authorName && { authorName }), createdAt: at });
  switch (op.op) {
    case 'thread': {
      const { id, shape = null, x = null, y = null } = op;
      return added(threads, {
        id,
        shape,
        x,
        y,
        meta: op.meta ?? {},
        resolved: false,
        ...signed(),
        comments: [],
      });
    }
    case 'editThread':
      return changed(threads, op.id, (thread) => {
        const { resolved, x, y, meta } = op;
        const given = Object.entries({ resolved, x, y, meta }).filter(
          ([, value]) => (value ?? null) !== null,
        );
        return { ...thread, ...Object.fromEntries(given) };
      });
    case 'deleteThread':
      return changed(threads, op.id, () => null);
    case 'comment':
      return withComments(threads, op.thread, (comments) =>
        added(comments, { id: op.id, text: op.text, mentions: op.mentions ?? [], ...signed() }),
      );
    case 'editComment':
      return withComments(threads, op.thread, (comments) =>
        changed(comments, op.id, (old) => ({
          ...old,
          text: op.text,
          mentions: op.mentions ?? old.mentions,
          editedAt: at,
        })),
      );
    case 'deleteComment':
      return withComments(threads, op.thread, (comments) => changed(comments, op.id, () => null));
    case 'erase':
      return threads.map((thread) => withoutUser(thread, op.user));
    default:
      return threads;
  }
}

/**
 * A thread goes with its last comment.
 * @param {Thread[]} threads
 * @param {string} id
 * @param {(comments: Comment[]) => Comment[]} change
 */
function withComments(threads, id, change) {
  return changed(threads, id, (thread) => {
    const comments = change(thread.comments);
    return comments.length > 0 ? { ...thread, comments } : null;
  });
}

/**
 * @param {Thread} thread
 * @param {string} user
 * @returns {Thread}
 */
function withoutUser(thread, user) {
  /** @type {<T extends {author: string, authorName?: string}>(item: T, blanks: Partial<T>) => T} */
  const erased = (item, blanks) => {
    if (item.author !== user) return item;
    const copy = { ...item, ...blanks };
    delete copy.authorName;
    return copy;
  };
  const comments = thread.comments.map((comment) => erased(comment, { text: '', mentions: [] }));
  return { ...erased(thread, {}), comments };
}

/**
 * @template {{id: string}} T
 * @param {T[]} items
 * @param {T} item
 */
function added(items, item) {
  return items.some(({ id }) => id === item.id) ? items : [...items, item];
}

/**
 * @template {{id: string}} T
 * @param {T[]} items
 * @param {string} id
 * @param {(item: T) => T | null} change Null removes it.
 */
function changed(items, id, change) {
  const index = items.findIndex((item) => item.id === id);
  if (index < 0) return items;
  const item = change(items[index]);
  return item ? items.with(index, item) : items.toSpliced(index, 1);
}
