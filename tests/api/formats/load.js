import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { bucketClient } from '../../support/bucket.js';

/** The commits whose client and data folder must keep working. */
export const RELEASES = ['708b827'];

/** Fills an empty stack with what a release stored, and gives the recording. The stream is left paused. */
export async function loadFormat(stack, format) {
  const recording = JSON.parse(gunzipSync(readFileSync(new URL(`${format}.json.gz`, import.meta.url))));
  await stack.faults({ pauseStream: true });
  const bucket = await bucketClient(stack);
  for (const Item of recording.items) await stack.table('PutItem', { Item });
  for (const [key, bytes] of Object.entries(recording.objects)) {
    await bucket.request('PUT', `/${key}`, { body: Buffer.from(bytes, 'base64') });
  }
  return recording;
}
