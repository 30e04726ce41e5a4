/**
 * Real clients edit on the real stack while storms of faults pass over it. A seed fixes each editor's edits
 * and each fault's dice, but not how the processes interleave.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { rect, text } from '../client/support/room.js';
import { startReceiver } from '../events/receiver.js';
import { itemsOf } from '../support/documents.js';
import { bodyOf } from '../support/http.js';
import { seeded } from '../support/random.js';
import { startStack } from '../support/stack.js';
import { eventually, PATIENCE } from '../support/wait.js';
import { checkClients, checkFunctionLogs, checkLog, checkTyping, checkWebhook } from './checks.js';
import { BULKY, Editor, NOTE, tallyOf } from './editor.js';
import { restoreBackup } from './restore.js';
import { logOf, storedOnceLevel } from './stored.js';
import { DRIZZLE, STORMS } from './storms.js';

const DEFAULTS = {
  seed: 1,
  /** The least number to be acknowledged. */
  edits: 300,
  rooms: 1,
  editorsPerRoom: 3,
  /** In milliseconds. The longer a write takes, the more of them meet. */
  storeLatency: 0,
  /** The most edits that someone makes without waiting, and the share of each kind. */
  mix: { burst: 20, creations: 0.05, keystrokes: 0.2, randomOps: 0.2 },
  storms: STORMS,
  /** How often each storm comes. */
  rounds: 1,
  /** Faults and a `fetch` that take a safeguard out, from `sabotage.js`. Only the log is then checked. */
  sabotage: undefined,
  onStorm: () => {},
};

/** Gives `{violations, ...counts}`. A storm in which nothing moves any more is a violation too. */
export async function soak(options) {
  const run = new Soak({ ...DEFAULTS, ...options });
  try {
    await run.prepare();
    const halts = [];
    await run.weather().catch((error) => halts.push(error.message));
    const report = await run.inspect();
    const afterRestore = options.sabotage ? [] : await run.restoreBackup().catch((error) => [error.message]);
    return { ...report, violations: [...halts, ...report.violations, ...afterRestore] };
  } finally {
    await run.close();
  }
}

class Soak {
  #options;
  #random;
  #stack;
  #owner;
  #rooms = [];
  #receivers = [];
  #cleanUps = [];
  #isEditing = true;
  #wantsBulk = false;
  #struck = {};

  constructor(options) {
    this.#options = options;
    this.#random = seeded(options.seed);
  }

