import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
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
