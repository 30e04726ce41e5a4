import assert from 'node:assert/strict';
import { afterEach, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { circle, create, newDocument, range, setUp, subscribe } from '../support/documents.js';
import { eventually } from '../support/wait.js';
import { crowd, ofType, versionsIn, writerOn } from './support.js';

/** A room that never falls quiet gets one head in each period of this length. */
const HEAD_EVERY = 10_000;

const { stack, ada } = await setUp({ args: ['--no-fsync'] });
afterEach(() => stack.faults());

test('a large room gets an occasional edit at once, and a burst in batches, all without the stream', async () => {
  const document = await newDocument(ada);
  const [socket, reader] = await crowd(stack, document, ada.token, 140);
  await stack.faults({ pauseStream: true });
  await document.change([create('first')]);
  await reader.change(2);

  const writer = writerOn(socket, 'tab', ada.token);
  let last;
  // However slow the machine, it goes on until edits have come often enough to be paced.
  await eventually(async () => {
    for (let left = 20; left > 0; left--) last = (await writer.write([create(`s${last}`)])).version;
    return ofType(reader, 'changes').some(({ changes }) => changes.length > 2);
  });
  await eventually(() => range(2, last).every((version) => versionsIn(reader).includes(version)));
  assert.ok(ofType(reader, 'changes').length < last - 2);
});

test('what a writer missed comes with its answer, in several messages if need be', async () => {
  const document = await newDocument(ada);
  const bulky = circle({ meta: { text: 'x'.repeat(12_000) } });
  for (const id of ['a', 'b', 'c', 'd']) await document.change([create(id, bulky)]);
  const writer = await subscribe(stack, document, ada.token);
  writer.say('change', { ops: [create('e')], seen: 2 });
  await writer.change(6);
  assert.deepEqual(versionsIn(writer), [3, 4, 5, 6]);
  const log = await document.log();
  for (const { previousAt, changes } of ofType(writer, 'changes')) {
    assert.equal(previousAt, log[changes[0].version - 2].at);
  }
});

test('a writer that missed too much gets only its own change', async () => {
  const document = await newDocument(ada);
  await document.change([create('a', circle({ meta: { text: 'x'.repeat(40_000) } }))]);
  const writer = await subscribe(stack, document, ada.token);
  writer.say('change', { ops: [create('b')], seen: 1 });
  await writer.change(3);
  assert.deepEqual(versionsIn(writer), [3]);
});

test('a lively room is told the newest version when it falls quiet, and not for each batch of the stream', async () => {
  const document = await newDocument(ada);
  const reader = await subscribe(stack, document, ada.token);
  const batches = async () => (await stack.usage()).functions.stream?.invocations ?? 0;
  const before = await batches();
  let version = 1;
  await eventually(async () => {
    ({ version } = await document.change([create(`s${version}`)]));
    return (await batches()) >= before + 6;
  });
  assert.ok(ofType(reader, 'head').length <= 3, JSON.stringify(ofType(reader, 'head')));
  await reader.next((message) => message.type === 'head' && message.version === version);
});

test('while a log goes on, a head does not name its newest change, which may be waiting for a batch', async () => {
  const document = await newDocument(ada);
  const reader = await subscribe(stack, document, ada.token);
  await document.change([create('told')]);
  await reader.next(({ type, version }) => type === 'head' && version === 2);

  await stack.faults({ pauseStream: true });
  await sleep(HEAD_EVERY - (Date.now() % HEAD_EVERY) + 10);
  for (const id of ['a', 'b', 'c']) await document.change([create(id)]);
  const before = ofType(reader, 'head').length;
  // The stream gets version 3 alone, as if the others had been written just after its batch was read.
  await stack.faults({ dropStreamRecord: { prefix: `log#${document.id}`, skip: 1 } });
  const head = await eventually(() => ofType(reader, 'head')[before] ?? null);
  assert.equal(head.version, 2);
});
