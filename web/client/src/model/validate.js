/**
 * The server's rules, as far as they keep an application from ever seeing a malformed shape.
 * The server has the last word, and checks sizes and assets too.
 * @import {JsonObject} from '../types.js'
 */
import { invalidOp, tooLarge, within } from '../errors.js';
import { getOwn, isObject, toPointer } from '../json.js';
import { stringify } from '../stringify.js';
import { parseKey } from './patch.js';

const MAX_DEPTH = 32;
const PLACES = ['front', 'back', 'forward', 'backward'];
const TEXT_PROPERTIES = ['d', 'content', 'href', 'fontFamily', 'stroke', 'fill'];
const COMMON_PROPERTIES = ['stroke', 'strokeWidth', 'fill', 'opacity', 'rotation'];
const TYPES = new Map([
  ['rect', { required: ['x', 'y', 'width', 'height'], optional: ['rx', 'ry'] }],
  ['circle', { required: ['cx', 'cy', 'r'], optional: [] }],
  ['ellipse', { required: ['cx', 'cy', 'rx', 'ry'], optional: [] }],
  ['line', { required: ['x1', 'y1', 'x2', 'y2'], optional: [] }],
  ['path', { required: ['d'], optional: [] }],
  ['text', { required: ['x', 'y', 'content'], optional: ['fontFamily', 'fontSize'] }],
  ['image', { required: ['x', 'y', 'width', 'height', 'href'], optional: [] }],
]);

/** @type {Map<unknown, (op: JsonObject) => void>} */
const OPS = new Map([
  ['create', checkCreate],
  ['update', checkUpdate],
  ['delete', (op) => checkId(op.id)],
  ['reorder', checkReorder],
  ['document', checkPatch],
  ['attach', checkAttach],
  ['thread', checkThread],
  ['editThread', checkThread],
  ['deleteThread', (op) => checkId(op.id)],
  ['comment', checkComment],
  ['editComment', checkComment],
  ['deleteComment', checkCommentIds],
]);

/**
 * Throws if `op` is invalid whatever the document holds.
 * @param {unknown} op
 */
export function checkOp(op) {
  if (!isObject(op)) throw invalidOp('An op must be an object.');
  const check = OPS.get(op.op);
  if (!check) throw invalidOp(`"op" must be one of ${[...OPS.keys()].join(', ')}.`, '/op');
  check(op);
}

/** @param {unknown} shape */
export function checkShape(shape) {
  if (!isObject(shape) || typeof shape.type !== 'string') {
    throw invalidOp('A shape must be an object with a "type".', '/type');
  }
  if (isDeeperThan(shape, MAX_DEPTH)) throw tooLarge(`A shape may be nested ${MAX_DEPTH} deep at most.`);
  if (shape.type.includes(':')) return;
  const rules = TYPES.get(shape.type);
  if (!rules)
    throw invalidOp(
      `"${shape.type}" is not a shape type. Give one of your own a colon: "acme:arrow".`,
      '/type',
    );

  const present = [...rules.optional, ...COMMON_PROPERTIES].filter((name) => (shape[name] ?? null) !== null);
  for (const name of [...rules.required, ...present]) {
    const kind = TEXT_PROPERTIES.includes(name) ? 'string' : 'number';
    if (typeof shape[name] !== kind)
      throw invalidOp(`The "${name}" of a ${shape.type} must be a ${kind}.`, `/${name}`);
  }
  if (!isObject(shape.meta ?? {})) throw invalidOp('The "meta" of a shape must be an object.', '/meta');
  if (shape.type === 'image' && !isImageAddress(shape.href)) {
    throw invalidOp('An "href" must be http(s), relative or data:image/.', '/href');
  }
}

/** @param {unknown} shape */
export function isValidShape(shape) {
  try {
    checkShape(JSON.parse(stringify(shape)));
    return true;
  } catch {
    return false;
  }
}

/** @param {JsonObject} op */
function checkCreate(op) {
  checkId(op.id);
  checkPlace(op.to ?? 'front');
  within(['shape'], () => checkShape(op.shape));
}

/** @param {JsonObject} op */
function checkUpdate(op) {
  checkId(op.id);
  checkPatch(op);
}

/** @param {JsonObject} op */
function checkReorder(op) {
  checkId(op.id);
  checkPlace(op.to);
}

