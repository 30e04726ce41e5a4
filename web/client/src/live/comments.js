/** @import {Anchor, CommentText, Receipt, ThreadOp} from '../types.js' */
import { optional } from '../deferred.js';
import { newId } from '../ids.js';

/**
 * @typedef {Promise<Receipt & {id: string}> & {id: string}} Creation The new id is known at once.
 */

/**
 * The calls of `doc.comments`. Each is an edit: it shows at once, and waits offline.
 * @param {(ops: ThreadOp[]) => Promise<Receipt>} change
 */
export function commentCalls(change) {
  /** @type {(id: string, ops: ThreadOp[]) => Creation} */
  const create = (id, ops) =>
    Object.assign(optional(change(ops).then((receipt) => ({ ...receipt, id }))), { id });
  return {
    /** @param {CommentText & Anchor & {id?: string}} thread */
    start: ({ id = newId(), text, mentions, shape, x, y, meta }) =>
      create(id, [
        { op: 'thread', id, shape, x, y, meta },
        { op: 'comment', thread: id, id: newId(), text, mentions },
      ]),
    /** @type {(thread: string, comment: CommentText & {id?: string}) => Creation} */
    reply: (thread, { id = newId(), text, mentions }) =>
      create(id, [{ op: 'comment', thread, id, text, mentions }]),
    /** @type {(thread: string, comment: string, changes: CommentText) => Promise<Receipt>} */
    edit: (thread, id, { text, mentions }) => change([{ op: 'editComment', thread, id, text, mentions }]),
    /** @type {(thread: string, comment?: string) => Promise<Receipt>} */
    remove: (thread, id) =>
      change([id === undefined ? { op: 'deleteThread', id: thread } : { op: 'deleteComment', thread, id }]),
    /** @type {(thread: string, changes: Omit<Anchor, 'shape'>) => Promise<Receipt>} */
    update: (id, { x, y, meta }) => change([{ op: 'editThread', id, x, y, meta }]),
    /** @param {string} id */
    resolve: (id) => change([{ op: 'editThread', id, resolved: true }]),
    /** @param {string} id */
    reopen: (id) => change([{ op: 'editThread', id, resolved: false }]),
  };
}
