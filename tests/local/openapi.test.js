import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { test } from 'node:test';
import { runCommand } from '../support/process.js';

const { stdout } = await runCommand(['openapi']);
const generated = JSON.parse(stdout);

test('docs/openapi.json is what the code generates', async () => {
  const committed = await readFile(new URL('../../docs/openapi.json', import.meta.url), 'utf8');
  assert.ok(committed === stdout, 'run `make openapi`');
});

test('it has routes of every HTTP function', () => {
  const paths = Object.keys(generated.paths).map((path) => path.replaceAll(/\{\w+\}/g, '{}'));
  const expected = [
    '/v1/documents',
    '/v1/uploads',
    '/files/{}/{}',
    '/v1/documents/{}/export',
    '/v1/webhooks',
  ];
  for (const path of expected) assert.ok(paths.includes(path), path);
});

test('every reference in it leads somewhere, and no two operations share an id', () => {
  for (const [, pointer] of stdout.matchAll(/"\$ref": "#\/([^"]+)"/g)) {
    assert.ok(
      pointer.split('/').reduce((parent, key) => parent?.[key], generated),
      pointer,
    );
  }
  const ids = [...stdout.matchAll(/"operationId": "([^"]+)"/g)].map(([, id]) => id);
  assert.deepEqual(
    ids.filter((id, index) => ids.indexOf(id) !== index),
    [],
  );
});

test('it has none of what client generators stumble over', () => {
  assert.doesNotMatch(stdout, /"allOf"/);
  const responses = Object.values(generated.paths)
    .flatMap(Object.values)
    .flatMap(({ responses }) => Object.values(responses));
  assert.ok(responses.every(({ description }) => description));
  const { Upload_PUT: put, Op_update: update } = generated.components.schemas;
  assert.deepEqual(put.required.toSorted(), ['asset', 'headers', 'method', 'url']);
  assert.deepEqual(Object.keys(update.properties).sort(), ['from', 'id', 'op', 'set', 'unset']);
});
