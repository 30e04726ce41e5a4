/** What the editor bindings share, for binding another editor. It imports no other package. */
export { ancestry } from './bindings/kit/ancestry.js';
export { Binding } from './bindings/kit/binding.js';
export { replaceText } from './bindings/kit/caret.js';
export { diffShapes, toJson } from './bindings/kit/diff.js';
export { glide } from './bindings/kit/glide.js';
export { toShapeId } from './bindings/kit/ids.js';
export { contentOf, joinShape } from './bindings/kit/parts.js';
export { watchPeople } from './bindings/kit/people.js';
export { References } from './bindings/kit/references.js';
export { TextHistory } from './bindings/kit/text-history.js';

/**
 * @typedef {import('./bindings/kit/binding.js').BindingOptions} BindingOptions
 * @typedef {import('./bindings/kit/binding.js').Stale} Stale
 * @typedef {import('./bindings/kit/diff.js').Rules} Rules
 * @typedef {import('./bindings/kit/people.js').Person} Person
 */
