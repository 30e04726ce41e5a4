import assert from 'node:assert/strict';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { runCommand } from '../support/process.js';
import { scratchFolder } from '../support/scratch.js';

/** Writes `content`, which is bytes, text or a value for JSON, to a new file. */
export async function scratchFile(t, name, content) {
  const path = join(await scratchFolder(t), name);
  await writeFile(
    path,
    typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
  );
  return path;
}

/** Runs a command against `stack` as `user`. */
export function attempt(stack, user, ...args) {
  return runCommand(args, { env: { SHAPESYNC_URL: stack.url, SHAPESYNC_TOKEN: user.token } });
}

export async function succeed(stack, user, ...args) {
  const result = await attempt(stack, user, ...args);
  assert.equal(result.code, 0, result.stdout + result.stderr);
  return result;
}

/** A reply as text, in which numbers and the order of keys can be seen. */
export async function rawReply(stack, user, path) {
  const response = await fetch(new URL(path, stack.url), {
    headers: { authorization: `Bearer ${user.token}` },
  });
  assert.equal(response.status, 200);
  return response.text();
}
