import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { copyFile, mkdtemp, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { create, newDocumentId, range } from '../support/documents.js';
import { apiClient, bodyOf } from '../support/http.js';
import { BIN, runCommand, startCommand } from '../support/process.js';
import { startStack } from '../support/stack.js';
import { eventually } from '../support/wait.js';
import { edit, instancePids } from './support.js';

const run = promisify(execFile);

async function stackFor(t, options) {
  const stack = await startStack(options);
  t.after(() => stack.stop());
  return stack;
}

async function folderFor(t) {
  const folder = await mkdtemp(join(tmpdir(), 'shapesync-'));
  t.after(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** The letter by which `ps` gives a process's state, or '' if there is no such process. */
async function stateOf(pid) {
  const { stdout } = await run('ps', ['-o', 'stat=', '-p', pid]).catch((failure) => {
    if (failure.code !== 1) throw failure;
    return failure;
  });
  return stdout.trim().slice(0, 1);
}

async function haveEnded(pids) {
  return (await Promise.all(pids.map(stateOf))).every((state) => ['', 'Z'].includes(state));
}

test('from an empty folder: the curl line works, and token and watch find the stack', async (t) => {
  const cwd = await folderFor(t);
  const dev = startCommand(['dev', '--port', 0], { cwd });
  t.after(() => dev.kill('SIGKILL'));
  const [, url] = await dev.printed(/running at (\S+) /);
  const [curl] = await dev.printed(/curl .*\n/);
  const document = JSON.parse((await run('sh', ['-c', curl], { env: { PATH: process.env.PATH } })).stdout);
  assert.equal(document.title, 'Hello');
  assert.equal(await readFile(join(cwd, '.shapesync', '.gitignore'), 'utf8'), '*\n');

  const watch = startCommand(['watch', document.id], { cwd });
  t.after(() => watch.kill('SIGKILL'));
  await eventually(() => watch.output.stderr.includes('at version 1'));
  const demo = apiClient(url, (await runCommand(['token', 'demo'], { cwd })).stdout.trim());
  bodyOf(await edit(demo, document.id, [create('new')]));
  const change = JSON.parse((await watch.printed(/.*\n/))[0]);
  assert.deepEqual([change.version, change.ops[0].id], [2, 'new']);
});

test('what stops a start is named', async (t) => {
  const stack = await stackFor(t);
  const data = await folderFor(t);
  const cases = [
    [['--port', stack.port, '--data', data], new RegExp(`port ${stack.port} is in use.*--port`)],
    [['--port', 0, '--data', stack.data], /data folder .* is in use.*--data/],
    [['--port', 0, '--data', join(stack.data, 'ports.json')], /cannot keep data in/],
    [['--port', 0, '--data', data, '--param', 'Colour=red'], /no parameter Colour; it has .*MaxUploadBytes/],
    [['--port', 0, '--data', data, '--param', 'MaxUploadBytes=0'], /MaxUploadBytes=0: it must be at least 1/],
    [['--port', 0, '--data', data, '--issuer', '{}'], /needs issuer and audience/],
  ];
  for (const [args, message] of cases) {
    const { code, stderr } = await runCommand(['dev', ...args]);
    assert.notEqual(code, 0);
    assert.match(stderr, message);
  }
  assert.equal((await stack.anonymous.get('/v1/health')).status, 200);
});

test('Ctrl-C ends the stack and its functions, and token then says what to do', async (t) => {
  const stack = await stackFor(t);
  await stack.user('ada');
  const pids = await instancePids(stack);
  assert.equal(await haveEnded(pids), false);
  assert.equal((await stack.kill('SIGINT')).code, 0);
  assert.equal(await haveEnded(pids), true);
  assert.match((await runCommand(['token', 'ada', '--url', stack.url])).stderr, /start `shapesync dev`/);
});

test('functions die with a killed stack, a frozen one too', async (t) => {
  const stack = await stackFor(t);
  const ada = await stack.user('ada');
  await stack.faults({ freezeAtStoreCall: { count: 1, ms: 60_000, function: 'documents' } });
  const unanswered = assert.rejects(newDocumentId(ada));
  const [frozen] = await instancePids(stack);
  await eventually(async () => (await stateOf(frozen)) === 'T');
  await stack.user('bob');
  const pids = await instancePids(stack);
  assert.ok(pids.length >= 2);
  await stack.kill();
  await unanswered;
  await eventually(() => haveEnded(pids));
});

test('functions outlive the threads that the stack retires when it is idle', async (t) => {
  const stack = await stackFor(t, { args: ['--store-latency', 20] });
  const ada = await stack.user('ada');
  await Promise.all(range(1, 16).map(() => newDocumentId(ada)));
  const pids = await instancePids(stack);
  // Tokio ends a thread that has been idle for ten seconds.
  await sleep(14_000);
  const running = await instancePids(stack);
  assert.deepEqual(
    pids.filter((pid) => !running.includes(pid)),
    [],
  );
});

test('a data folder keeps its ports, and its users stay the same on another port', async (t) => {
  const stack = await stackFor(t);
  const ada = await stack.user('ada');
  const id = await newDocumentId(ada);
  const ports = () => readFile(join(stack.data, 'ports.json'), 'utf8');
  const [before, url] = [await ports(), stack.url];
  stack.port = 0;
  await stack.restart();
  assert.equal(await ports(), before);

  await stack.kill();
  await rm(join(stack.data, 'ports.json'));
  stack.port = 0;
  await stack.restart();
  assert.notEqual(stack.url, url);
  assert.equal(bodyOf(await stack.as(ada.token).get(`/v1/documents/${id}`)).role, 'owner');
});

test("functions reach neither the user's proxy nor their AWS settings, and get the parameters", async (t) => {
  const decoy = await stackFor(t);
  const env = {
    AWS_PROFILE: 'work',
    AWS_ENDPOINT_URL_DYNAMODB: decoy.url,
    HTTP_PROXY: decoy.url,
    NO_PROXY: '',
  };
  const stack = await stackFor(t, { env, params: { MaxUploadBytes: 1234567 } });
  await newDocumentId(await stack.user('ada'));
  assert.equal((await decoy.usage()).httpRequests, 0);
  assert.match(JSON.stringify(bodyOf(await stack.anonymous.get('/v1/config')).limits), /1234567/);
});

test("with --functions, another program answers, and its results are held to Lambda's limit", async (t) => {
  const folder = await folderFor(t);
  const echo = `#!${process.execPath}
    (async () => {
      const api = \`http://\${process.env.AWS_LAMBDA_RUNTIME_API}/2018-06-01/runtime/invocation\`;
      for (;;) {
        const next = await fetch(api + '/next');
        const body = 'x'.repeat((await next.json()).queryStringParameters.size);
        const id = next.headers.get('lambda-runtime-aws-request-id');
        await fetch(api + '/' + id + '/response', { method: 'POST', body: JSON.stringify({ statusCode: 200, body }) });
      }
    })();`;
  await writeFile(join(folder, 'shapesync-files'), echo, { mode: 0o755 });
  await writeFile(join(folder, 'shapesync-export'), '#!/bin/sh\nexit 1\n', { mode: 0o755 });
  const { anonymous } = await stackFor(t, { args: ['--functions', folder] });

  const limit = 6 * 1024 * 1024;
  assert.equal(bodyOf(await anonymous.get(`/files/a?size=${limit - 100}`)).length, limit - 100);
  assert.match((await anonymous.get(`/files/a?size=${limit}`)).body.detail, /result is over Lambda's limit/);
  assert.match((await anonymous.get('/v1/documents/a/export')).body.detail, /export .* did not start/);
  assert.equal((await anonymous.get('/v1/health')).status, 200);
});

// Elsewhere a function starts from whatever file now has the program's name.
if (process.platform === 'linux') {
  test('functions still start after a build has replaced the binary', async (t) => {
    const folder = await folderFor(t);
    const bin = join(folder, 'shapesync');
    await copyFile(BIN, bin);
    const dev = startCommand(['dev', '--port', 0], { bin, cwd: folder });
    t.after(() => dev.kill('SIGKILL'));
    const [, url] = await dev.printed(/running at (\S+) /);
    await writeFile(`${bin}.new`, 'half a build');
    await rename(`${bin}.new`, bin);
    assert.equal((await apiClient(url).get('/v1/health')).status, 200);
  });
}
