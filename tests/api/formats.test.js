import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { bytesAt } from '../files/support.js';
import { create, itemsOf, newDocument } from '../support/documents.js';
import { assertProblem } from '../support/http.js';
import { scratchFolder } from '../support/scratch.js';
import { startStack } from '../support/stack.js';
import { eventually } from '../support/wait.js';
import { loadFormat, RELEASES } from './formats/load.js';

const FORMATS = [1, 2];

/** `actual` with only the fields that `expected` has, since a later release may add more. */
function pruned(actual, expected) {
  if (!(actual instanceof Object && expected instanceof Object)) return actual;
  if (Array.isArray(actual)) return actual.map((item, index) => pruned(item, expected[index]));
  return Object.fromEntries(Object.keys(expected).map((key) => [key, pruned(actual[key], expected[key])]));
}

async function assertReplies(stack, user, { origin, replies }) {
  for (const [path, expected] of Object.entries(replies)) {
    const actual = JSON.parse(JSON.stringify((await user.get(path)).body).replaceAll(stack.url, origin));
    assert.deepEqual(pruned(actual, expected), expected, path);
  }
}

for (const commit of RELEASES) {
  test(`the data folder of ${commit} opens whole, and its stream goes on where it was`, async (t) => {
    const data = await scratchFolder(t);
    const archive = fileURLToPath(new URL(`formats/${commit}.tar.gz`, import.meta.url));
    execFileSync('tar', ['--no-same-owner', '-xzf', archive, '-C', data]);
    const { origin, version, replies, files } = JSON.parse(await readFile(join(data, 'recording.json')));
    const stack = await startStack({ data });
    try {
      const ada = await stack.user('ada');
      await assertReplies(stack, ada, { origin, replies });
      for (const [url, bytes] of Object.entries(files)) {
        assert.equal((await bytesAt(url.replace(origin, stack.url))).toString('base64'), bytes, url);
      }
      await eventually(async () => (await stack.events()).some((event) => event.data.version === version));
      const reply = await ada.post('/v1/documents/plan/changes', { ops: [create('new')] });
      assert.equal(reply.body.version, version + 1);
    } finally {
      await stack.stop();
    }
  });
}

for (const format of FORMATS) {
  test(`what format ${format} stored opens whole, and can be edited`, async (t) => {
    const stack = await startStack();
    t.after(() => stack.stop());
    const { origin, fileUrl, tokens, replies, objects } = await loadFormat(stack, format);

    const ada = await stack.user('ada');
    await assertReplies(stack, ada, { origin, replies });
    const served = await stack.anonymous.get(fileUrl.replace(origin, stack.url));
    assert.deepEqual([served.body.toString('base64')], Object.values(objects));
    assert.equal((await stack.as(tokens.link).get('/v1/documents/plan')).body.role, 'viewer');
    assertProblem(await ada.post('/v1/documents', { id: 'purged' }), 409);
    const service = tokens.service ? stack.as(tokens.service) : await stack.service();
    const everyones = (await service.get('/v1/documents')).body.documents.map(({ id }) => id);
    assert.deepEqual(everyones, replies['/v1/documents'].documents.map(({ id }) => id).sort());

    const send = (mutationId) =>
      stack
        .as(tokens.key)
        .post('/v1/documents/plan/changes', { ops: [create('new')], clientId: 'tab', mutationId });
    assert.deepEqual((await send(7)).body, { version: 5, skipped: [{ index: 1, reason: 'missing' }] });
    assert.equal((await send(8)).body.version, replies['/v1/documents/plan'].version + 1);
  });
}

test('this release writes the newest recorded format, and refuses to guess at a later one', async (t) => {
  const stack = await startStack();
  t.after(() => stack.stop());
  const ada = await stack.user('ada');
  const document = await newDocument(ada);
  const [entry] = await itemsOf(stack, `log#${document.id}`);
  assert.equal(Number(entry.f.N), FORMATS.at(-1));
  await stack.table('PutItem', { Item: { ...entry, f: { N: String(FORMATS.at(-1) + 1) } } });
  await stack.dropInstances();
  assertProblem(await ada.get(document.path), 500);
  await eventually(() => stack.logs().includes('which this release cannot read'));
});
