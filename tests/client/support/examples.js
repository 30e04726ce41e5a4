import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
export const TSC = join(ROOT, 'node_modules/.bin/tsc');
export const run = promisify(execFile);

/** The examples in that language on a page of the docs. */
export async function examples(page, language) {
  const text = await readFile(join(ROOT, 'docs', page), 'utf8');
  return text
    .split(`\`\`\`${language}\n`)
    .slice(1)
    .map((rest) => rest.split('```')[0]);
}

export const example = async (page, language) => (await examples(page, language))[0];

export async function scratchFolder(t) {
  const folder = await mkdtemp(join(tmpdir(), 'shapesync-client-'));
  t.after(() => rm(folder, { recursive: true, force: true }));
  return folder;
}