/** @param {JsonObject} op */
function checkPatch(op) {
  if (!op.set && !op.unset) throw invalidOp('This op needs "set" or "unset".', '/set');
  const [set, unset] = [op.set ?? {}, op.unset ?? []];
  if (!isObject(set)) throw invalidOp('"set" must be an object.', '/set');
  if (!isListOfStrings(unset)) throw invalidOp('"unset" must be a list of strings.', '/unset');
  for (const [key, value] of Object.entries(set)) within(['set', key], () => checkDepth(key, value));
  unset.forEach((key, index) => within(['unset', index], () => checkDepth(key)));
  if (!isObject(op.from ?? {})) throw invalidOp('"from" must be an object.', '/from');
  const stray = Object.keys(op.from ?? {}).find((key) => !Object.hasOwn(set, key));
  if (stray !== undefined)
    throw invalidOp(`"from" has "${stray}", but "set" does not.`, toPointer(['from', stray]));
}

/** @param {JsonObject} op */
function checkThread(op) {
  checkId(op.id);
  if ((op.shape ?? null) !== null) checkId(op.shape, '/shape');
  for (const name of ['x', 'y']) {
    if (typeof (op[name] ?? 0) !== 'number')
      throw invalidOp(`The "${name}" of a thread must be a number.`, `/${name}`);
  }
  if (typeof (op.resolved ?? false) !== 'boolean')
    throw invalidOp('"resolved" must be true or false.', '/resolved');
  if (!isObject(op.meta ?? {})) throw invalidOp('The "meta" of a thread must be an object.', '/meta');
}

/** @param {JsonObject} op */
function checkComment(op) {
  checkCommentIds(op);
  if (typeof op.text !== 'string' || op.text.trim() === '')
    throw invalidOp('A comment needs a "text".', '/text');
  if (!isListOfStrings(op.mentions ?? []))
    throw invalidOp('"mentions" must be a list of strings.', '/mentions');
}

/** @param {JsonObject} op */
function checkCommentIds(op) {
  checkId(op.thread, '/thread');
  checkId(op.id);
}

/**
 * @param {string} key
 * @param {unknown} [value]
 */
function checkDepth(key, value) {
  const left = MAX_DEPTH - 1 - parseKey(key).parents.length;
  if (left < 0 || isDeeperThan(value, left))
    throw tooLarge(`A value may be nested ${MAX_DEPTH} deep at most.`);
}

/** @param {JsonObject} op */
function checkAttach({ name, asset }) {
  if (typeof name !== 'string' || name === '') throw invalidOp('An attachment needs a "name".', '/name');
  if (asset !== null && typeof asset !== 'string' && !isListOfStrings(asset)) {
    throw invalidOp('"asset" must be an id, a list of ids, or null.', '/asset');
  }
}

/**
 * @param {unknown} id
 * @param {string} [pointer]
 */
function checkId(id, pointer = '/id') {
  if (typeof id !== 'string' || !/^[\w:.-]{1,128}$/.test(id) || /^\.+$/.test(id)) {
    throw invalidOp(
      'An id must be a string of 1 to 128 letters, digits and "_:.-", and not dots alone.',
      pointer,
    );
  }
}

/** @param {any} to */
function checkPlace(to) {
  if (PLACES.includes(to)) return;
  const neighbour =
    isObject(to) && Object.keys(to).length === 1 && (getOwn(to, 'above') ?? getOwn(to, 'below'));
  if (!neighbour)
    throw invalidOp(`"to" must be ${PLACES.join(', ')}, {"above": id} or {"below": id}.`, '/to');
  checkId(neighbour, '/to');
}

/** @param {string} href */
function isImageAddress(href) {
  // Browsers pass over leading blanks, tabs and line breaks when they look for the scheme.
  const address = href.replace(/^[^!-\uffff]+|[\t\n\r]/g, '');
  return /^(https?:|data:image\/)/i.test(address) || !/^[a-z][a-z\d+.-]*:/i.test(address);
}

/**
 * @param {unknown} value
 * @returns {value is string[]}
 */
function isListOfStrings(value) {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}

/**
 * @param {unknown} value
 * @param {number} depth
 * @returns {boolean}
 */
function isDeeperThan(value, depth) {
  if (typeof value !== 'object' || value === null) return false;
  return depth === 0 || Object.values(value).some((child) => isDeeperThan(child, depth - 1));
}
