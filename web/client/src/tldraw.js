export { bindTldraw, useTldrawStore } from './bindings/tldraw/bind.js';
export { toContent } from './bindings/tldraw/shapes.js';
