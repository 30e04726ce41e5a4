/** Group commit: many writers on one document, by way of its inbox. */
import assert from 'node:assert/strict';
import { afterEach, test } from 'node:test';
import { create, itemsOf, newDocument, range, setUp, subscribe } from '../support/documents.js';
import { bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';
import { writerOn } from './support.js';

const { stack, ada, bob } = await setUp({ args: ['--store-latency', '25', '--no-fsync'] });
afterEach(() => stack.faults());

/** Writers who each create one shape after another, until `stop`. `acknowledged` maps shapes to versions. */
async function contend(count = 10) {
  const document = await newDocument(ada);
  await document.share(bob, 'editor');
  const acknowledged = new Map();
  let isStopped = false;
  async function keepWriting(seat) {
    const { token } = seat === 1 ? bob : ada;
    const writer = writerOn(await subscribe(stack, document, token), `tab${seat}`, token);
    for (let step = 0; !isStopped; step++) {
      const answer = await writer.write([create(`${seat}-${step}`)]);
      if (answer.type === 'error') return answer;
      acknowledged.set(`${seat}-${step}`, answer.version);
    }
  }
  const writers = range(1, count).map(keepWriting);
  const groups = async () => (await itemsOf(stack, `log#${document.id}`)).filter(({ last }) => last);
  await eventually(async () => (await groups()).length > 2);
  async function stop() {
    isStopped = true;
    const endings = await Promise.all(writers);
    const log = await document.log();
    assert.deepEqual(
      log.map(({ version }) => version),
      range(1, log.length),
    );
    const created = log.filter(({ clientId }) => clientId).map(({ ops, version }) => [ops[0].id, version]);
    assert.deepEqual(
      created,
      [...acknowledged].sort(([, a], [, b]) => a - b),
    );
    return { log, endings };
  }
  return { document, acknowledged, groups, writers, stop };
}

test('contended batches share entries, and each keeps its own version, author, event and place in history', async () => {
  const { document, acknowledged, groups, stop } = await contend();
  const [before, count] = [await stack.usage(), acknowledged.size];
  await eventually(() => acknowledged.size >= count + 150);
  const units = ((await stack.usage()).writeUnits - before.writeUnits) / (acknowledged.size - count);
  const { log } = await stop();
  assert.ok(units <= 2.5, `${units} write units an edit`);
  assert.ok(log.every(({ clientId, author }) => author === (clientId === 'tab1' ? bob.id : ada.id)));
  await eventually(async () => {
    const events = (await stack.events()).filter(({ subject }) => subject === document.id);
    return new Set(events.map(({ data }) => data.version)).size === log.length;
  });

  const group = (await groups()).find(({ sk, last }) => last.N - sk.S > 1);
  const inside = Number(group.sk.S) + 1;
  await stack.dropInstances();
  const page = await document.read(`/changes?since=${inside - 1}&sinceAt=${log[inside - 2].at}&limit=2`);
  assert.deepEqual(page.changes, log.slice(inside - 1, inside + 1));
  for (const version of [inside, inside + 1, inside + 5, inside - 1]) {
    assert.equal((await document.read(`?version=${version}`)).order.length, version - 2);
  }
  const listed = bodyOf(await ada.get('/v1/documents')).documents.find(({ id }) => id === document.id);
  assert.equal(listed.version, log.length);
});

test('nothing polls once the writers have stopped, and a lone writer commits directly again', async () => {
  const { document, stop } = await contend();
  await stop();
  const calls = async () => JSON.stringify((await stack.usage()).functions);
  let before;
  await eventually(async () => before === (before = await calls()), { interval: 2500 });
  const letters = (await itemsOf(stack, `inbox#${document.id}`)).length;
  const writer = writerOn(await subscribe(stack, document, ada.token), 'lone', ada.token);
  for (const id of ['a', 'b', 'c']) await writer.write([create(id)]);
  assert.equal((await itemsOf(stack, `inbox#${document.id}`)).length, letters);
});

test('access is decided at the commit, and HTTP gets a version among the groups', async () => {
  const { document, writers, stop } = await contend();
  assert.equal((await ada.delete(`${document.path}/members/${bob.id}`)).status, 204);
  assert.equal((await writers[0]).status, 404);
  const { log } = await stop();
  const removal = log.findLastIndex(({ ops }) => ops[0]?.op === 'member');
  assert.ok(log.slice(removal).every(({ author }) => author !== bob.id));
});

// These writers never send again by themselves, so only the stream can take over from a holder that dies.
const HOLDER = { function: 'socket', operation: 'Query', prefix: 'inbox#', count: 2 };
for (const [fault, rule] of Object.entries({
  killAtStoreCall: HOLDER,
  freezeAtStoreCall: { ...HOLDER, ms: 3000 },
})) {
  test(`every batch is committed once when the lease holder meets ${fault}`, async () => {
    const { acknowledged, stop } = await contend();
    await stack.faults({ [fault]: rule });
    await eventually(async () => (await stack.firedFaults())[fault] === rule.count);
    const count = acknowledged.size;
    await eventually(() => acknowledged.size > count + 40);
    await stack.faults();
    await stop();
  });
}
