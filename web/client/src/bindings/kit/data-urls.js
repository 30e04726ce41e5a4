import { isObject } from '../../json.js';

const INLINED = /^data:((?:image|video|audio)\/[\w.+-]+|application\/(?:pdf|octet-stream))((?:;[^;,]*)*),/i;

/**
 * The file that a data URL holds, or undefined for any other text.
 * @param {string} text
 */
export function fileIn(text) {
  const [head, type, parameters] = INLINED.exec(text) ?? [];
  if (!head) return undefined;
  const utf8 = new TextEncoder().encode(text.slice(head.length));
  let binary = '';
  for (let at = 0; at < utf8.length; at += 8192)
    binary += String.fromCharCode(...utf8.subarray(at, at + 8192));
  binary = binary.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
  try {
    if (/;base64$/i.test(parameters)) binary = atob(binary);
  } catch {
    return undefined;
  }
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  const [kind, format] = type.toLowerCase().split(/[/+]/);
  return new File([bytes], `${kind}.${format}`, { type });
}

/**
 * `value` with each string in it replaced. All that stays the same keeps its identity.
 * @template T
 * @param {T} value
 * @param {(text: string) => string} replace
 * @returns {T}
 */
export function mapStrings(value, replace) {
  if (typeof value === 'string') return /** @type {T} */ (replace(value));
  if (!Array.isArray(value) && !isObject(value)) return value;
  const before = Object.values(value);
  const after = before.map((item) => mapStrings(item, replace));
  if (after.every((item, index) => item === before[index])) return value;
  if (Array.isArray(value)) return /** @type {T} */ (after);
  return /** @type {T} */ (Object.fromEntries(Object.keys(value).map((key, index) => [key, after[index]])));
}
