/** @import {JsonObject} from './types.js' */
import { SyncError } from './errors.js';

const TOLERANCE_SECONDS = 5 * 60;
const HMAC = { name: 'HMAC', hash: 'SHA-256' };
const encoder = new TextEncoder();

/**
 * @typedef {{get: (name: string) => string | null} | Record<string, string | string[] | undefined>} HeaderSource
 * @typedef {{headers: HeaderSource, body: string | Uint8Array | ArrayBuffer}} Delivery
 * @typedef {{id: string, type: string, subject: string, time: string, data: JsonObject} & JsonObject} WebhookEvent
 */

/**
 * Checks that a webhook request was signed with `secret` in the last five minutes, and gives its event.
 * @param {{secret: string} & (Delivery | {request: Request})} options `body` must be as it was received.
 * @returns {Promise<WebhookEvent>}
 */
export async function verifyWebhook(options) {
  const key = await keyOf(options.secret);
  const { headers, body } =
    'request' in options
      ? { headers: options.request.headers, body: await options.request.arrayBuffer() }
      : options;
  if (typeof body !== 'string' && !(body instanceof ArrayBuffer) && !ArrayBuffer.isView(body)) {
    throw new TypeError('"body" must be the raw text or bytes of the request, not parsed JSON.');
  }
  const [id, timestamp, signatures] = ['id', 'timestamp', 'signature'].map((name) =>
    header(headers, `webhook-${name}`),
  );
  if (!(Math.abs(Date.now() / 1000 - Number(timestamp)) <= TOLERANCE_SECONDS)) {
    throw refusal('Its "webhook-timestamp" is more than five minutes from now.');
  }
  const payload = new Blob([/** @type {BlobPart} */ (body)]);
  const signed = await new Blob([encoder.encode(`${id}.${timestamp}.`), payload]).arrayBuffer();
  for (const [, encoded] of signatures.matchAll(/\bv1,([A-Za-z\d+/]{43}=)/g)) {
    if (await crypto.subtle.verify(HMAC, key, bytesOf(encoded), signed))
      return JSON.parse(await payload.text());
  }
  throw refusal('Its signature does not match the body and the secret.');
}

/** @param {unknown} secret */
function keyOf(secret) {
  const encoded =
    typeof secret === 'string' && /^(?:whsec_)?([A-Za-z\d+/]{16,}={0,2})$/.exec(secret.trim())?.[1];
  if (!encoded) throw new TypeError('"secret" must be the "whsec_…" that creating the webhook gave.');
  return crypto.subtle.importKey('raw', bytesOf(encoded), HMAC, false, ['verify']);
}

/**
 * @param {HeaderSource} headers
 * @param {string} name
 */
function header(headers, name) {
  const value =
    typeof headers.get === 'function'
      ? headers.get(name)
      : Object.entries(headers).find(([given]) => given.toLowerCase() === name)?.[1];
  if (!value) throw refusal(`It has no "${name}" header.`);
  return [value].flat().join(' ');
}

/** @param {string} base64 */
function bytesOf(base64) {
  return Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
}

/** @param {string} reason */
function refusal(reason) {
  return new SyncError(401, 'invalid_signature', `The request is not a webhook of ours. ${reason}`);
}
