import assert from 'node:assert/strict';
import { test } from 'node:test';
import { newDocumentId, range } from '../support/documents.js';
import { bodyOf } from '../support/http.js';
import { stackForFile } from '../support/stack.js';
import { eventually } from '../support/wait.js';
import { edit } from './receiver.js';

const stack = await stackForFile();
const ada = await stack.user('ada');

/** The distinct events about `subject`, by version, once there are `count` of them. */
function published(subject, count) {
  return eventually(async () => {
    const events = (await stack.events()).filter((event) => event.subject === subject);
    const distinct = [...new Map(events.map((event) => [event.id, event])).values()];
    return distinct.length >= count && distinct.sort((a, b) => a.data.version - b.data.version);
  });
}

test('every version of a document is a CloudEvent whose data is the change', async () => {
  const document = await newDocumentId(ada, { title: 'Plan' });
  await edit(ada, document);
  const link = bodyOf(await ada.post(`/v1/documents/${document}/links`, { role: 'viewer' }));
  bodyOf(await ada.delete(`/v1/documents/${document}`));
  bodyOf(await ada.post(`/v1/documents/${document}/restore`, {}));

  const events = await published(document, 5);
  const { changes } = bodyOf(await ada.get(`/v1/documents/${document}/changes?since=0`));
  const types = ['created', 'changed', 'changed', 'deleted', 'restored'];
  const expected = changes.map((change, index) => ({
    specversion: '1.0',
    id: events[index].id,
    source: stack.url,
    type: `shapesync.document.${types[index]}`,
    subject: document,
    time: change.at,
    datacontenttype: 'application/json',
    data: change,
  }));
  assert.deepEqual(events, expected);
  assert.ok(!JSON.stringify(events).includes(link.token));
});

test('a large change has a URL in place of its ops', async () => {
  const shapes = Object.fromEntries(
    range(1, 3000).map((id) => [id, { type: 'circle', cx: id, cy: 0, r: 1 }]),
  );
  const document = await newDocumentId(ada, { shapes });
  await edit(ada, document);

  const [{ data }] = await published(document, 2);
  assert.equal(data.ops, undefined);
  assert.equal(data.author, ada.id);
  const { changes } = bodyOf(await ada.get(data.url));
  assert.deepEqual(
    changes.map(({ version }) => version),
    [1],
  );
  assert.equal(changes[0].ops.filter(({ op }) => op === 'create').length, 3000);
});

test('a change that EventBridge cannot parse goes without its ops, and holds up no other', async () => {
  const document = await newDocumentId(ada);
  const body = '{"ops":[{"op":"document","set":{"/meta/big":123456789012345678901234567890}}]}';
  bodyOf(await ada.post(`/v1/documents/${document}/changes`, body));
  await edit(ada, document);

  const [, { data }, next] = await published(document, 3);
  assert.deepEqual([data.version, data.ops], [2, undefined]);
  assert.equal(bodyOf(await ada.get(data.url)).changes[0].version, 2);
  assert.equal(next.data.ops.length, 1);
});

test('an asset is announced when it is ready and when it is deleted', async () => {
  const asset = bodyOf(await ada.post('/v1/assets', { filename: 'é.txt', dataUrl: 'data:text/plain,hello' }));
  const [ready] = await published(asset.id, 1);
  assert.deepEqual([ready.type, ready.data], ['shapesync.asset.ready', asset]);

  bodyOf(await ada.delete(`/v1/assets/${asset.id}`));
  const types = (await published(asset.id, 2)).map(({ type }) => type);
  assert.deepEqual(types.sort(), ['shapesync.asset.deleted', 'shapesync.asset.ready']);
});

test('entries that fail inside a 200 are sent again', async (t) => {
  t.after(() => stack.faults());
  await stack.faults({ seed: 3, failEventEntry: 0.4 });
  const document = await newDocumentId(ada);
  await edit(ada, document, 24);

  const events = await published(document, 25);
  assert.deepEqual(
    events.map(({ data }) => data.version),
    range(1, 25),
  );
  assert.ok((await stack.firedFaults()).failEventEntry > 0);
});

test('without webhooks, events cost no write', async () => {
  const document = await newDocumentId(ada);
  await published(document, await edit(ada, document, 5));
  const written = Object.keys((await stack.usage()).writeUnitsByPrefix);
  assert.ok(written.includes('log#'));
  assert.deepEqual(
    written.filter((prefix) => /^(hooks|cursor)#/.test(prefix)),
    [],
  );
});

test('the events of a batch that Lambda gave up are sent from the log', async (t) => {
  t.after(() => stack.faults());
  const document = await newDocumentId(ada);
  await published(document, 1);
  const waiting = async () => bodyOf(await stack.anonymous.get('/dev/queues')).queues.streamfailures;
  await stack.faults({ failReads: { function: 'stream' } });
  await edit(ada, document);
  await eventually(async () => (await waiting()).length > 0);
  assert.equal((await stack.runSchedule('delivery')).recovered, 0);
  assert.equal((await published(document, 1)).length, 1);

  await stack.faults();
  await eventually(async () => {
    await stack.runSchedule('delivery');
    return (await waiting()).length === 0;
  });
  assert.equal((await published(document, 2))[1].data.ops.length, 1);
});