  get #editors() {
    return this.#rooms.flatMap((room) => room.editors);
  }

  get #acknowledged() {
    return this.#editors.reduce((total, { acknowledged }) => total + acknowledged, 0);
  }

  async prepare() {
    this.#stack = await startStack({ args: ['--no-fsync', '--store-latency', this.#options.storeLatency] });
    this.#owner = await this.#stack.user('owner');
    for (let count = 0; count < 2; count++) this.#receivers.push(await this.#startReceiver());
    for (let index = 0; index < this.#options.rooms; index++) await this.#openRoom(`room${index}`);
  }

  async weather() {
    const { edits, storms, rounds, onStorm } = this.#options;
    const plan = Array.from({ length: rounds }, () => this.#random.shuffle(storms)).flat();
    await this.#whileEditing(async () => {
      for (const [index, storm] of plan.entries()) {
        await this.#endure(storm, Math.ceil((edits * (index + 1)) / plan.length));
        onStorm(storm, this.#acknowledged);
      }
    });
  }

  restoreBackup() {
    const [stack, owner, rooms, random] = [this.#stack, this.#owner, this.#rooms, this.#random];
    return restoreBackup({ stack, owner, rooms, random, whileEditing: (work) => this.#whileEditing(work) });
  }

  async #whileEditing(work) {
    this.#isEditing = true;
    const editing = Promise.all(this.#editors.map((editor) => this.#keepEditing(editor)));
    try {
      await work();
    } finally {
      this.#isEditing = false;
      await this.#stack.faults({});
      await Promise.race([editing, sleep(PATIENCE, undefined, { ref: false })]);
    }
  }

  async inspect() {
    const violations = this.#options.sabotage ? [] : await this.#settle();
    let [versions, grouped] = [0, 0];
    for (const { id, editors } of this.#rooms) {
      const log = await logOf(this.#owner, id).catch((error) => {
        violations.push(`the log of ${id} cannot be read: ${error.message}`);
        return [];
      });
      versions += log.length;
      for (const { sk, last } of await itemsOf(this.#stack, `log#${id}`))
        grouped += last ? last.N - sk.S + 1 : 0;
      const webhooks = this.#options.sabotage ? [] : this.#receivers;
      const eventsOf = ({ accepted }) => accepted.filter(({ subject }) => subject === id);
      violations.push(checkLog(log, editors), ...webhooks.map((hook) => checkWebhook(log, eventsOf(hook))));
    }
    violations.push(checkFunctionLogs(this.#stack.logs()));
    const deliveries = this.#receivers.flatMap(({ accepted }) => accepted).length;
    const counts = { edits: this.#acknowledged, versions, grouped, deliveries, struck: this.#struck };
    return { violations: violations.flat(), ...counts };
  }

  async close() {
    this.#isEditing = false;
    for (const editor of this.#editors) editor.close();
    await Promise.allSettled(this.#cleanUps.map((cleanUp) => cleanUp()));
    await this.#stack?.stop();
  }

  #startReceiver() {
    const random = this.#fork();
    const answer = () => (random.chance(0.001) ? 500 : 204);
    return startReceiver({ after: (cleanUp) => this.#cleanUps.push(cleanUp) }, this.#owner, { answer });
  }

  async #openRoom(id) {
    const names = Array.from({ length: this.#options.editorsPerRoom }, (_, seat) => `${id}-${seat}`);
    const shapes = Object.fromEntries([...names.map(tallyOf), ...BULKY].map((shape) => [shape, rect()]));
    bodyOf(await this.#owner.post('/v1/documents', { id, shapes: { ...shapes, [NOTE]: text('') } }));
    const room = { id, editors: [] };
    this.#rooms.push(room);
    for (const [seat, name] of names.entries()) {
      const user = await this.#stack.user(name, { expiresIn: 24 * 60 * 60 });
      const membership = `/v1/documents/${id}/members/${encodeURIComponent(user.id)}`;
      bodyOf(await this.#owner.put(membership, { role: 'editor' }));
      // One in each room has no socket, so that two kinds of function compete for each version.
      const transport = { fetch: this.#options.sabotage?.fetch, WebSocket: seat === 1 ? null : undefined };
      const settings = {
        name,
        seat,
        random: this.#fork(),
        url: this.#stack.url,
        token: user.token,
        ...transport,
      };
      room.editors.push(await Editor.join(id, settings));
    }
  }

  #fork() {
    return seeded(this.#random.int(2 ** 31));
  }

  async #keepEditing(editor) {
    const [porter, ...neighbours] = this.#rooms[0].editors;
    while (this.#isEditing) {
      if (this.#wantsBulk && editor === porter) await editor.editInBulk();
      else await editor.editAWhile(this.#options.mix);
      // Small edits without a pause would win nearly every race against a large one.
      if (this.#wantsBulk && neighbours.includes(editor)) await sleep(300);
    }
  }

  async #endure({ name, faults, bulky = false, crashes = false, lasts = 0 }, edits) {
    const stack = this.#stack;
    const seed = this.#random.int(2 ** 31);
    await stack.faults({ seed, ...DRIZZLE, ...faults, ...this.#options.sabotage?.faults });
    const until = Date.now() + lasts;
    const hasStruck = async () => {
      const fired = await stack.firedFaults();
      return Object.keys(faults).every((fault) => fired[fault] > 0);
    };
    this.#wantsBulk = bulky;
    await eventually(hasStruck, { timeout: 2 * PATIENCE }).catch((cause) => {
      throw new Error(`the storm "${name}" never struck`, { cause });
    });
    this.#wantsBulk = false;
    await whileRising(() => this.#acknowledged, edits, `edits during "${name}"`);
    await sleep(Math.max(0, until - Date.now()));
    this.#count(await stack.firedFaults());
    if (crashes) {
      await stack.restart();
      this.#count({ killEverything: 1 });
    }
  }

  #count(fired) {
    for (const [fault, times] of Object.entries(fired))
      this.#struck[fault] = (this.#struck[fault] ?? 0) + times;
  }

  /** Lets clients and webhooks catch up, and gives the violations of the clients. */
  async #settle() {
    // What cold functions read has come through the snapshots.
    await this.#stack.dropInstances();
    const violations = [];
    let versions = 0;
    for (const room of this.#rooms) {
      const { id, editors } = room;
      const stored = await storedOnceLevel(this.#owner, room, violations);
      violations.push(checkClients(stored, editors), checkTyping(stored, editors));
      // Only a later record makes up for one that was dropped, which DynamoDB never does.
      const ops = [{ op: 'document', set: { title: 'Calm' } }];
      versions += bodyOf(await this.#owner.post(`/v1/documents/${id}/changes`, { ops })).version;
    }
    for (const receiver of this.#receivers) await this.#awaitDeliveries(receiver, versions);
    return violations;
  }

  async #awaitDeliveries({ accepted }, versions) {
    const delivered = async () => {
      // On AWS this comes every five minutes, and relieves a worker that was killed too often.
      await this.#stack.runSchedule('delivery');
      return new Set(accepted.map(({ id }) => id)).size;
    };
    await whileRising(delivered, versions, 'deliveries', 1000);
  }
}

/** Waits until `count()` reaches `goal`, for as long as it keeps rising. */
async function whileRising(count, goal, what, interval = 200) {
  let [best, deadline] = [-1, 0];
  for (let now = await count(); now < goal; now = await count()) {
    if (now > best) [best, deadline] = [now, Date.now() + 2 * PATIENCE];
    if (Date.now() > deadline) throw new Error(`${what} came to a halt at ${now} of ${goal}`);
    await sleep(interval);
  }
}
