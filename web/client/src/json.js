/** @import {JsonObject} from './types.js' */

const encoder = new TextEncoder();

/**
 * @param {unknown} value
 * @returns {value is JsonObject}
 */
export function isObject(value) {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/**
 * `object[key]`, but `constructor` and `__proto__` are keys like any other.
 * @param {JsonObject} object
 * @param {string} key
 */
export function getOwn(object, key) {
  return Object.hasOwn(object, key) ? object[key] : undefined;
}

/**
 * Sets `key`, or removes it if `value` is undefined. Plain assignment to `__proto__` would set the prototype.
 * @param {JsonObject} object
 * @param {string} key
 * @param {unknown} value
 */
export function setOwn(object, key, value) {
  if (value === undefined) delete object[key];
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

/**
 * Deep equality of JSON values, whatever the order of their keys.
 * @param {any} a
 * @param {any} b
 * @returns {boolean}
 */
export function equal(a, b) {
  if (a === b) return true;
  if (Array.isArray(a)) {
    return Array.isArray(b) && a.length === b.length && a.every((item, index) => equal(item, b[index]));
  }
  if (!isObject(a) || !isObject(b)) return false;
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => equal(a[key], getOwn(b, key)));
}

/**
 * @param {JsonObject} a
 * @param {JsonObject} b
 */
export function differingKeys(a, b) {
  const keys = new Set([...Object.keys(a), ...Object.keys(b)]);
  return [...keys].filter((key) => !equal(getOwn(a, key), getOwn(b, key)));
}

/**
 * A JSON Pointer.
 * @param {(string | number)[]} path
 */
export function toPointer(path) {
  return path.map((name) => `/${String(name).replaceAll('~', '~0').replaceAll('/', '~1')}`).join('');
}

/** @param {string} text */
export function byteLength(text) {
  return encoder.encode(text).length;
}

/**
 * Spares most texts the counting: a code unit takes three bytes at most.
 * @param {string} text
 * @param {number} bytes
 */
export function isLongerThan(text, bytes) {
  return text.length * 3 > bytes && byteLength(text) > bytes;
}
