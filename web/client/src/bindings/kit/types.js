/**
 * A binding reads shapes that the app's own types do not describe, so it takes any document.
 * @typedef {import('../../live/document.js').LiveDocument<any, any>} LiveDocument
 * @typedef {import('../../types.js').JsonObject} JsonObject
 * @typedef {import('../../types.js').Peer} Peer
 * @typedef {import('../../types.js').Shape} Shape
 */

export {};
