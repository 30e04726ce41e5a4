/**
 * @typedef {Record<string, any>} JsonObject
 * @typedef {{type: string, meta?: JsonObject} & JsonObject} Shape
 * @typedef {'viewer' | 'commenter' | 'editor' | 'owner'} Role
 * @typedef {'saved' | 'saving' | 'offline' | 'access-lost'} Status
 * @typedef {'front' | 'back' | 'forward' | 'backward' | {above: string} | {below: string}} Place
 * @typedef {{set?: JsonObject, unset?: string[], from?: JsonObject}} Patch
 * @typedef {{limit?: number, cursor?: string}} Page
 * @typedef {{id: string, token: string} & JsonObject} Credential
 */

/**
 * @template [S=Shape]
 * @typedef {{op: 'create', id: string, shape: S, to?: Place}} CreateOp
 */

/**
 * @typedef {{op: 'update', id: string} & Patch} UpdateOp
 * @typedef {{op: 'delete', id: string}} DeleteOp
 * @typedef {{op: 'reorder', id: string, to: Place}} ReorderOp
 * @typedef {{op: 'document'} & Patch} DocumentOp
 * @typedef {{op: 'attach', name: string, asset: string | string[] | null}} AttachOp
 */

/**
 * @typedef {{text: string, mentions?: string[]}} CommentText
 * @typedef {{shape?: string, x?: number, y?: number, meta?: JsonObject}} Anchor
 *   Where a thread is. With `shape`, x and y are an offset from the top left of its bounds.
 * @typedef {{op: 'thread', id: string} & Anchor
 *   | {op: 'comment' | 'editComment', thread: string, id: string} & CommentText
 *   | {op: 'deleteComment', thread: string, id: string}
 *   | {op: 'editThread', id: string, resolved?: boolean} & Omit<Anchor, 'shape'>
 *   | {op: 'deleteThread', id: string}} ThreadOp
 */

/**
 * @typedef {{author: string, authorName?: string, createdAt: string}} Signed
 * @typedef {{id: string, text: string, mentions: string[], editedAt?: string} & Signed} Comment
 * @typedef {{id: string, shape: string | null, x: number | null, y: number | null, meta: JsonObject,
 *   resolved: boolean, comments: Comment[]} & Signed} Thread
 * @typedef {Pick<Change, 'at' | 'author' | 'authorName'>} Stamp Who made a change, and when.
 */

/**
 * @template [S=Shape]
 * @typedef {CreateOp<S> | UpdateOp | DeleteOp | ReorderOp | DocumentOp | AttachOp | ThreadOp} Op
 */

/**
 * An op as the log holds it. The log may also hold kinds that this client does not know.
 * @typedef {Op | AttachOp & {attachment: Asset | Asset[] | null}
 *   | {op: 'member', user: string, role: Role | null} | {op: 'group', name: string} | {op: 'erase', user: string}
 *   | {op: 'trash' | 'restore' | 'link' | 'name' | 'invite'}} LoggedOp
 */

/**
 * @typedef {{index: number, reason: 'missing' | 'exists'}} Skipped
 * @typedef {{version: number, skipped: Skipped[]}} Receipt
 */

/**
 * @typedef {object} Change
 * @property {number} version
 * @property {string} at
 * @property {string} author
 * @property {string} [authorName]
 * @property {string} [clientId]
 * @property {number} [mutationId]
 * @property {LoggedOp[]} ops
 * @property {Skipped[]} [skipped]
 */

/**
 * @typedef {object} Asset
 * @property {string} id
 * @property {'pending' | 'ready'} status
 * @property {string} filename
 * @property {string} contentType
 * @property {number} size
 * @property {number} [width]
 * @property {number} [height]
 * @property {string} url
 * @property {Record<string, string>} variants
 */

/**
 * @template [S=Shape]
 * @typedef {object} DocumentState
 * @property {string} id
 * @property {number} version
 * @property {string} title
 * @property {JsonObject} meta
 * @property {Record<string, S>} shapes
 * @property {string[]} order Back to front.
 * @property {Record<string, Asset | Asset[]>} attachments
 * @property {Role} role
 * @property {string} createdAt
 * @property {string} updatedAt
 */

/** @typedef {DocumentState & {threads?: Thread[]}} Snapshot A document as it is stored. */

/**
 * @typedef {object} ChangeEvent
 * @property {Set<string>} shapes The ids that were created, changed or deleted.
 * @property {boolean} order
 * @property {boolean} document Whether title, meta, attachments or role changed.
 * @property {boolean} local Whether this client made the change.
 */

/**
 * @typedef {object} ChangeOptions
 * @property {string | number} [group] Successive changes of one group are one step to undo.
 * @property {boolean} [undoable] False keeps the change out of the undo history.
 * @property {boolean} [atomic] False lets a change that is too large for one request go in several.
 * @property {string[]} [merge] The texts and lists, by name or pointer, that merge with others' edits.
 * @property {boolean} [keepBoth] If someone else creates the same id first, this shape gets a free one.
 */

/** @typedef {{id: string, name?: string, email?: string, groups?: string[]}} User */

/**
 * @template [P=any]
 * @typedef {{peer: string, user: User, state: P | null, direct?: boolean}} Peer
 */

/**
 * Where pending edits and cached documents live. Values are JSON, or whatever an app puts in `doc.local`.
 * @typedef {object} Storage
 * @property {(prefix: string) => Promise<string[]>} keys The keys that start with `prefix`, sorted.
 * @property {(prefix: string) => Promise<[string, any][]>} read The same, with their values.
 * @property {(entries: [string, any][]) => Promise<void>} write All or nothing, in the order of the calls.
 *   A value of `undefined` removes its key.
 * @property {(name: string) => Promise<(() => void) | null>} lock Gives a function that releases the lock,
 *   or null while another holds it. A lock ends with its tab.
 */

export {};
