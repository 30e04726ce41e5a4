import assert from 'node:assert/strict';
import { after, afterEach, before } from 'node:test';
import { connect } from '@shapesync/client';
import { bodyOf } from '../../support/http.js';
import { startStack } from '../../support/stack.js';
import { eventually, PATIENCE } from '../../support/wait.js';
import { Network } from './network.js';

/** Quick to try again, but slow to give up on an answer: the machine may be busy. */
const TIMING = {
  retry: 10,
  longestRetry: 100,
  poll: 50,
  sweep: 50,
  gap: 20,
  acknowledge: PATIENCE,
  answer: PATIENCE,
};

export const rect = (fields) => ({ type: 'rect', x: 0, y: 0, width: 10, height: 10, ...fields });
export const text = (content) => ({ type: 'text', x: 0, y: 0, content });
export const create = (id, fields) => ({ op: 'create', id, shape: rect(fields) });
export const update = (id, set) => ({ op: 'update', id, set });
export const remove = (id) => ({ op: 'delete', id });
export const soon = (check) => eventually(check, { interval: 5 });

/** One stack for the tests of a file. The clients that a test makes are closed after it. */
export function useStack(options) {
  const clients = [];
  const world = {
    /** A client of `user`'s behind a `Network` of its own. */
    async client(user, { network = new Network(), timing, ...others } = {}) {
      const { fetch, WebSocket } = network;
      const token = others.token ?? (await world.stack.token(user, { name: user }));
      const settings = { fetch, WebSocket, timing: { ...TIMING, ...timing }, ...others };
      const sync = connect({ url: world.stack.url, token, ...settings });
      clients.push(sync);
      return { sync, network };
    },

    /** A document of Ann's, which Bob may edit. */
    async room(content = {}) {
      const { id } = bodyOf(await world.ann.post('/v1/documents', content));
      const room = new Room(world, id);
      await room.share(world.bob, 'editor');
      return room;
    },
  };
  before(async () => {
    world.stack = await startStack(options);
    [world.ann, world.bob] = await Promise.all(['ann', 'bob'].map((name) => world.stack.user(name)));
  });
  afterEach(() => clients.splice(0).forEach((sync) => sync.close()));
  after(() => world.stack?.stop());
  return world;
}

class Room {
  #world;

  constructor(world, id) {
    this.#world = world;
    this.id = id;
    this.path = `/v1/documents/${id}`;
  }

  /** Opens the document, and waits for its socket if it can have one. */
  async join(user, options = {}) {
    const { sync, network } = await this.#world.client(user, options);
    const doc = await sync.open(this.id);
    if (network.online && options.WebSocket !== null) await soon(() => network.subscribed);
    return { sync, network, doc };
  }

  async share(user, role) {
    const path = `${this.path}/members/${encodeURIComponent(user.id)}`;
    bodyOf(await (role ? this.#world.ann.put(path, { role }) : this.#world.ann.delete(path)));
  }

  /** An edit by Bob, with no client in between. */
  async edit(...ops) {
    return bodyOf(await this.#world.bob.post(`${this.path}/changes`, { ops }));
  }

  async stored() {
    return bodyOf(await this.#world.ann.get(this.path));
  }

  /** The changes that clients have made. */
  async log() {
    const changes = [];
    for (let more = true; more;) {
      const since = changes.at(-1)?.version ?? 0;
      const page = bodyOf(await this.#world.ann.get(`${this.path}/changes?since=${since}`));
      changes.push(...page.changes);
      more = page.more;
    }
    return changes.filter((change) => change.clientId !== undefined);
  }

  async loggedOps() {
    return (await this.log()).flatMap((change) => change.ops);
  }

  /** Waits until each of `docs` has saved all and equals the stored document, which it gives. */
  async converged(...docs) {
    return eventually(async () => {
      await Promise.all(docs.map((doc) => doc.saved()));
      const { threads, ...stored } = bodyOf(await this.#world.ann.get(`${this.path}?threads=true`));
      for (const doc of docs)
        assert.deepEqual([contentOf(doc.state), doc.threads], [contentOf(stored), threads]);
      return stored;
    });
  }
}

function contentOf({ version, title, meta, shapes, order, attachments }) {
  return { version, title, meta, shapes, order, attachments };
}
