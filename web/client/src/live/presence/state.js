import { tooLarge } from '../../errors.js';
import { isLongerThan } from '../../json.js';
import { stringify } from '../../stringify.js';

const MAX_BYTES = 8 * 1024;

/**
 * A presence state as it is sent.
 * @param {unknown} state
 */
export function encodeState(state) {
  // On the socket, null means that a peer has left.
  const text = stringify(state ?? {});
  if (isLongerThan(text, MAX_BYTES)) throw tooLarge('Presence holds 8 KB at most.');
  return text;
}

/**
 * What a peer sent on a channel, where no server has checked it.
 * @param {unknown} data
 * @returns {unknown} Undefined unless `setPresence` could have sent it.
 */
export function decodeState(data) {
  if (typeof data !== 'string' || data.length > MAX_BYTES) return undefined;
  try {
    return JSON.parse(encodeState(JSON.parse(data)));
  } catch {
    return undefined;
  }
}
