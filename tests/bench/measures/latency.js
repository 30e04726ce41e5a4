/** From one person's edit until another's client has it: new shapes, 33 ms apart. */
import { eventually } from '../../support/wait.js';
import { barChart } from '../chart.js';
import { alternate, figure, median, percentile, spread, table, times } from '../figures.js';
import { withLiveblocks } from '../rivals/liveblocks.js';
import { withTldraw } from '../rivals/tldraw.js';
import { seeded } from '../../support/random.js';
import { onSchedule, randomShape, shapeId, withStack } from '../workload.js';

const TARGET = 0.85;
const INTERVAL = 33;
/** These only warm up the caches and the compilers. */
const UNCOUNTED = 30;

/** `start(use)` gives `use` a server, whose `pair(onShape)` gives a function that creates a shape. */
const CONTENDERS = [
  { name: 'Shapesync', syncs: true, isOurs: true, start: (use) => withShapesync([], use) },
  { name: 'tldraw sync on SQLite', syncs: true, isBar: true, start: (use) => withTldraw({}, use) },
  { name: 'Liveblocks dev server', syncs: true, isBar: true, start: (use) => withLiveblocks({}, use) },
  { name: 'Shapesync, --no-fsync', isOurs: true, start: (use) => withShapesync(['--no-fsync'], use) },
  { name: 'tldraw sync, WAL mode', start: (use) => withTldraw({ journal: 'WAL' }, use) },
  { name: 'Liveblocks, 16 ms throttle', syncs: true, start: (use) => withLiveblocks({ throttle: 16 }, use) },
];

export async function measure({ size }) {
  const trials = CONTENDERS.map(
    ({ start }) =>
      () =>
        start((server) => delays(server, size(200, 20))),
  );
  const results = (await alternate(size(3, 1), trials)).map((rounds, index) => ({
    ...CONTENDERS[index],
    p50: rounds.map(median),
    p99: rounds.map((round) => percentile(round, 99)),
  }));
  const bars = results.filter(({ isBar }) => isBar);
  const ratio = (rank) => median(results[0][rank]) / Math.min(...bars.map((bar) => median(bar[rank])));
  const cells = ({ name, syncs, p50, p99 }) => [name, syncs ? 'Yes' : 'No', spread(p50), spread(p99)];
  return {
    verdict: {
      goal: 'Edit to peer, over the faster rival at its defaults',
      target: `≤ ${times(TARGET)} at p50`,
      result: `${times(ratio('p50'))} at p50, ${times(ratio('p99'))} at p99`,
      isMet: ratio('p50') <= TARGET,
    },
    tables: {
      latency: table(['Server', 'Syncs each edit to disk', 'p50, ms', 'p99, ms'], results.map(cells)),
    },
    charts: { latency: barChart('Edit to peer on one machine: p50, and p99 behind it', results.map(barOf)) },
  };
}

function barOf({ name, isOurs = false, p50, p99 }) {
  const [value, tail] = [median(p50), median(p99)];
  return { label: name, value, tail, text: `${figure(value)} / ${figure(tail)} ms`, isOurs };
}

async function delays(server, count) {
  const random = seeded(1);
  const arrivals = new Map();
  const create = await server.pair((id) => arrivals.has(id) || arrivals.set(id, performance.now()));
  const sent = await onSchedule({ count: UNCOUNTED + count, interval: INTERVAL }, () => {
    const [id, shape, at] = [shapeId(random), randomShape(random), performance.now()];
    create(id, shape);
    return { id, at };
  });
  await eventually(() => sent.every(({ id }) => arrivals.has(id)));
  return sent.slice(UNCOUNTED).map(({ id, at }) => arrivals.get(id) - at);
}

function withShapesync(args, use) {
  return withStack({ args }, (bench) =>
    use({
      async pair(onShape) {
        const drawing = await bench.createDrawing(0);
        const writer = await bench.join(drawing);
        const reader = await bench.join(drawing, { token: await bench.invite(drawing, 'reader') });
        reader.on('change', ({ shapes }) => shapes.forEach((id) => onShape(id)));
        return (id, shape) => writer.change([{ op: 'create', id, shape }]);
      },
    }),
  );
}
