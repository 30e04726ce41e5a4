/** The sabotaged soaks show that the check of the log can fail. These show it of the others. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkClients, checkTyping, checkWebhook } from './checks.js';

const log = [1, 2, 3].map((version) => ({ version, mutationId: version, ops: [] }));
const events = (...versions) => versions.map((version) => ({ subject: 'plan', data: log[version - 1] }));

test('a webhook may get a version twice, but not early, altered or never', () => {
  assert.deepEqual(checkWebhook(log, events(1, 2, 2, 3)), []);
  assert.deepEqual(checkWebhook(log, events(1, 3, 2)), ['plan: version 3 came after 1']);
  assert.deepEqual(checkWebhook(log, events(1, 2)), ['a webhook got only 2 of 3 versions']);
  const altered = { subject: 'plan', data: { ...log[1], mutationId: 9 } };
  assert.match(checkWebhook(log, [...events(1), altered])[0], /not the change in the log/);
});

test('a client must equal the stored document', () => {
  const stored = { version: 2, shapes: { a: { x: 1 }, b: { x: 2 } }, order: ['a', 'b'] };
  const check = (fields) => checkClients(stored, [{ name: 'ann', doc: { state: { ...stored, ...fields } } }]);
  assert.deepEqual(check({}), []);
  assert.deepEqual(check({ order: ['b', 'a'] }), ['ann differs from the stored document in its order']);
  assert.deepEqual(check({ shapes: { a: { x: 1 } } }), [
    'ann differs from the stored document in its shapes',
  ]);
});

test('the text must have each typed letter once', () => {
  const check = (content) =>
    checkTyping({ shapes: { note: { content } } }, [{ letters: ['a', 'b'] }, { letters: ['c'] }]).length;
  assert.deepEqual(['bca', 'ab', 'abcc', 'abcd'].map(check), [0, 1, 1, 1]);
});
