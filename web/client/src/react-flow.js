export { Cursors } from './bindings/react-flow/cursors.js';
export { toContent } from './bindings/react-flow/shapes.js';
export { useFlow } from './bindings/react-flow/use-flow.js';
export { useTextField } from './bindings/react-flow/use-text-field.js';
