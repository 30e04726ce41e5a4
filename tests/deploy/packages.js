// `make dist-check`: each package does the main job outside the checkout.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { excalidraw } from '../bindings/drivers/excalidraw.js';
import { Room } from '../bindings/support/room.js';
import { assertMoved, move } from '../bindings/suite/gestures.js';
import { apiClient, bodyOf } from '../support/http.js';
import { scratchFolder } from '../support/scratch.js';
import { ROOT, succeed } from './run.js';

const DIST = join(ROOT, 'dist');
const LAMBDA_GLIBC_MINOR = 34;
const LAMBDA_LIBRARY = /^(lib(c|m|dl|pthread|rt|gcc_s)|ld-linux-[\w-]+)\.so/;

/** Runs `job(url)` while `program` serves from `folder`. */
async function withStack(program, folder, job) {
  const stack = spawn(program, ['dev', '--port', '0'], { cwd: folder, stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(stack, 'close');
  const started = new Promise((resolve) => {
    createInterface(stack.stdout).on('line', (line) => {
      const match = /running at (http:\S+)/.exec(line);
      if (match) resolve(match[1]);
    });
  });
  try {
    await job(await Promise.race([started, ended.then(() => assert.fail(`${program} dev ended early`))]));
  } finally {
    stack.kill('SIGINT');
    await ended;
  }
}

function doesTheMainJob(program, folder) {
  return withStack(program, folder, async (url) => {
    await succeed(program, ['check', url], { cwd: folder });
    for (const path of ['/', '/client/index.js']) assert.equal((await fetch(url + path)).status, 200, path);
  });
}

test('each zip holds a program that Lambda can start', async (t) => {
  for (const name of readdirSync(join(ROOT, 'functions'))) {
    const folder = await scratchFolder(t);
    await succeed('unzip', ['-q', join(DIST, `aws/functions/${name}.zip`)], { cwd: folder });
    const program = join(folder, 'bootstrap');
    assert.equal(statSync(program).mode & 0o555, 0o555, `${name} must be executable by anyone`);
    const elf = await succeed('readelf', ['--wide', '--dynamic', '--version-info', program]);
    const minor = Math.max(...[...elf.matchAll(/GLIBC_2\.(\d+)/g)].map(([, digits]) => Number(digits)));
    t.diagnostic(`${name}: glibc 2.${minor}, ${(statSync(program).size / 1e6).toFixed(1)} MB`);
    assert.ok(minor > 0 && minor <= LAMBDA_GLIBC_MINOR, `${name} needs glibc 2.${minor}`);
    for (const [, library] of elf.matchAll(/\(NEEDED\).*\[(.+)\]/g)) assert.match(library, LAMBDA_LIBRARY);
  }
});

test('the built CLI', async (t) => {
  const folder = await scratchFolder(t);
  copyFileSync(join(DIST, 'shapesync'), join(folder, 'shapesync'));
  return doesTheMainJob(join(folder, 'shapesync'), folder);
});

/** A new project that has the packed client and these packages. */
async function newProject(t, packages) {
  const cwd = await scratchFolder(t);
  const tarball = readdirSync(DIST).find((name) => name.endsWith('.tgz'));
  const { devDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json')));
  const tools = packages.map((name) => `${name}@${devDependencies[name]}`);
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  await succeed('npm', ['install', '--no-audit', '--no-fund', join(DIST, tarball), ...tools], { cwd });
  return cwd;
}

test("the guide's Excalidraw app, built in a new project", async (t) => {
  const room = new Room({ ...excalidraw, files: {} });
  t.after(() => room.stop());
  await room.start({ project: await newProject(t, ['@excalidraw/excalidraw', 'react', 'react-dom']) });
  const box = await room.openCrowded(1);
  await move(room.ada, box);
  await room.ben.sees((view) => assertMoved(view, box, 100));
  assert.deepEqual([...room.ada.faults, ...room.ben.faults], []);
});

test('the client, in a new TypeScript project', async (t) => {
  const cwd = await newProject(t, ['typescript', '@types/node']);
  copyFileSync(join(ROOT, 'tests/deploy/consumer.ts'), join(cwd, 'main.ts'));
  const options = ['--strict', '--module', 'nodenext', '--target', 'es2022', '--types', 'node'];
  await succeed(join(cwd, 'node_modules/.bin/tsc'), [...options, 'main.ts'], { cwd });

  await withStack(join(DIST, 'shapesync'), cwd, async (url) => {
    const { token } = bodyOf(await apiClient(url).post('/dev/token', { sub: 'ada' }));
    const api = apiClient(url, token);
    bodyOf(await api.post('/v1/documents', { id: 'plan' }));
    assert.equal(await succeed('node', ['main.js', url, token], { cwd }), 'the other client sees r = 5\n');
    assert.equal(bodyOf(await api.get('/v1/documents/plan')).shapes.sun.r, 5);
  });
});

test('`cargo install --locked --git`, which installs the last commit', async (t) => {
  const folder = await scratchFolder(t);
  // In a shared target folder, cargo would install the checkout's binary and compile nothing.
  const env = { CARGO_TARGET_DIR: join(folder, 'target') };
  const source = ['--git', pathToFileURL(ROOT).href, 'shapesync'];
  await succeed('cargo', ['install', '--locked', '--root', folder, ...source], { cwd: folder, env });
  await doesTheMainJob(join(folder, 'bin/shapesync'), folder);
});
