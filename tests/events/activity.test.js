import assert from 'node:assert/strict';
import { test } from 'node:test';
import { newDocumentId, range } from '../support/documents.js';
import { bodyOf } from '../support/http.js';
import { stackForFile } from '../support/stack.js';
import { eventually } from '../support/wait.js';
import { edit, share, startReceiver, withoutRepeats } from './receiver.js';

const stack = await stackForFile();
const [ada, ben] = await Promise.all([stack.user('ada', { name: 'Ada' }), stack.user('ben')]);

const typeOf = ({ type }) => type.replace('shapesync.', '');
const change = async (document, ...ops) =>
  bodyOf(await ada.post(`/v1/documents/${document}/changes`, { ops }));
const START = [
  { op: 'thread', id: 't', x: 1, y: 2 },
  { op: 'comment', thread: 't', id: 'c', text: 'Too red?', mentions: [ben.id] },
];

test('comments have events of their own, and document.changed still has every version', async (t) => {
  const document = await newDocumentId(ada, { title: 'Plan' });
  const all = await startReceiver(t, ada, { document });
  const changes = await startReceiver(t, ada, { document, types: ['shapesync.document.changed'] });
  const comments = await startReceiver(t, ada, { document, types: ['shapesync.comment.created'] });
  await change(document, ...START);
  const { data, id } = await eventually(() => comments.accepted[0] ?? null);
  assert.deepEqual(data, {
    ...{ version: 2, at: data.at, author: ada.id, authorName: 'Ada', title: 'Plan' },
    ...{ thread: 't', comment: 'c', text: 'Too red?', mentions: [ben.id] },
  });
  assert.deepEqual(
    (await eventually(async () => (await stack.events()).find((event) => event.id === id) ?? null)).data,
    data,
  );

  await change(document, { op: 'editComment', thread: 't', id: 'c', text: 'Too blue?' });
  await change(document, { op: 'editThread', id: 't', resolved: true });
  await change(document, { op: 'editThread', id: 't', resolved: false });
  await change(document, { op: 'comment', thread: 't', id: 'd', text: 'No' });
  await change(document, { op: 'deleteComment', thread: 't', id: 'd' });
  await change(document, { op: 'deleteThread', id: 't' });
  const last = await edit(ada, document);
  await Promise.all([all.reaches(document, last), changes.reaches(document, last)]);
  assert.deepEqual(withoutRepeats(changes.versions(document)), range(2, last));
  const distinct = [...new Map(all.accepted.map((event) => [event.id, event])).values()];
  assert.deepEqual(
    distinct.map(typeOf).filter((type) => type !== 'document.changed'),
    [
      'thread.created',
      'comment.created',
      'comment.edited',
      'thread.resolved',
      'thread.reopened',
      'comment.created',
      'comment.deleted',
      'thread.deleted',
    ],
  );
});

test("a version's second event is retried, and a deleted comment's text is not replayed", async (t) => {
  const document = await newDocumentId(ada);
  const refusesOnce = (event, attempts) => (attempts.length === 3 ? 500 : 204);
  const receiver = await startReceiver(t, ada, { document, answer: refusesOnce });
  await change(document, ...START);
  await eventually(() => receiver.accepted.map(typeOf).includes('comment.created'));

  await receiver.reaches(document, (await change(document, { op: 'deleteThread', id: 't' })).version);
  await receiver.stateWhen(({ backlog }) => backlog === 0);
  receiver.accepted.length = 0;
  bodyOf(await ada.post(`${receiver.path}/replay`, { since: 1 }));
  await receiver.reaches(document, 3);
  assert.ok(receiver.accepted.map(typeOf).includes('comment.created'));
  assert.doesNotMatch(JSON.stringify(receiver.accepted), /Too red/);
});

test('only owners hear of an invitation, and of its address', async (t) => {
  const document = await newDocumentId(ada);
  await share(ada, document, ben, 'editor');
  const [owner, editor] = await Promise.all([ada, ben].map((user) => startReceiver(t, user, { document })));
  bodyOf(await ada.put(`/v1/documents/${document}/invitations/cy@example.com`, { role: 'viewer' }));
  const last = await edit(ada, document);
  await Promise.all([owner.reaches(document, last), editor.reaches(document, last)]);

  const { data } = owner.accepted.find((event) => typeOf(event) === 'invitation.created');
  assert.deepEqual([data.email, data.role], ['cy@example.com', 'viewer']);
  assert.deepEqual(withoutRepeats(editor.versions(document)), [3, 4]);
  assert.doesNotMatch(JSON.stringify(editor.accepted), /cy@example|invitation\.created/);
});
