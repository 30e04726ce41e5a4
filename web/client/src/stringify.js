import { messageOf, SyncError } from './errors.js';
import { toPointer } from './json.js';

/**
 * `JSON.stringify`, but NaN and the infinities are refused, where it would write `null` in their place.
 * @param {unknown} value
 * @param {string} [code] That of the refusal.
 */
export function stringify(value, code = 'invalid') {
  try {
    const text = JSON.stringify(value);
    // A replacer makes it several times slower, and only a text with a null can hide such a number.
    return text?.includes('null') ? JSON.stringify(value, finiteOnly(code)) : text;
  } catch (error) {
    if (error instanceof SyncError) throw error;
    throw new SyncError(422, code, `The value must be JSON: ${messageOf(error)}`, { pointer: '' });
  }
}

/** @param {string} code */
function finiteOnly(code) {
  /** @type {Map<unknown, string>} */
  const pointers = new Map();
  /** @type {(this: unknown, key: string, value: unknown) => unknown} */
  return function (key, value) {
    const pointer = () => (pointers.has(this) ? pointers.get(this) + toPointer([key]) : '');
    if ((typeof value === 'number' || value instanceof Number) && !Number.isFinite(Number(value))) {
      throw new SyncError(422, code, `A number must be finite, not ${value}.`, { pointer: pointer() });
    }
    if (typeof value === 'object' && value !== null) pointers.set(value, pointer());
    return value;
  };
}
