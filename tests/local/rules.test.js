/** The rules of AWS that the emulator holds, met by calling it as a function does. */
import assert from 'node:assert/strict';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, afterEach, test } from 'node:test';
import { itemsOf, newDocumentId, range } from '../support/documents.js';
import { apiClient, bodyOf } from '../support/http.js';
import { stackForFile } from '../support/stack.js';
import { eventually } from '../support/wait.js';

/** A function that answers every event with where it finds AWS, and with its caller's connection. */
const PROBE = `#!${process.execPath}
  (async () => {
    const api = 'http://' + process.env.AWS_LAMBDA_RUNTIME_API;
    for (;;) {
      const next = await fetch(api + '/2018-06-01/runtime/invocation/next');
      const { eventType, connectionId } = (await next.json()).requestContext;
      if (eventType === 'MESSAGE') {
        await fetch(api + '/@connections/' + connectionId, { method: 'POST', body: JSON.stringify({ connectionId }) });
      }
      const id = next.headers.get('lambda-runtime-aws-request-id');
      const body = JSON.stringify({ statusCode: 200, body: process.env.AWS_ENDPOINT_URL });
      await fetch(api + '/2018-06-01/runtime/invocation/' + id + '/response', { method: 'POST', body });
    }
  })();`;

const programs = await mkdtemp(join(tmpdir(), 'shapesync-probe-'));
after(() => rm(programs, { recursive: true }));
const replace = (name, program) => writeFile(join(programs, `shapesync-${name}`), program, { mode: 0o755 });
await Promise.all([
  replace('files', PROBE),
  replace('socket', PROBE),
  replace('stream', '#!/bin/sh\nexit 1\n'),
]);
const stack = await stackForFile({ args: ['--functions', programs, '--no-fsync'] });
afterEach(() => stack.faults());

const aws = async () => apiClient(String(bodyOf(await stack.anonymous.get('/files/a'))));
const call = async (target, body) => (await aws()).post('/', body, { headers: { 'x-amz-target': target } });
const table = (operation, body) => call(`DynamoDB_20120810.${operation}`, body);
const keyOf = (pk, sk) => ({ pk: { S: pk }, sk: { S: String(sk) } });
const itemOf = (pk, sk, kilobytes) => ({ ...keyOf(pk, sk), v: { S: 'x'.repeat(kilobytes * 1024 - 100) } });

test('a partition takes a second of write units at once, and a batch gets the rest back', async () => {
  const puts = range(1, 25).map((sk) => ({ PutRequest: { Item: itemOf('hot#batch', sk, 400) } }));
  const elsewhere = { PutRequest: { Item: itemOf('cold#batch', 1, 400) } };
  const before = await stack.usage();
  const reply = bodyOf(
    await table('BatchWriteItem', { RequestItems: { table: [...puts.slice(1), elsewhere] } }),
  );
  const stored = (await itemsOf(stack, 'hot#batch')).length;
  assert.ok(stored >= 3 && stored < 12, `${stored} were stored`);
  assert.equal(reply.UnprocessedItems.table.length, 24 - stored);
  assert.equal((await itemsOf(stack, 'cold#batch')).length, 1);
  const usage = await stack.usage();
  assert.equal(usage.throttledWrites - before.throttledWrites, 24 - stored);
  assert.equal(usage.writeUnitsByPrefix['hot#'], 400 * (stored + 1));
});

test('a spent partition throttles puts, deletes and transactions, and then recovers', async () => {
  const put = (sk, kilobytes) => ({ TableName: 'table', Item: itemOf('hot#one', sk, kilobytes) });
  // A transaction costs double, so this one overdraws the partition by six seconds.
  bodyOf(
    await table('TransactWriteItems', { TransactItems: range(1, 9).map((sk) => ({ Put: put(sk, 400) })) }),
  );
  const [single, removal, transaction] = await Promise.all([
    table('PutItem', put(10, 1)),
    table('DeleteItem', { TableName: 'table', Key: keyOf('hot#one', 1) }),
    table('TransactWriteItems', { TransactItems: [{ Put: put(11, 1) }] }),
  ]);
  assert.deepEqual([single.body.__type, removal.body.__type], ['ThrottlingException', 'ThrottlingException']);
  assert.deepEqual(transaction.body.CancellationReasons, [{ Code: 'ThrottlingError' }]);
  await eventually(async () => (await table('PutItem', put(10, 1))).status === 200, { interval: 250 });
});

