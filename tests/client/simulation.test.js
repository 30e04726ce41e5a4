/**
 * Real clients on the real stack, behind networks that drop, double and reorder messages, cut off and
 * reload. A seed fixes the edits and the faults, but not how the stack's processes interleave.
 * SEEDS=100 runs more of them.
 */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { memoryStorage } from '@shapesync/client';
import { seeded } from '../support/random.js';
import { isBatch, Network } from './support/network.js';
import { randomOp } from './support/random-ops.js';
import { update, rect, soon, useStack } from './support/room.js';

const SEEDS = Number(process.env.SEEDS ?? 3);
const STEPS = 400;
const world = useStack();

/** A tab, and the faults of its network. */
class Tab {
  faulty = true;
  faults = 0;

  constructor(room, { user, storage, random, batches }) {
    Object.assign(this, { room, user, storage, random, batches });
    this.network = new Network();
    this.network.onReceive = (message, deliver) => this.#mistreat(deliver);
    this.network.onSend = (message, deliver) => {
      if (message.type === 'change') this.#record(message);
      this.#mistreat(deliver);
    };
    this.network.onRequest = (request, send) => this.#request(request, send);
  }

  async reload() {
    this.sync?.close();
    const timing = { acknowledge: 150, answer: 1000, keepAlive: 500 };
    const { storage, network } = this;
    ({ sync: this.sync } = await world.client(this.user, { storage, network, timing }));
    const doc = (this.doc = await this.sync.open(this.room.id));
    // What an editor would draw, going by the change events alone.
    const drawn = (this.drawn = { shapes: { ...doc.state.shapes }, order: doc.order });
    doc.on('change', ({ shapes, order }) => {
      for (const id of shapes) {
        if (doc.shape(id)) drawn.shapes[id] = doc.shape(id);
        else delete drawn.shapes[id];
      }
      if (order) drawn.order = doc.order;
    });
  }

  #strikes(probability) {
    const strikes = this.faulty && this.doc !== undefined && this.random.chance(probability);
    if (strikes) this.faults++;
    return strikes;
  }

  #mistreat(deliver) {
    if (this.#strikes(0.1)) return;
    if (this.#strikes(0.1)) deliver();
    if (this.#strikes(0.25)) setTimeout(deliver, this.random.int(300));
    else deliver();
  }

  async #request(request, send) {
    if (isBatch(request)) this.#record(request.body);
    if (this.#strikes(0.05)) throw new TypeError('the request was lost');
    if (isBatch(request) && this.#strikes(0.1)) {
      // It reaches the server long after the client has given up on it.
      setTimeout(
        () =>
          send({ signal: undefined }).then(
            (late) => late.text(),
            () => {},
          ),
        this.random.int(300),
      );
      throw new TypeError('the request timed out');
    }
    const response = await send();
    if (this.#strikes(0.1)) throw new TypeError('the reply was lost');
    return response;
  }

  /** By its marks, since a batch that another tab takes over loses the values that were set again since. */
  #record({ clientId, mutationId, ops }) {
    const key = `${clientId} ${mutationId}`;
    const marks = ops.filter(({ id }) => id === 'marks').flatMap(({ set = {} }) => Object.keys(set));
    this.batches.set(key, (this.batches.get(key) ?? new Set()).add(marks.join()));
  }
}

/** Marks each edit with a key of its own, which no other op overwrites. */
function edit(tab, random, mark, outcomes) {
  const ops = [
    update('marks', { [mark]: 1 }),
    ...Array.from({ length: random.int(3) }, () => randomOp(random)),
  ];
  if (random.chance(0.03)) ops.push({ op: 'attach', name: 'cover', asset: 'no-such-asset' });
  if (random.chance(0.02)) ops.push(update('s0', { bulk: 'x'.repeat(40_000) }));
  outcomes.set(mark, { tab, doomed: ops.some(({ op }) => op === 'attach') });
  tab.doc.change(ops, { group: random.pick([undefined, undefined, 'drag']) }).then(
    ({ version }) => (outcomes.get(mark).version = version),
    ({ code }) => (outcomes.get(mark).refused = code !== 'closed'),
  );
}

async function act(tab, random, onEdit) {
  const roll = random();
  if (roll < 0.02) tab.network.cut();
  else if (roll < 0.05) tab.network.dropSockets();
  else if (roll < 0.08) await tab.reload();
  else if (roll < 0.12) tab.doc.undo();
  else if (roll < 0.3) tab.network.mend();
  else onEdit();
}

/** Waits for as long as the pending edits keep getting fewer. */
async function drained(storage) {
  const count = async () => (await storage.keys('pending')).length;
  for (let left = await count(); left > 0; left = await count())
    await soon(async () => (await count()) !== left);
}

for (let seed = 1; seed <= SEEDS; seed++) {
  test(`seed ${seed}: all end equal, with every acknowledged edit applied once`, async () => {
    const random = seeded(seed);
    const room = await world.room({ shapes: { marks: rect(), s0: rect(), s1: rect() } });
    const [annsDevice, bobsDevice] = [memoryStorage(), memoryStorage()];
    const [batches, outcomes] = [new Map(), new Map()];
    const tabs = [
      ['ann', annsDevice],
      ['ann', annsDevice],
      ['bob', bobsDevice],
      ['bob', memoryStorage()],
    ].map(
      ([user, storage], index) =>
        new Tab(room, { user, storage, batches, random: seeded(seed * 100 + index) }),
    );
    for (const tab of tabs) await tab.reload();

    for (let step = 0; step < STEPS; step++) {
      const tab = random.pick(tabs);
      await act(tab, random, () => edit(tab, random, `mark${step}`, outcomes));
      assert.deepEqual(tab.drawn, { shapes: tab.doc.state.shapes, order: tab.doc.state.order });
      await sleep(random.int(12));
    }
    for (const tab of tabs) {
      tab.faulty = false;
      tab.network.mend();
    }
    for (const { storage } of tabs) await drained(storage);
    await room.converged(...tabs.map(({ doc }) => doc));

    const versionsOf = new Map([...outcomes.keys()].map((mark) => [mark, []]));
    for (const { version, ops } of await room.log()) {
      for (const op of ops.filter(({ id, set }) => id === 'marks' && set)) {
        for (const mark of Object.keys(op.set)) versionsOf.get(mark).push(version);
      }
    }
    for (const [mark, { version, refused, doomed }] of outcomes) {
      const versions = versionsOf.get(mark);
      if (version) assert.deepEqual(versions, [version], `${mark} was acknowledged`);
      else if (refused || doomed) assert.deepEqual(versions, [], `${mark} was refused`);
      else assert.ok(versions.length <= 1, `${mark} outlived its tab`);
    }
    assert.ok(
      [...batches.values()].every((contents) => contents.size === 1),
      'no batch held other edits once sent',
    );
    assert.ok([...versionsOf.values()].filter(({ length }) => length === 1).length > STEPS / 2);
    assert.ok(tabs.every(({ faults }) => faults > 0));
  });
}
