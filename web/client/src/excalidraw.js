export { bindExcalidraw } from './bindings/excalidraw/bind.js';
export { toContent, toScene } from './bindings/excalidraw/convert.js';
export { toShapeId } from './bindings/kit/ids.js';
