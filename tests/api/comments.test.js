import assert from 'node:assert/strict';
import { test } from 'node:test';
import { circle, create, newDocument, range, setUp, subscribe, update } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';

const { stack, ada, bob } = await setUp();
const patch = (user, path, body) => user.request('PATCH', path, body);
const opening = (id, text = 'Hi') => [
  { op: 'thread', id },
  { op: 'comment', thread: id, id: 'first', text },
];

/** Ada's document, on which Bob has `role`. */
async function discussed(role = 'commenter') {
  const document = await newDocument(ada, { shapes: { 1: circle() } });
  await document.share(bob, role);
  const threads = `${document.path}/threads`;
  async function start(user, body) {
    const thread = bodyOf(await user.post(threads, body));
    const path = `${threads}/${thread.id}`;
    async function reply(author, text) {
      return `${path}/comments/${bodyOf(await author.post(`${path}/comments`, { text })).id}`;
    }
    return { ...thread, path, reply, first: `${path}/comments/${thread.comments[0].id}` };
  }
  return { ...document, threads, start, list: async (query = '') => document.read(`/threads${query}`) };
}

test('a thread is a live change in the log, and its text stays as it was written', async () => {
  const document = await discussed();
  const reader = await subscribe(stack, document, ada.token);
  const text = '<img src=x onerror=alert(1)> 👍🏽\r\n"@Ada"';
  const pin = { shape: '1', x: 2.5, y: -3, meta: { colour: 'red' } };
  const reply = await bob.post(document.threads, { text, mentions: [ada.id], ...pin });
  assert.equal(reply.status, 201);
  const { at, ops } = await reader.change(3);
  const by = { author: bob.id, authorName: 'Bob', createdAt: at };
  const comments = [{ id: ops[1].id, text, mentions: [ada.id], ...by }];
  assert.deepEqual(reply.body, { id: ops[0].id, ...pin, resolved: false, ...by, comments });
  await stack.dropInstances();
  assert.deepEqual(await document.list(), { threads: [reply.body], version: 3 });
  assert.deepEqual((await document.read('?threads=true')).threads, [reply.body]);
});

test('a commenter, as a member or by a link, comments and cannot edit, and a viewer only reads', async () => {
  const document = await discussed();
  const [guest, viewer] = [await document.link('commenter'), await document.link('viewer')].map(({ token }) =>
    stack.as(token),
  );
  const thread = await document.start(guest, { text: 'Hi' });
  for (const user of [bob, guest]) {
    await thread.reply(user, 'Yes');
    for (const ops of [[create('a')], [...opening('mixed'), create('a')], []]) {
      assertProblem(await user.post(`${document.path}/changes`, { ops }), 403, { detail: /editor/ });
    }
    assertProblem(await user.put(`${document.path}/shapes`, {}), 403);
  }
  const socket = await subscribe(stack, document, bob.token);
  socket.say('change', { ops: opening('live'), clientId: 'tab', mutationId: 1 });
  await socket.change(socket.welcome.version + 1);

  assert.equal(bodyOf(await viewer.get(document.threads)).threads.length, 2);
  assertProblem(await viewer.post(document.threads, { text: 'No' }), 403, { detail: /commenter/ });
  assertProblem(await viewer.post(`${thread.path}/comments`, { text: 'No' }), 403);
  assertProblem(await patch(viewer, thread.path, { resolved: true }), 403);
});

test("one edits one's own comments, and deletes one's own or any as an owner", async () => {
  const document = await discussed('editor');
  const thread = await document.start(ada, { text: 'Question' });
  const [typo, rude] = [await thread.reply(bob, 'Anser'), await thread.reply(bob, 'Rude')];
  assertProblem(await patch(ada, typo, { text: 'Forged' }), 403);
  assertProblem(await bob.delete(thread.first), 403);
  assertProblem(await bob.delete(thread.path), 403);
  assert.ok(bodyOf(await patch(bob, typo, { text: 'Answer' })).editedAt);
  assert.equal((await ada.delete(rude)).status, 204);
  assertProblem(await ada.delete(rude), 404);
  assert.deepEqual(
    bodyOf(await bob.get(thread.path)).comments.map(({ text }) => text),
    ['Question', 'Answer'],
  );

  assert.equal((await ada.delete(thread.first)).status, 204);
  assert.equal((await bob.delete(typo)).status, 204);
  assertProblem(await bob.post(`${thread.path}/comments`, { text: 'Late' }), 404);
});

test('threads are paged and filtered, and resolving those of one page skips none of the next', async () => {
  const document = await discussed();
  await document.change([...'abcde'].flatMap((id) => opening(id)));
  const ids = ({ threads }) => threads.map(({ id }) => id).join('');
  const first = await document.list('?resolved=false&limit=2');
  for (const id of 'ab') bodyOf(await patch(bob, `${document.threads}/${id}`, { resolved: true }));
  const rest = await document.list(`?resolved=false&cursor=${first.cursor}`);
  assert.deepEqual([ids(first), ids(rest), rest.cursor], ['ab', 'cde', undefined]);
  bodyOf(await patch(bob, `${document.threads}/a`, { resolved: false }));
  assert.equal(ids(await document.list('?resolved=true')), 'b');
});

