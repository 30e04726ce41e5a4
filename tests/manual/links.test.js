import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, normalize } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const files = execFileSync('git', ['ls-files'], { cwd: ROOT, encoding: 'utf8' }).trim().split('\n');
const pages = files.filter((file) => file.endsWith('.md'));
const read = (file) => readFileSync(join(ROOT, file), 'utf8');
const proseOf = (page) => read(page).replace(/^ *```[^]*?^ *```/gm, '');

/** As GitHub makes them from headings. */
function anchorsOf(page) {
  const headings = [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, text]) =>
    text.replace(/\]\(.*?\)/g, ''),
  );
  return headings.map((text) =>
    text
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function linksOf(page) {
  const targets = [
    ...proseOf(page)
      .replace(/`[^`\n]*`/g, '')
      .matchAll(/\]\(([^)\s]+)\)/g),
  ].map(([, target]) => target);
  return targets
    .filter((target) => !/^[a-z]+:/.test(target))
    .map((target) => {
      const [path, anchor] = target.split('#');
      return { page, target, anchor, file: path ? normalize(join(dirname(page), path)) : page };
    });
}

test('every link in the manual leads to a file, and to a heading if it names one', () => {
  const links = pages.flatMap(linksOf);
  assert.ok(links.some(({ anchor }) => anchor));
  const leads = ({ file, anchor }) =>
    existsSync(join(ROOT, file)) && (!anchor || anchorsOf(file).includes(anchor));
  const broken = links.filter((link) => !leads(link));
  assert.deepEqual(
    broken.map(({ page, target }) => `${page}: ${target}`),
    [],
  );
});

test('every page can be reached from the README', () => {
  const reached = new Set(['README.md']);
  for (const page of reached) {
    for (const { file } of linksOf(page)) if (pages.includes(file)) reached.add(file);
  }
  assert.deepEqual(
    pages.filter((page) => !reached.has(page)),
    [],
  );
});

test('every page that the code names exists', () => {
  const sources = files.filter((file) => /(\.(rs|js|py|mk|yaml|toml|html)|Makefile)$/.test(file));
  const named = sources.flatMap((file) =>
    [...read(file).matchAll(/docs\/[\w/-]+\.md/g)].map(([page]) => ({ file, page })),
  );
  assert.notEqual(named.length, 0);
  assert.deepEqual(
    named.filter(({ page }) => !pages.includes(page)),
    [],
  );
});

test('the architecture page names every crate and top folder, and no others', () => {
  const [, section] = read('docs/architecture.md').split('## The repository');
  const named = [...section.matchAll(/^\| (`.+?) \|/gm)].flatMap(([, cell]) => cell.match(/[\w./-]+/g));
  assert.deepEqual(
    named.filter((folder) => !existsSync(join(ROOT, folder))),
    [],
  );
  const folders = files.map((file) => /^(?:(?:shared|functions|infra|web)\/)?[a-z]+\//.exec(file)?.[0]);
  const isNamed = (folder) => named.some((name) => `${name}/`.startsWith(folder));
  assert.deepEqual(
    [...new Set(folders)].filter((folder) => folder && !isNamed(folder)),
    [],
  );
});
