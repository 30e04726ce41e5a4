import { cp, mkdtemp, rename, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after } from 'node:test';
import { apiClient, bodyOf } from './http.js';
import { BIN, startCommand } from './process.js';
import { openSocket } from './socket.js';

/**
 * Runs `shapesync dev` on a free port. `params` are template parameters and `args` further flags.
 * Without `data`, it uses a temporary folder, which `stop` removes.
 */
export async function startStack({ params = {}, args = [], data, cwd, env } = {}) {
  const folder = data ?? (await mkdtemp(join(tmpdir(), 'shapesync-')));
  const stack = new Stack({ params, args, cwd, env }, folder, data === undefined);
  await stack.restart();
  return stack;
}

/** A stack that lasts until the last test of the file has run. */
export async function stackForFile(options) {
  const stack = await startStack(options);
  after(() => stack.stop());
  return stack;
}

class Stack {
  bin = BIN;
  port = 0;
  #options;
  #ownsData;
  #runs = [];
  #sockets = [];

  constructor(options, data, ownsData) {
    this.#options = options;
    this.#ownsData = ownsData;
    this.data = data;
  }

  get pid() {
    return this.#runs.at(-1).pid;
  }

  /** All that the stack and its functions have printed, over every restart. */
  logs() {
    return this.#runs.map(({ output }) => output.stdout + output.stderr).join('');
  }

  /** `claims` may have `name`, `email`, `emailVerified`, `groups` and `expiresIn`. */
  async token(sub, claims = {}) {
    return bodyOf(await this.anonymous.post('/dev/token', { ...claims, sub })).token;
  }

  /** A client that holds a new service key, with the key's id as `keyId`. */
  async service(name = 'backend') {
    const { id, token } = bodyOf(await this.anonymous.post('/dev/service-keys', { name }));
    return { ...this.as(token), keyId: id };
  }

  as(token) {
    return apiClient(this.url, token);
  }

  async user(sub, options) {
    const client = this.as(await this.token(sub, options));
    return { ...client, id: bodyOf(await client.get('/v1/me')).id };
  }

  async socket(options) {
    const socket = await openSocket(this.socketUrl, options);
    this.#sockets.push(socket);
    return socket;
  }

  async usage() {
    return bodyOf(await this.anonymous.get('/dev/usage'));
  }

  /** The CloudEvents that reached the bus, oldest first. */
  async events() {
    return bodyOf(await this.anonymous.get('/dev/events')).events;
  }

  /** Each function's running instances and cold starts, by its name. */
  async functions() {
    return bodyOf(await this.anonymous.get('/dev/functions')).functions;
  }

  /** Ends every function instance, so that the next request meets an empty cache. */
  async dropInstances() {
    bodyOf(await this.anonymous.delete('/dev/functions'));
  }

  /** Replaces the injected faults; `{}` clears them. */
  async faults(faults = {}) {
    bodyOf(await this.anonymous.post('/dev/faults', faults));
  }

  /** How often each fault has struck since `faults` was last called. */
  async firedFaults() {
    return bodyOf(await this.anonymous.get('/dev/faults')).fired;
  }

  /** Calls DynamoDB on the stack's table, past the functions, the faults and the bill. */
  async table(operation, request = {}) {
    return bodyOf(await this.anonymous.post(`/dev/table/${operation}`, request));
  }

  /** Runs a scheduled function as if it were `time` (a Date, epoch ms or RFC 3339), and gives its result. */
  async runSchedule(name, { time } = {}) {
    const body = { function: name, time: time === undefined ? undefined : new Date(time) };
    return bodyOf(await this.anonymous.post('/dev/schedule', body));
  }

  /** Resolves to `{code, signal}` once the stack has ended. */
  async kill(signal = 'SIGKILL') {
    return this.#runs.at(-1)?.kill(signal);
  }

  /** Kills the stack if it runs, and starts it on the same ports and data. `changes` replaces options. */
  async restart(changes = {}) {
    await this.kill();
    const { params, args, cwd, env } = Object.assign(this.#options, changes);
    const flags = Object.entries(params).flatMap(([name, value]) => ['--param', `${name}=${value}`]);
    const run = startCommand(['dev', '--port', this.port, '--data', this.data, ...flags, ...args], {
      cwd,
      env,
    });
    this.#runs.push(run);
    const [, url, port] = await run.printed(/running at (http:\/\/127\.0\.0\.1:(\d+))\s/);
    this.url = url;
    this.port = Number(port);
    this.socketUrl = `ws://127.0.0.1:${port}/socket`;
    this.anonymous = apiClient(url);
  }

  /** Copies the data folder as it is at this instant, and gives a function that goes back to the copy. */
  async backUp() {
    const { data, pid } = this;
    process.kill(pid, 'SIGSTOP');
    await cp(data, `${data}-backup`, { recursive: true }).finally(() => process.kill(pid, 'SIGCONT'));
    return async () => {
      await this.kill();
      await rm(data, { recursive: true, maxRetries: 5 });
      await rename(`${data}-backup`, data);
      await this.restart();
    };
  }

  async stop() {
    for (const socket of this.#sockets) socket.terminate();
    await this.kill();
    if (process.env.SHAPESYNC_LOGS) process.stderr.write(this.logs());
    await rm(`${this.data}-backup`, { recursive: true, force: true });
    if (this.#ownsData) await rm(this.data, { recursive: true, force: true, maxRetries: 5 });
  }
}
