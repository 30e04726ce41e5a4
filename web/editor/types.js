/**
 * @typedef {import('@shapesync/client').Client} Sync
 * @typedef {import('@shapesync/client').LiveDocument} LiveDocument
 * @typedef {import('@shapesync/client').Op} Op
 * @typedef {import('@shapesync/client').Peer} Peer
 * @typedef {import('@shapesync/client').Upload} Upload
 * @typedef {import('@shapesync/client').Shape} Shape
 *
 * @typedef {{x: number, y: number}} Point
 * @typedef {Point & {width: number, height: number}} Box
 *
 * @typedef {Box & {rotation: number}} Placement
 * A shape's box before it is rotated. A line runs from its corner, so its size may be negative.
 *
 * @typedef {object} Account Someone who is signed in.
 * @property {string} id Unlike a name, it tells two people apart.
 * @property {string} name
 * @property {string} [email]
 * @property {() => Promise<string>} token
 * @property {() => Promise<void>} signOut
 *
 * @typedef {object} SignIn A way of signing in.
 * @property {boolean} asksForName
 * @property {() => Promise<boolean>} finish Completes a sign-in that left the page; true if there was one.
 * @property {(name: string) => Promise<void>} start
 * @property {() => Account | null} account
 *
 * @typedef {object} Visit A document that is open in this window.
 * @property {Sync} sync
 * @property {LiveDocument} doc
 * @property {Account | null} account
 * @property {string} [link] The token that one came by.
 * @property {AbortSignal} signal Aborted when the page is left.
 *
 * @typedef {object} Product What differs between the editor and the whiteboard.
 * @property {(visit: Visit) => HTMLElement} page
 * @property {{meta?: Record<string, unknown>}} blank What a new document starts with.
 *
 * @typedef {object} Surface What draws a document, as the parts around it need it. A pixel is measured from
 *   the top left of its element, and a point in the drawing's own units.
 * @property {HTMLElement} element
 * @property {() => void} focus
 * @property {(point: Point) => Point} toPixel
 * @property {(pixel: Point) => Point} toDrawing
 * @property {(point: Point) => void} centreOn
 * @property {(point: Point) => string | undefined} shapeAt
 * @property {(id: string) => Point | undefined} cornerOf The top left of a shape's bounds, as it appears now.
 * @property {(listener: () => void) => void} onDraw Calls it whenever shapes or the viewport may have moved.
 * @property {(name: string) => void} setName Tells peers what a guest chose to be called.
 */
export {};