test('an event with an integer over 64 bits is malformed', async () => {
  const wide = '9223372036854775808';
  const details = {
    [`{"n":${wide}}`]: 'MalformedDetail',
    [`{"a\\\\":[1,-${wide}0]}`]: 'MalformedDetail',
    [`{"n":-${wide},"m":9223372036854775807}`]: undefined,
    [`{"text":"\\" ${wide} ","float":${wide}.5,"huge":1e300}`]: undefined,
  };
  const Entries = Object.keys(details).map((Detail) => ({ Source: 'test', DetailType: 'test', Detail }));
  const reply = bodyOf(await call('AWSEvents.PutEvents', { Entries }));
  assert.deepEqual(
    reply.Entries.map(({ ErrorCode }) => ErrorCode),
    Object.values(details),
  );
});

test('a stream batch that is given up reaches the queue, and its records outlast a restart', async () => {
  const id = await newDocumentId(await stack.user('ada'));
  const waiting = async () => bodyOf(await stack.anonymous.get('/dev/queues')).queues.streamfailures;
  const message = JSON.parse(await eventually(async () => (await waiting())[0] ?? null));
  assert.equal(message.requestContext.condition, 'RetryAttemptsExhausted');
  assert.ok(!JSON.stringify(message).includes(id));

  await stack.restart();
  const { streamArn, shardId, startSequenceNumber } = message.DDBStreamBatchInfo;
  const start = { ShardIteratorType: 'AT_SEQUENCE_NUMBER', SequenceNumber: startSequenceNumber };
  const streams = async (operation, body) =>
    bodyOf(await call(`DynamoDBStreams_20120810.${operation}`, body));
  const iterator = await streams('GetShardIterator', { StreamArn: streamArn, ShardId: shardId, ...start });
  const { Records } = await streams('GetRecords', iterator);
  assert.equal(Records[0].dynamodb.Keys.pk.S, `log#${id}`);

  const sqs = async (operation, body) =>
    bodyOf(await call(`AmazonSQS.${operation}`, { QueueUrl: 'streamfailures', ...body }));
  const [{ Body, ReceiptHandle }] = await eventually(
    async () => (await sqs('ReceiveMessage')).Messages ?? null,
  );
  assert.deepEqual(JSON.parse(Body), message);
  await sqs('DeleteMessage', { ReceiptHandle });
  assert.ok(!(await waiting()).includes(Body));
});

test('an invocation that waits gives the result, or says that the function failed', async () => {
  const invoke = async (name) =>
    (await aws()).post(`/2015-03-31/functions/shapesync-${name}/invocations`, { requestContext: {} });
  const [answered, failed] = [await invoke('socket'), await invoke('stream')];
  assert.equal(JSON.parse(answered.body).statusCode, 200);
  assert.deepEqual(
    [answered, failed].map(({ status, headers }) => [status, headers.get('x-amz-function-error')]),
    [
      [200, null],
      [200, 'Unhandled'],
    ],
  );
});

test('posts to a socket can fail, and a silenced socket takes them without a word', async () => {
  const socket = await stack.socket();
  socket.send({ type: 'hello' });
  const path = `/@connections/${(await socket.next()).connectionId}`;
  const gateway = await aws();
  const { lastActiveAt } = bodyOf(await gateway.get(path));

  await stack.faults({ failSocketPost: { prefix: 'head', count: 1 }, silenceSocket: 'ping' });
  assert.equal((await gateway.post(path, { type: 'head', version: 1 })).status, 500);
  assert.equal((await gateway.post(path, { type: 'head', version: 2 })).status, 200);
  assert.equal((await socket.next()).version, 2);

  socket.send({ type: 'ping' });
  await eventually(async () => (await stack.firedFaults()).silenceSocket === 1);
  assert.equal((await gateway.post(path, { type: 'head', version: 3 })).status, 200);
  assert.equal(bodyOf(await gateway.get(path)).lastActiveAt, lastActiveAt);
  assert.equal((await gateway.delete(path)).status, 204);
  await socket.closed;
  assert.equal(socket.messages.length, 2);
  assert.equal((await gateway.get(path)).status, 410);
});
