// Runs the examples of the manual as they are printed, each page on a stack of its own.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { scratchFolder } from '../support/scratch.js';
import { example, examples, ROOT, run } from '../client/support/examples.js';
import { picture } from '../files/support.js';
import { create } from '../support/documents.js';
import { freePort } from '../support/http.js';
import { BIN } from '../support/process.js';
import { startStack } from '../support/stack.js';
import { eventually } from '../support/wait.js';

/** A reader's folder, with what the pages say that it holds, and a stack that runs in it. */
async function setUp(t) {
  const stack = await startStack({ args: ['--no-fsync'] });
  t.after(() => stack.stop());
  const cwd = await scratchFolder(t);
  await symlink(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
  await symlink(BIN, join(cwd, 'shapesync'));
  await symlink(stack.data, join(cwd, '.shapesync'));
  await writeFile(join(cwd, 'fern.jpg'), await picture('jpeg'));
  await writeFile(join(cwd, 'board.excalidraw'), '{"type":"excalidraw","elements":[]}');
  const env = {
    PATH: `${cwd}:${process.env.PATH}`,
    SHAPESYNC_URL: stack.url,
    SHAPESYNC_TOKEN: await stack.token('demo'),
  };
  const shell = (script) =>
    `curl() { command curl --fail "$@"; }\n${script.replaceAll('http://127.0.0.1:4000', stack.url)}`;
  return { stack, cwd, env, shell };
}

/** What each page's shell examples must print, besides failing no request. */
const SHELL_PAGES = {
  'api.md': /"r":20,"fill":"teal"\}\}$/,
  'guides/share-a-document.md': /"role":"viewer"/,
  'guides/restore-a-version.md': /"name":"First draft","version":1.*"sun".*\{"version":4\}$/,
  'guides/save-whole-drawings.md': /"cx":90,"cy":50,"r":20,"fill":"gold"/,
  'guides/import-drawings.md': /Exported 1 document to saved/,
  'reference/authentication.md': /"name":"ada"/,
  'reference/comments.md': /\{"threads":\[\{"id":"t1".*"Roughly"/,
  'reference/export.md': /"title":"Plan".*"fill":"tomato"/,
  'reference/images.md': /^$/,
  'reference/service-api.md': /"token".*\{"documents":\[\]\}/,
  'operations/erase-a-user.md': /"status":"erasing"/,
};
for (const [page, printed] of Object.entries(SHELL_PAGES)) {
  test(page, async (t) => {
    const { cwd, env, shell } = await setUp(t);
    assert.match(
      (await run('bash', ['-ec', shell(await example(page, 'sh'))], { cwd, env })).stdout,
      printed,
    );
  });
}

for (const page of ['merge-text', 'comments', 'offline', 'bind-an-editor'].map(
  (name) => `guides/${name}.md`,
)) {
  test(page, async (t) => {
    const { cwd, env } = await setUp(t);
    await writeFile(join(cwd, 'main.mjs'), await example(page, 'js'));
    assert.equal(
      (await run(process.execPath, ['main.mjs'], { cwd, env })).stdout,
      await example(page, 'text'),
    );
  });
}

test('the hosted product gives each team its board, keeps its table in step, and keeps customers apart', async (t) => {
  const { stack, cwd, env, shell } = await setUp(t);
  const page = 'guides/hosted-product.md';
  const [[server, frontEnd], PORT] = [await examples(page, 'js'), await freePort()];
  await writeFile(join(cwd, 'server.mjs'), server);
  await writeFile(join(cwd, 'front.mjs'), frontEnd);
  const script = shell(await example(page, 'sh')).replace('\nnode ', '\nexec node ');
  const running = spawn('bash', ['-ec', script], {
    cwd,
    env: { ...env, PORT },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  t.after(() => running.kill());
  await eventually(() => String(running.stdout.read()).includes('Ready'));

  const { openBoard } = await import(pathToFileURL(join(cwd, 'front.mjs')));
  const app = `http://127.0.0.1:${PORT}`;
  const [ada, ben, cy] = await Promise.all(
    ['ada', 'ben', 'cy'].map((name) => openBoard({ app, url: stack.url, name })),
  );
  t.after(() => [ada, ben, cy].forEach(({ sync }) => sync.close()));
  await ada.doc.change([create('a')]);
  await eventually(() => ben.doc.order.join() === 'a');
  const board = { id: ada.doc.id, team: 'acme', version: 2, editedBy: 'ada' };
  await eventually(async () => assert.deepEqual(await ben.ask('/boards'), [board]));

  assert.deepEqual(
    (await cy.sync.documents.list()).documents.map(({ id }) => id),
    [cy.doc.id],
  );
  await assert.rejects(cy.sync.open(board.id), { status: 404 });
  await assert.rejects(cy.sync.webhooks.create({ url: `${app}/events`, document: board.id }), {
    status: 404,
  });
  const [asset] = await Promise.all(ada.doc.upload([new File(['secret'], 'a.txt')]).map(({ done }) => done));
  await assert.rejects(cy.sync.assets.get(asset.id), { status: 404 });
  await assert.rejects(cy.doc.change([{ op: 'attach', name: 'a', asset: asset.id }]), {
    code: 'unknown_asset',
  });
  assert.equal((await fetch(`${app}/events`, { method: 'POST', body: '{}' })).status, 401);
  assert.equal((await fetch(`${app}/token`)).status, 401);
});