test('a numbered request is applied once', async () => {
  const document = await discussed();
  const body = { text: 'Once', clientId: 'tab', mutationId: 1 };
  const thread = await document.start(bob, body);
  assert.equal((await document.start(bob, body)).id, thread.id);
  const reply = async () => bodyOf(await bob.post(`${thread.path}/comments`, { ...body, mutationId: 2 }));
  assert.deepEqual(await reply(), await reply());
  assert.equal((await document.list()).version, 4);
  assertProblem(await bob.post(document.threads, { id: thread.id, text: 'Twice' }), 409, {
    code: 'id_taken',
  });
});

test('a thread outlives its shape, a restore leaves it alone, and a copy has none', async () => {
  const document = await discussed();
  const gone = await document.start(bob, { text: 'Gone' });
  bodyOf(await bob.delete(gone.path));
  await document.start(bob, { text: 'Why?', shape: '1' });
  const { threads } = await document.list();
  await document.change([{ op: 'delete', id: '1' }]);
  assert.deepEqual((await document.list()).threads, threads);
  bodyOf(await ada.post(`${document.path}/restore`, { version: 3 }));
  const restored = await document.read('?threads=true');
  assert.deepEqual([restored.order, restored.threads], [['1'], threads]);
  assert.deepEqual((await (await newDocument(ada, { copyOf: document.id })).read('/threads')).threads, []);
});

test('deleted text is served nowhere, even when its ids are used again', async () => {
  const document = await discussed();
  const kept = await document.start(bob, { text: 'Kept' });
  const comment = await kept.reply(bob, 'secret reply');
  bodyOf(await patch(bob, comment, { text: 'secret edit' }));
  const doomed = await document.start(bob, {
    id: 'doomed',
    text: 'secret thread',
    meta: { quote: 'secret' },
  });
  const past = `?version=${(await document.list()).version}&threads=true`;
  const before = await ada.get(document.path + past);
  assert.match(JSON.stringify(before.body), /secret edit.*secret thread/);

  bodyOf(await bob.delete(comment));
  bodyOf(await ada.delete(doomed.path));
  await document.start(bob, { id: 'doomed', text: 'Anew' });
  const headers = { 'if-none-match': before.headers.get('etag') };
  const service = await stack.service();
  for (const isCold of [false, true]) {
    if (isCold) await stack.dropInstances();
    const served = JSON.stringify([
      await document.log(),
      await document.list(),
      await document.read('/export?format=json'),
      bodyOf(await ada.get(document.path + past, { headers })),
      bodyOf(await service.get(`${document.path}/history`)),
    ]);
    assert.doesNotMatch(served, /secret/);
    assert.match(served, /Kept.*Anew/);
  }
});

test('a comment that is wrong or past a limit is refused with its cause', async () => {
  const document = await discussed();
  await document.start(bob, { text: '😎'.repeat(10_000), mentions: range(1, 100).map(String) });
  for (const [status, pointer, body] of [
    [422, '/text', {}],
    [422, '/text', { text: ' \n' }],
    [422, '/shape', { text: 'a', shape: 'no id' }],
    [422, '/x', { text: 'a', x: '1' }],
    [422, '/x', '{"text":"a","x":1e999}'],
    [422, '/meta', { text: 'a', meta: [] }],
    [413, '/text', { text: 'a'.repeat(10_001) }],
    [413, '/mentions', { text: 'a', mentions: range(0, 100).map(String) }],
    [413, '/meta', { text: 'a', meta: { pad: 'x'.repeat(8192) } }],
  ]) {
    assertProblem(await bob.post(document.threads, body), status, { pointer });
  }
  const post = (ops) => bob.post(`${document.path}/changes`, { ops });
  assertProblem(await post([{ op: 'thread', id: 'bare' }]), 422, { pointer: '/ops/0' });
  assertProblem(await post(range(1, 11).flatMap((id) => opening(`t${id}`))), 413, { detail: /limit is 20/ });
  assert.equal((await document.list()).version, 3);
});

test('a thread holds 1,000 comments', async () => {
  const document = await discussed();
  const thread = await document.start(bob, { text: 'First' });
  const replies = range(2, 1000).map((n) => ({ op: 'comment', thread: thread.id, id: `c${n}`, text: 'Yes' }));
  while (replies.length) await document.change(replies.splice(0, 20));
  assertProblem(await bob.post(`${thread.path}/comments`, { text: 'More' }), 413, { detail: /1000/ });
});

test('an edit costs the same in a document with 1,000 threads', async (t) => {
  const [quiet, busy] = [await discussed(), await discussed()];
  for (const batch of range(1, 100)) await busy.change(range(0, 9).flatMap((n) => opening(`t${batch}-${n}`)));
  assert.equal((await busy.list('?limit=1000')).threads.length, 1000);
  await stack.faults({ pauseStream: true });
  t.after(() => stack.faults());
  async function unitsOfEdit(document) {
    const units = async () => (await stack.usage()).functions.documents;
    const before = await units();
    await document.change([update('1', { r: 2 })]);
    const after = await units();
    return [after.writeUnits - before.writeUnits, after.readUnits - before.readUnits];
  }
  // The first edit after another instance's, or after a pause in sign-ins, also reads.
  await eventually(async () => assert.deepEqual(await unitsOfEdit(busy), await unitsOfEdit(quiet)));
  assert.equal((await unitsOfEdit(busy))[0], 1);
});
