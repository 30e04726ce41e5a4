import assert from 'node:assert/strict';
import { mkdir, readFile, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { test } from 'node:test';
import { scratchFolder } from '../support/scratch.js';
import { example, ROOT, run, TSC } from './support/examples.js';
import { useStack } from './support/room.js';

const world = useStack();

const TYPESCRIPT_APP = `
import { connect, type LiveDocument, type Op, SyncError } from '@shapesync/client';
import { bindElmPorts } from '@shapesync/client/elm';

const doc: LiveDocument = await connect({ url: '', token: async () => '' }).open('id');
const ops: Op[] = [{ op: 'reorder', id: 'a', to: { above: 'b' } }];
const version: number = (await doc.change(ops, { group: 'drag' })).version;
doc.on('refused', ({ error }) => error instanceof SyncError && error.status + version);
bindElmPorts({ ports: {} }, doc, { logOut() {} });
// @ts-expect-error: there is no such op
doc.change([{ op: 'move', id: 'a' }]);
// @ts-expect-error: there is no such status
doc.on('status', (status) => status === 'lost');

type Note = { type: 'acme:note'; words: string };
const sync = connect<Note, { x: number }>({ url: '', token: '' });
const notes = await sync.open('id', { create: { shapes: { a: { type: 'acme:note', words: '' } } } });
const words: string | undefined = notes.shape('a')?.words ?? notes.state.shapes.b.words;
const x: number | undefined = notes.peers[0].state?.x;
notes.setPresence({ x: x ?? words.length });
// @ts-expect-error: a note has words
notes.change([{ op: 'create', id: 'b', shape: { type: 'acme:note' } }]);
// @ts-expect-error: so has the first content
sync.open('id', { create: { shapes: { a: { type: 'acme:note' } } } });
// @ts-expect-error: it is not this app's presence
notes.setPresence({ y: 1 });
`;

test('the packed client has types, and runs the first example of its docs to the end', async (t) => {
  const cwd = await scratchFolder(t);
  const installed = join(cwd, 'node_modules/@shapesync/client');
  await mkdir(installed, { recursive: true });
  await run('npm', ['pack', '--offline', '--pack-destination', cwd], { cwd: join(ROOT, 'web/client') });
  const { version } = JSON.parse(await readFile(join(ROOT, 'web/client/package.json'), 'utf8'));
  await run('tar', ['-xf', `shapesync-client-${version}.tgz`, '-C', installed, '--strip-components=1'], {
    cwd,
  });
  await symlink(join(ROOT, 'node_modules/ws'), join(cwd, 'node_modules/ws'));

  await writeFile(join(cwd, 'app.mts'), TYPESCRIPT_APP);
  await run(TSC, ['--strict', '--noEmit', '--module', 'nodenext', '--target', 'es2022', 'app.mts'], { cwd });

  await writeFile(join(cwd, 'app.mjs'), await example('reference/client.md', 'js'));
  const env = { SHAPESYNC_URL: world.stack.url, SHAPESYNC_TOKEN: world.ann.token };
  const { stdout } = await run(process.execPath, ['app.mjs'], { cwd, env });
  assert.equal(stdout, 'version 1: 1 shape\nversion 2: 1 shape\n');
});
