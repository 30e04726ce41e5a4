import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bodyOf } from '../support/http.js';
import { runCommand, startCommand } from '../support/process.js';
import { stackForFile, startStack } from '../support/stack.js';
import { eventually } from '../support/wait.js';

const stack = await stackForFile();

const steps = (output) =>
  [...output.matchAll(/^(ok|FAILED) +(\D+?) +\d+ ms$/gm)].map(([, ok, name]) => `${ok} ${name}`);

async function assertNothingLeft(user) {
  assert.deepEqual(bodyOf(await user.get('/v1/assets')).assets, []);
  await eventually(async () => assert.deepEqual(bodyOf(await user.get('/v1/documents')).documents, []));
}

test('check runs every step, prints its time, and cleans up', async () => {
  const ada = await stack.user('ada');
  const { code, stdout, stderr } = await runCommand(['check', stack.url, '--token', ada.token]);
  assert.equal(code, 0, stdout + stderr);
  const names = 'connect,sign in,save,subscribe,edit,upload,place,download,variant,export,stream,clean up';
  assert.deepEqual(
    steps(stdout),
    names.split(',').map((name) => `ok ${name}`),
  );
  await assertNothingLeft(ada);
});

test('check names the step that fails and its cause, and still cleans up', async (t) => {
  const strict = await startStack({ params: { MaxUploadBytes: 10 } });
  t.after(() => strict.stop());
  const { code, stdout, stderr } = await runCommand(['check', strict.url, '--user', 'bea']);
  assert.equal(code, 1);
  assert.deepEqual(steps(stdout).slice(-3), ['ok edit', 'FAILED upload', 'ok clean up']);
  assert.match(stderr, /"upload" failed[^]*\b10\b/);
  await assertNothingLeft(await strict.user('bea'));
});

test('check says so when the token is wrong, or the URL is not an API', async () => {
  const refused = await runCommand(['check', stack.url, '--token', 'nonsense']);
  assert.deepEqual([refused.code, steps(refused.stdout)], [1, ['ok connect', 'FAILED sign in']]);
  assert.match(refused.stderr, /401/);

  const elsewhere = await runCommand(['check', `${stack.url}/somewhere`]);
  assert.equal(elsewhere.code, 1);
  assert.match(elsewhere.stderr, /cannot read .*somewhere\/v1\/config/);
});

test('check says that it waits for a stream that is slow to start, and gives up when told to', async (t) => {
  t.after(() => stack.faults());
  await stack.faults({ pauseStream: true });
  const patient = startCommand(['check', stack.url, '--user', 'cai']);
  const hasty = await runCommand(['check', stack.url, '--user', 'dan', '--stream-wait', 1]);
  assert.deepEqual(steps(hasty.stdout).slice(-2), ['FAILED stream', 'ok clean up']);
  await eventually(() => /can take minutes/.test(patient.output.stderr));
  await stack.faults();
  assert.equal((await patient.exited).code, 0);
});
