import { inflateSync } from 'node:zlib';
import { bucketClient, tagsOf } from '../support/bucket.js';
import { stackForFile } from '../support/stack.js';
import { bodyOf } from '../support/http.js';
import { eventually } from '../support/wait.js';

/** A client with a new service key, and the calls that tests make with one. */
export async function serviceOf(stack, name = 'backend') {
  const service = await stack.service(name);
  const user = async ({ id }) => bodyOf(await service.get(`/v1/users/${id}`));
  return {
    ...service,
    id: service.keyId,
    user,
    /** A client with a minted token. */
    async mint(subject, claims) {
      const minted = bodyOf(await service.post('/v1/tokens', { subject, ...claims }));
      return { ...stack.as(minted.token), id: minted.user.id };
    },
    erased: (who) => eventually(async () => (await user(who)).status === 'erased', { interval: 500 }),
  };
}

export async function setUpService(options) {
  const stack = await stackForFile(options);
  return { stack, service: await serviceOf(stack) };
}

/** The ids on every page of a list of documents. */
export async function listed(caller, query = {}) {
  const ids = [];
  for (let cursor = ''; cursor !== undefined;) {
    const page = bodyOf(await caller.get(`/v1/documents?${new URLSearchParams({ ...query, cursor })}`));
    ids.push(...page.documents.map(({ id }) => id));
    cursor = page.cursor;
  }
  return ids;
}

export async function trashAndPurge(owner, { path }) {
  bodyOf(await owner.delete(path));
  bodyOf(await owner.delete(`${path}?purge=true`));
}

export async function allItems(stack) {
  const items = [];
  let ExclusiveStartKey;
  do {
    const page = await stack.table('Scan', { ExclusiveStartKey });
    items.push(...page.Items);
    ExclusiveStartKey = page.LastEvaluatedKey;
  } while (ExclusiveStartKey);
  return items;
}

/** The keys of the items and objects that hold `pattern`, also where it is compressed or split into parts. */
export async function storedWith(stack, pattern) {
  const found = [];
  const bodies = new Map();
  const items = (await allItems(stack)).toSorted((one, other) => (one.sk.S < other.sk.S ? -1 : 1));
  for (const item of items) {
    const key = `${item.pk.S} ${item.sk.S}`;
    if (pattern.test(JSON.stringify(item))) found.push(key);
    if (!item.zlib) continue;
    const body = item.pk.S.startsWith('part#') ? `part ${item.sk.S.split('#')[0]}` : key;
    bodies.set(body, [...(bodies.get(body) ?? []), Buffer.from(item.zlib.B, 'base64')]);
  }
  for (const [key, parts] of bodies) if (pattern.test(inflateSync(Buffer.concat(parts)))) found.push(key);
  const bucket = await bucketClient(stack);
  for (const key of tagsOf((await bucket.request('GET', '?list-type=2')).text, 'Key')) {
    const { text, headers } = await bucket.request('GET', `/${key}`);
    if (pattern.test([key, text, ...headers].join())) found.push(key);
  }
  return found;
}
