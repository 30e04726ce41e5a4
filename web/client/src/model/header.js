/** @import {DocumentState, JsonObject, LoggedOp, Stamp, Thread} from '../types.js' */
import { invalidOp, within } from '../errors.js';
import { isObject, setOwn, toPointer } from '../json.js';
import { blamingPatches, patched } from './patch.js';
import { threadsAfter } from './threads.js';

/** @typedef {Pick<DocumentState, 'title' | 'meta' | 'attachments'> & {threads: Thread[]}} Header All but the shapes. */

/**
 * The header after `ops`: the same object if they are all about shapes.
 * @param {Header} header
 * @param {LoggedOp[]} ops
 * @param {Stamp} stamp
 * @returns {Header}
 */
export function headerAfter(header, ops, stamp) {
  /** @type {JsonObject} */
  let description = { title: header.title, meta: header.meta };
  let { attachments, threads } = header;
  const patches = new Map();
  for (const [index, op] of ops.entries()) {
    threads = threadsAfter(threads, op, stamp);
    if (op.op === 'attach') attachments = attached(attachments, op);
    if (op.op !== 'document') continue;
    description = within(['ops', index], () => patched(description, op));
    patches.set(index, op);
  }
  if (patches.size === 0 && attachments === header.attachments && threads === header.threads) return header;
  return { ...blamingPatches(patches, () => readDescription(description)), attachments, threads };
}

/** @param {JsonObject} description */
function readDescription({ title, meta, ...others }) {
  const [other] = Object.keys(others);
  if (other !== undefined)
    throw invalidOp(`A document has a "title" and "meta": put "${other}" in its meta.`, toPointer([other]));
  if (typeof (title ?? '') !== 'string') throw invalidOp('The "title" must be a string.', '/title');
  if (!isObject(meta ?? {})) throw invalidOp('The "meta" of a document must be an object.', '/meta');
  return { title: title ?? '', meta: meta ?? {} };
}

/**
 * Only the log knows the asset behind an id, so an attachment shows once it is stored.
 * @param {Header['attachments']} attachments
 * @param {Extract<LoggedOp, {op: 'attach'}>} op
 */
function attached(attachments, op) {
  const attachment = 'attachment' in op ? op.attachment : null;
  if (op.asset !== null && attachment === null) return attachments;
  const copy = { ...attachments };
  setOwn(copy, op.name, attachment ?? undefined);
  return copy;
}
