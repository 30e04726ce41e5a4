import { Sync } from './sync.js';

export { SyncError } from './errors.js';
export { newId } from './ids.js';
export { mapOffset, mergeValues } from './model/merge/values.js';
export { indexedDbStorage } from './storage/indexeddb.js';
export { memoryStorage } from './storage/memory.js';
export { verifyWebhook } from './webhook.js';

/**
 * @typedef {import('./sync.js').ConnectOptions} ConnectOptions
 * @typedef {import('./uploads/upload.js').Upload} Upload
 * @typedef {import('./types.js').Asset} Asset
 * @typedef {import('./types.js').Change} Change
 * @typedef {import('./types.js').ChangeEvent} ChangeEvent
 * @typedef {import('./types.js').ChangeOptions} ChangeOptions
 * @typedef {import('./types.js').Comment} Comment
 * @typedef {import('./types.js').Place} Place
 * @typedef {import('./types.js').Receipt} Receipt
 * @typedef {import('./types.js').Role} Role
 * @typedef {import('./types.js').Shape} Shape
 * @typedef {import('./types.js').Status} Status
 * @typedef {import('./types.js').Storage} Storage
 * @typedef {import('./types.js').Thread} Thread
 * @typedef {import('./types.js').User} User
 * @typedef {import('./webhook.js').WebhookEvent} WebhookEvent
 */

/**
 * @template [S=Shape]
 * @template [P=any]
 * @typedef {import('./sync.js').Sync<S, P>} Client
 */

/**
 * @template [S=Shape]
 * @template [P=any]
 * @typedef {import('./live/document.js').LiveDocument<S, P>} LiveDocument
 */

/**
 * @template [S=Shape]
 * @typedef {import('./types.js').DocumentState<S>} DocumentState
 */

/**
 * @template [S=Shape]
 * @typedef {import('./types.js').Op<S>} Op
 */

/**
 * @template [P=any]
 * @typedef {import('./types.js').Peer<P>} Peer
 */

/**
 * Makes a client. It does no I/O until it is used.
 * @template [S=Shape] The app's shapes.
 * @template [P=any] The app's presence.
 * @param {ConnectOptions} options
 * @returns {Client<S, P>}
 */
export function connect(options) {
  return new Sync(options);
}
