import assert from 'node:assert/strict';
import { test } from 'node:test';
import { allows, grantsOf, roleOf, statementsOf } from './roles.js';
import { functions, stacks } from './templates.js';

const names = functions.map(({ name }) => name);
const onTable = (action, key) => ({ action: `dynamodb:${action}`, resource: 'Table', keys: [key] });
const whoMay = (need) => names.filter((name) => allows(grantsOf(name), need)).sort();

test('each function has a role of its own, which only Lambda can assume', () => {
  for (const { name, Role } of functions) {
    const output = Role.GetAtt.replace('Roles.Outputs.', '');
    assert.equal(output.toLowerCase(), name);
    assert.ok(stacks.roles.Outputs[output].Value.Sub.endsWith(`:role/\${${output}}`));
    const principals = roleOf(name).AssumeRolePolicyDocument.Statement.map(({ Principal }) => Principal);
    assert.deepEqual(principals, [{ Service: 'lambda.amazonaws.com' }]);
    assert.ok(roleOf(name).ManagedPolicyArns.length <= 10, "IAM's default quota");
  }
});

test('every grant names its action, and its prefix in the table or the bucket', () => {
  for (const name of names) {
    for (const { Effect } of statementsOf(name)) assert.equal(Effect, 'Allow');
    for (const { action, resource, keys } of grantsOf(name)) {
      if (name === 'janitor' && action === 'dynamodb:Scan') continue;
      assert.doesNotMatch(action, /\*|Scan/);
      assert.doesNotMatch(resource, /^(\*|Bucket\/\*|Table\/\*)/);
      if (resource === 'Table') for (const key of keys) assert.match(key, /^[a-z]+#\*$/);
    }
  }
});

test('only the edit path and the janitor can write a log, and only the janitor can erase one', () => {
  assert.deepEqual(whoMay(onTable('PutItem', 'log#plan')), ['documents', 'janitor', 'socket', 'stream']);
  assert.deepEqual(whoMay(onTable('UpdateItem', 'log#plan')), []);
  assert.deepEqual(whoMay(onTable('DeleteItem', 'log#plan')), ['janitor']);
  assert.deepEqual(whoMay(onTable('PutItem', 'keys#ada')), ['documents']);
});

test('no function that the API leads to can make a service key, and only two can let a user back in', () => {
  assert.deepEqual(whoMay(onTable('PutItem', 'service#keys')), ['janitor']);
  assert.deepEqual(whoMay(onTable('UpdateItem', 'service#keys')), []);
  assert.deepEqual(whoMay(onTable('DeleteItem', 'standing#ada')), ['documents', 'janitor']);
});

test('the function that decodes images for anyone with a URL can read no document', () => {
  assert.ok(!whoMay(onTable('Query', 'log#plan')).includes('files'));
});

test('no function can change the editor', () => {
  assert.deepEqual(whoMay({ action: 's3:PutObject', resource: 'Bucket/editor/index.html' }), []);
  assert.deepEqual(whoMay({ action: 's3:DeleteObjectVersion', resource: 'Bucket/editor/index.html' }), []);
});

test('whoever reads files may list the bucket, and so is told 404 for a missing one', () => {
  const readers = whoMay({ action: 's3:GetObject', resource: 'Bucket/originals/a' });
  assert.notDeepEqual(readers, []);
  assert.deepEqual(whoMay({ action: 's3:ListBucket', resource: 'Bucket' }), readers);
});

test('Lambda can write logs, poll the stream and report a failed batch', () => {
  for (const action of ['logs:CreateLogStream', 'logs:PutLogEvents']) {
    assert.deepEqual(whoMay({ action, resource: 'Logs' }), names.toSorted());
  }
  const onStream = (action) => whoMay({ action: `dynamodb:${action}`, resource: 'Table/stream/2026' });
  for (const action of ['DescribeStream', 'ListStreams']) assert.deepEqual(onStream(action), ['stream']);
  for (const action of ['GetShardIterator', 'GetRecords']) {
    assert.deepEqual(onStream(action), ['delivery', 'stream']);
  }
  assert.deepEqual(whoMay({ action: 'sqs:SendMessage', resource: 'StreamFailures' }), ['stream']);
});
