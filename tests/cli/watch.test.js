import assert from 'node:assert/strict';
import { test } from 'node:test';
import { edit } from '../local/support.js';
import { create, newDocumentId } from '../support/documents.js';
import { bodyOf } from '../support/http.js';
import { runCommand, startCommand } from '../support/process.js';
import { stackForFile } from '../support/stack.js';
import { eventually } from '../support/wait.js';

const stack = await stackForFile();
const ada = await stack.user('ada');

async function watching(t, id, ...flags) {
  const watch = startCommand(['watch', id, '--url', stack.url, '--token', ada.token, ...flags]);
  t.after(() => watch.kill('SIGKILL'));
  await eventually(() => watch.output.stderr.includes('Watching'));
  const lines = () => watch.output.stdout.split('\n').slice(0, -1);
  const printed = () =>
    lines()
      .map((line) => JSON.parse(line))
      .map(({ version, ops }) => `${version} ${ops[0]?.id}`);
  return { ...watch, until: (expected) => eventually(() => assert.deepEqual(printed(), expected)) };
}

async function createEach(id, shapes) {
  for (const shape of shapes) bodyOf(await edit(ada, id, [create(shape)]));
}

test('watch prints each version once and in order, through lost messages and a restart', async (t) => {
  const id = await newDocumentId(ada);
  await createEach(id, ['before']);
  const watch = await watching(t, id, '--since', 1);
  await stack.faults({ dropSocketMessage: { prefix: 'changes', count: 1 }, doubleSocketMessage: true });
  await createEach(id, ['a', 'b']);
  await stack.restart();
  await createEach(id, ['c']);
  await watch.until(['2 before', '3 a', '4 b', '5 c']);
  assert.doesNotMatch(watch.output.stderr, /diverged/);

  const stranger = await runCommand(['watch', id, '--url', stack.url, '--user', 'eve']);
  assert.equal(stranger.code, 1);
  assert.match(stranger.stderr, /cannot watch .*no such document/);
});

for (const [where, made] of [
  ['behind', ['new1']],
  ['level with', ['new1', 'new2']],
  ['past', ['new1', 'new2', 'new3']],
]) {
  test(`watch goes back to a restored backup whose new history is ${where} the lost one`, async (t) => {
    const id = await newDocumentId(ada);
    const early = await watching(t, id);
    await createEach(id, ['kept']);
    const restore = await stack.backUp();
    await createEach(id, ['lost1', 'lost2']);
    await early.until(['2 kept', '3 lost1', '4 lost2']);
    const late = await watching(t, id);

    const signal = (name) => [early, late].forEach(({ pid }) => process.kill(pid, name));
    signal('SIGSTOP');
    await restore();
    await createEach(id, made);
    signal('SIGCONT');

    const anew = made.map((shape, index) => `${3 + index} ${shape}`);
    await early.until(['2 kept', '3 lost1', '4 lost2', ...anew]);
    await late.until(anew);
    assert.match(early.output.stderr, /diverged.*after version 2 are gone/);
  });
}
