import assert from 'node:assert/strict';
import { test } from 'node:test';
import { create, newDocument, range } from '../support/documents.js';
import { assertProblem, bodyOf } from '../support/http.js';
import { allItems, listed, setUpService, trashAndPurge } from './support.js';

const { stack, service } = await setUpService();
const [ada, bob] = [await service.mint('ada'), await service.mint('bob')];

test('a service key pages through every document, and filters by user or group', async () => {
  const made = [];
  for (const number of range(10, 21)) {
    made.push(
      await newDocument(number % 2 ? ada : bob, {
        id: `d${number}`,
        groups: number > 18 ? { 'R&D / Köln': 'viewer' } : {},
      }),
    );
  }
  bodyOf(await bob.delete(made[0].path));
  await trashAndPurge(ada, made[1]);
  const live = made.slice(2).map(({ id }) => id);
  for (const limit of [1, 3, 10, 50]) assert.deepEqual(await listed(service, { limit }), live);
  assert.equal((await service.get('/v1/documents?limit=10')).body.cursor, undefined);
  assert.deepEqual(await listed(service, { trashed: true, limit: 1 }), ['d10']);
  assert.deepEqual(await listed(service, { user: ada.id, limit: 2 }), ['d21', 'd19', 'd17', 'd15', 'd13']);
  assert.deepEqual(await listed(service, { group: 'R&D / Köln' }), ['d21', 'd20', 'd19']);
  assert.deepEqual(await listed(service, { group: 'R&D / Köln', user: bob.id }), ['d20']);
  assertProblem(await service.get('/v1/documents?user=ada'), 422, { detail: /subject/ });
  assertProblem(await service.get('/v1/documents?cursor=nonsense'), 422);
  for (const query of [`user=${bob.id}`, 'group=acme'])
    assertProblem(await ada.get(`/v1/documents?${query}`), 403);
});

test('the table is scanned only once', async () => {
  await listed(service);
  const scans = async () =>
    Object.values((await stack.usage()).functions)
      .map(({ calls }) => calls.Scan ?? 0)
      .reduce((a, b) => a + b);
  const before = await scans();
  await stack.dropInstances();
  await listed(service);
  await stack.runSchedule('janitor');
  assert.deepEqual([before, await scans()], [1, 1]);
});

test("a group's and an invitation's documents are in each member's list, with no item for the member", async () => {
  const team = await newDocument(ada, { groups: { acme: 'viewer', design: 'editor' } });
  const invited = await newDocument(ada);
  bodyOf(await ada.put(`${invited.path}/invitations/Cy@Example.com`, { role: 'viewer' }));
  const later = await newDocument(ada);
  bodyOf(await ada.put(`${later.path}/groups/acme`, { role: 'viewer' }));
  await newDocument(ada, { groups: { globex: 'editor' } });

  const cy = await service.mint('cy', { groups: ['acme', 'design'], email: 'CY@example.com' });
  for (const limit of [1, 50]) assert.deepEqual(await listed(cy, { limit }), [later.id, invited.id, team.id]);
  await team.change([create('a')]);
  const [first] = (await cy.get('/v1/documents')).body.documents;
  assert.deepEqual([first.id, first.role], [team.id, 'editor']);
  assert.doesNotMatch(JSON.stringify((await cy.get('/v1/documents')).body), /example\.com/i);
  const keys = (await allItems(stack)).map(({ pk }) => pk.S).filter((pk) => pk.includes(cy.id));
  assert.deepEqual(keys, [`addresses#${cy.id}`]);

  bodyOf(await ada.delete(`${later.path}/groups/acme`));
  bodyOf(await ada.delete(`${invited.path}/invitations/cy@example.com`));
  assert.deepEqual(await listed(cy), [team.id]);
  assert.deepEqual(await listed(service, { group: 'acme' }), [team.id]);
  assert.deepEqual(await listed(await service.mint('cy')), []);
});
