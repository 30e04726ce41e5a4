// What callers meet after the deployment has been restored from a backup, or has moved.
import assert from 'node:assert/strict';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { test } from 'node:test';
import { circle, create, newDocument, setUp } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';

const { stack, ada } = await setUp();

test('a version that a restored backup lost is told from the one that now has its number', async () => {
  const document = await newDocument(ada);
  const shapes = `${document.path}/shapes`;
  const restore = await stack.backUp();
  const lost = bodyOf(await ada.put(`${shapes}?base=1&baseAt=${document.updatedAt}`, { lost: circle() }));
  const { headers: cached } = await ada.get(shapes);
  assert.equal(cached.get('shapesync-updated-at'), lost.at);
  const headers = { 'if-none-match': cached.get('etag'), 'if-modified-since': cached.get('last-modified') };
  assert.equal((await ada.get(shapes, { headers })).status, 304);

  await restore();
  await eventually(() => Date.now() > Date.parse(lost.at) + 1000);
  for (const id of ['new1', 'new2', 'new3']) {
    assertProblem(await ada.get(`${document.path}/changes?since=2&sinceAt=${lost.at}`), 409, {
      code: 'diverged',
    });
    assertProblem(await ada.put(`${shapes}?base=2&baseAt=${lost.at}`, lost.shapes), 409, {
      code: 'diverged',
    });
    await document.change([create(id)]);
    assert.equal((await ada.get(shapes, { headers })).status, 200);
  }
  const { changes } = await document.read(`/changes?since=1&sinceAt=${document.updatedAt}`);
  assert.deepEqual(
    changes.map(({ ops }) => ops[0].id),
    ['new1', 'new2', 'new3'],
  );
  assert.equal((await document.read(`/changes?since=2&sinceAt=${changes[0].at}`)).changes.length, 2);
  assertProblem(await ada.get(`${document.path}/changes?since=2&sinceAt=yesterday`), 422, {
    detail: /sinceAt/,
  });
});

test('attachments have their present URL after the stack moves to another port', async () => {
  const dataUrl = `data:image/svg+xml,<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>`;
  const asset = bodyOf(await ada.post('/v1/assets', { dataUrl }));
  const { id, path, change } = await newDocument(ada, { attachments: { cover: asset.id, all: [asset.id] } });
  await change([{ op: 'attach', name: 'all', asset: null }]);
  const before = stack.url;
  await stack.kill();
  await rm(join(stack.data, 'ports.json'));
  stack.port = 0;
  await stack.restart();

  const moved = stack.as(ada.token);
  const present = JSON.parse(JSON.stringify(asset).replaceAll(before, stack.url));
  bodyOf(await moved.post(`${path}/restore`, { version: 1 }));
  const { changes } = bodyOf(await moved.get(`${path}/changes`));
  const served = [
    bodyOf(await moved.get(path)).attachments.cover,
    bodyOf(await moved.get(`${path}?version=1`)).attachments.all[0],
    bodyOf(await moved.get('/v1/documents')).documents.find((listed) => listed.id === id).attachments.cover,
    bodyOf(await moved.post('/v1/documents', { copyOf: id })).attachments.cover,
    changes[0].ops[0].attachment,
    changes[2].ops[0].attachment[0],
  ];
  for (const attachment of served) assert.deepEqual(attachment, present);
  assert.equal((await stack.anonymous.get(present.url)).status, 200);
});
