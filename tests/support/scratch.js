import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** An empty folder outside the checkout, for the length of the test. */
export async function scratchFolder(t) {
  const folder = await mkdtemp(join(tmpdir(), 'shapesync-scratch-'));
  t.after(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}
