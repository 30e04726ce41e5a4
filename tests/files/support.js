import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import sharp from 'sharp';
import { bucketClient, tagsOf } from '../support/bucket.js';
import { bodyOf } from '../support/http.js';

export const MIB = 1024 * 1024;
export const HOUR = 3_600_000;

/** A picture of one colour, in any format that sharp writes. */
export function picture(format = 'png', width = 30, height = 20) {
  return sharp({ create: { width, height, channels: 3, background: '#3a7' } })
    .toFormat(format)
    .toBuffer();
}

/** Bytes that repeat at no power of two, so that a part or a range out of place shows. */
export function filler(size) {
  return Buffer.alloc(size, Buffer.from(Array.from({ length: 251 }, (_, index) => index)));
}

export function digest(algorithm, bytes, encoding = 'base64') {
  return createHash(algorithm).update(bytes).digest(encoding);
}

/** A form of `[name, text]` and `[name, bytes, filename, type?]` entries. */
export function formOf(...entries) {
  const form = new FormData();
  for (const [name, value, filename, type] of entries) {
    form.append(name, typeof value === 'string' ? value : new File([value], filename, { type }));
  }
  return form;
}

/** What `POST /v1/uploads` says about one file. */
export async function begin(user, file, request = {}) {
  const reply = await user.post('/v1/uploads', { ...request, files: [{ filename: 'file', ...file }] });
  assert.equal(reply.status, 201, JSON.stringify(reply.body));
  return reply.body.uploads[0];
}

/** Sends bytes to S3 by a PUT or a form, as the upload says, and gives the status. */
export async function send({ method = 'PUT', url, headers, fields }, bytes) {
  const body = method === 'POST' ? formOf(...Object.entries(fields), ['file', bytes, 'file']) : bytes;
  const response = await fetch(url, { method, headers, body });
  await response.arrayBuffer();
  return response.status;
}

export function complete(user, asset) {
  return user.post(`/v1/uploads/${asset.id}/complete`);
}

/** An asset whose bytes are in S3, but which was not completed. */
export async function sent(user, bytes, file = {}, request = {}) {
  const upload = await begin(user, { size: bytes.length, ...file }, request);
  assert.ok((await send(upload, bytes)) < 300);
  return upload.asset;
}

export async function uploaded(user, bytes, file, request) {
  return bodyOf(await complete(user, await sent(user, bytes, file, request)));
}

export function change(user, document, ...ops) {
  return user.post(`/v1/documents/${document.id}/changes`, { ops });
}

export function imageOf(asset) {
  return { type: 'image', x: 0, y: 0, width: 30, height: 20, href: asset.url };
}

export async function statusOf(user, asset) {
  const reply = await user.get(`/v1/assets/${asset.id}`);
  return reply.status === 404 ? 'gone' : bodyOf(reply).status;
}

export async function bytesAt(url) {
  const response = await fetch(url);
  const bytes = Buffer.from(await response.arrayBuffer());
  assert.equal(response.status, 200, bytes.toString('utf8', 0, 500));
  return bytes;
}

export async function assertServes(url, bytes) {
  assert.ok((await bytesAt(url)).equals(bytes), `${url} serves other bytes`);
}

/** Every version that the bucket bills under a prefix. */
export async function versionsUnder(stack, prefix) {
  const { text } = await (await bucketClient(stack)).request('GET', `?versions&prefix=${prefix}`);
  return tagsOf(text, 'Version').map((version) => ({
    key: tagsOf(version, 'Key')[0],
    size: Number(tagsOf(version, 'Size')[0]),
    isCurrent: tagsOf(version, 'IsLatest')[0] === 'true',
  }));
}

/** How many objects with any bytes the bucket serves for an asset. */
export async function objectsOf(stack, { id }) {
  const versions = await versionsUnder(stack, '');
  return versions.filter(({ key, size, isCurrent }) => key.includes(id) && size > 0 && isCurrent).length;
}
