import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { mergeValues } from '@shapesync/client';
import { Content } from '../../web/client/src/model/content.js';

const vectors = (name) =>
  JSON.parse(readFileSync(new URL(`../vectors/${name}.json`, import.meta.url), 'utf8'));
const { cases } = vectors('ops');
const read = (content) => content.snapshot();

for (const { name, base, stored, mine, result } of vectors('merges')) {
  test(`merging: ${name}`, () => assert.deepEqual(mergeValues(base, stored, mine), result));
}

for (const { name, before, ops, after, skipped = [], refused } of cases) {
  test(name, () => {
    const { shapes = {} } = before;
    const start = {
      title: '',
      meta: {},
      attachments: {},
      threads: [],
      shapes,
      order: Object.keys(shapes),
      ...before,
    };
    const content = new Content(structuredClone(start));

    if (refused) {
      assert.throws(() => content.apply(ops), { name: 'SyncError', ...refused });
    } else {
      const outcome = content.apply(ops);
      const result = read(content);
      assert.deepEqual(result, { ...result, ...after });
      assert.deepEqual(outcome.skipped, skipped);
      content.revert(outcome.effects);
    }
    assert.deepEqual(read(content), start);
  });
}
