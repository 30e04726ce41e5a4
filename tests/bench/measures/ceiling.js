/** The most that one document takes, from writers who each send their next edit as soon as they are answered. */
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { once } from 'node:events';
import WebSocket from 'ws';
import { alternate, figure, median, percentile, spread, sum, table, timed } from '../figures.js';
import { withStack } from '../workload.js';

const TARGET = 500;
/** How far the rate may fall when the writers are doubled past the ceiling. */
const HOLDS = 0.75;
/** With this share of the cores in use, they are the limit. */
const SATURATED = 0.85;
const TICKS_A_SECOND = 100;

export async function measure({ size }) {
  const trial = (count) => () =>
    withStack({ args: ['--store-latency', 5] }, (bench) => round(bench, count, size(5, 2)));
  const results = await alternate(size(3, 1), size([5, 20, 50, 100, 200], [5, 20]).map(trial));
  const rounds = results.map((tries) => {
    const rates = tries.map(({ rate }) => rate);
    return { ...tries.find(({ rate }) => rate === median(rates)), rates };
  });
  const [best, last] = [rounds.toSorted((a, b) => b.rate - a.rate)[0], rounds.at(-1)];
  const busy = sum(best.shares);
  const head = [
    'Writers',
    'Edits a second',
    'p50, ms',
    'p99, ms',
    'Write units an edit',
    'Cores used by the emulator, functions, writers',
  ];
  const cells = ({ count, rates, waits, units, shares }) => [
    count,
    spread(rates),
    median(waits),
    percentile(waits, 99),
    units,
    shares.map((share) => `${Math.round(100 * share)}%`).join(', '),
  ];
  return {
    verdict: {
      goal: 'Ceiling of one document',
      target: `${TARGET} edits a second, or the cores' limit; it holds past that`,
      result: `${figure(best.rate)}, with the cores ${Math.round(100 * busy)}% busy; ${figure(last.rate)} with ${last.count} writers`,
      isMet: (best.rate >= TARGET || busy >= SATURATED) && last.rate >= HOLDS * best.rate,
    },
    tables: { ceiling: table(head, rounds.map(cells)) },
  };
}

async function round(bench, count, seconds) {
  const drawing = await bench.createDrawing(100);
  const writers = [];
  while (writers.length < count) writers.push(await writerOn(bench, drawing, `writer${writers.length}`));
  const writeFor = async (duration) => {
    const [waits, until] = [[], performance.now() + duration * 1000];
    const keepWriting = async (writer) => {
      while (performance.now() < until) waits.push(await timed(writer.edit));
    };
    const took = await timed(() => Promise.all(writers.map(keepWriting)));
    return { waits, took: took / 1000 };
  };
  // The first seconds start the instances.
  await writeFor(2);
  const [before, busyBefore] = [await bench.stack.usage(), await processorSeconds(bench.stack)];
  const { waits, took } = await writeFor(seconds);
  const [after, busy] = [await bench.stack.usage(), await processorSeconds(bench.stack)];
  for (const writer of writers) writer.close();
  const shares = busy.map((spent, index) => (spent - busyBefore[index]) / took / availableParallelism());
  return {
    count,
    waits,
    shares,
    rate: waits.length / took,
    units: (after.writeUnits - before.writeUnits) / waits.length,
  };
}

/** A bare socket. A hundred real clients would spend both cores on applying each other's changes. */
async function writerOn(bench, drawing, clientId) {
  const token = await bench.invite(drawing, clientId);
  const socket = new WebSocket(bench.stack.socketUrl);
  const send = (message) => socket.send(JSON.stringify({ ...message, document: drawing.id, token }));
  let [mutationId, seen, batch, onAnswer] = [0, 0];
  await once(socket, 'open');
  send({ type: 'subscribe' });
  await once(socket, 'message');
  socket.on('message', (data) => {
    const newest = data.lastIndexOf('"version":') + '"version":'.length;
    seen = Math.max(seen, parseInt(data.toString('latin1', newest, newest + 12)) || 0);
    if (data.includes(`"clientId":"${clientId}","mutationId":${mutationId},`)) onAnswer();
    else if (data.includes('"type":"error"')) send(batch);
  });
  return {
    edit() {
      send((batch = { type: 'change', clientId, mutationId: ++mutationId, seen, ops: bench.move(drawing) }));
      return new Promise((resolve) => (onAnswer = resolve));
    },
    close: () => socket.terminate(),
  };
}

/** Those of the emulator, of all functions, and of this process. */
async function processorSeconds(stack) {
  const of = (pid) =>
    sum(readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13).map(Number)) /
    TICKS_A_SECOND;
  const instances = Object.values(await stack.functions()).flatMap((one) => one.instances);
  return [of(stack.pid), sum(instances.map(({ pid }) => of(pid))), of(process.pid)];
}
