/** A hundred real clients that all write to one document, with a delay added to each call of the store. */
import { bodyOf } from '../../support/http.js';
import { figure, median, percentile, spread, sum, table, timed } from '../figures.js';
import { onSchedule, randomShape, shapeId, withStack } from '../workload.js';

const ROUND_TRIP_MS = 25;
const TARGET = { roundTrips: 15, units: 2.5 };

export function measure({ size }) {
  return withStack({ args: ['--store-latency', ROUND_TRIP_MS] }, async (bench) => {
    const drawing = await bench.createDrawing(0);
    const docs = [];
    for (let seat = 0; seat < size(100, 25); seat++) {
      docs.push(await bench.join(drawing, { token: await bench.invite(drawing, `writer${seat}`) }));
    }
    const run = async (rate, rounds) => {
      const results = [];
      while (results.length < rounds) results.push(await round(bench, drawing, docs, rate, size(10, 2)));
      return { offered: rate * docs.length, results };
    };
    // The first seconds start the instances.
    const cold = await run(1, 1);
    const loads = [await run(1, size(3, 1)), await run(0.2, 1), await run(2, 1)];

    const lost = sum([cold, ...loads].flatMap(({ results }) => results.map((result) => result.lost)));
    const [p99, units] = ['p99', 'units'].map((name) =>
      median(loads[0].results.map((result) => result[name])),
    );
    const roundTrips = p99 / ROUND_TRIP_MS;
    const head = ['Edits a second', 'Commits a second', 'p50, ms', 'p99, ms', 'Write units a commit'];
    const rows = loads.toSorted((a, b) => a.offered - b.offered).map(cellsOf);
    return {
      verdict: {
        goal: '100 writers on one document, an edit a second each',
        target: `None lost; p99 ≤ ${TARGET.roundTrips} round trips; ≤ ${TARGET.units} write units`,
        result: `${lost} lost; ${figure(roundTrips)} round trips; ${figure(units)} units`,
        isMet: lost === 0 && roundTrips <= TARGET.roundTrips && units <= TARGET.units,
      },
      tables: { writers: table(head, rows) },
    };
  });
}

function cellsOf({ offered, results }) {
  const all = (name) => results.map((result) => result[name]);
  return [offered, median(all('commits')), spread(all('p50')), spread(all('p99')), median(all('units'))];
}

/** Each writer creates `rate` shapes a second, and waits for none. The time is until each is acknowledged. */
async function round(bench, drawing, docs, rate, seconds) {
  const { random } = bench;
  const before = await bench.settle();
  const [ids, versions] = [[], new Set()];
  const create = async (doc) => {
    ids.push(shapeId(random));
    versions.add((await doc.change([{ op: 'create', id: ids.at(-1), shape: randomShape(random) }])).version);
  };
  const write = (doc) => {
    const schedule = { count: seconds * rate, interval: 1000 / rate, delay: (random() * 1000) / rate };
    return onSchedule(schedule, () => timed(() => create(doc)));
  };
  const start = performance.now();
  const waits = (await Promise.all(docs.map(write))).flat();
  const elapsed = (performance.now() - start) / 1000;

  const { writeUnits } = await bench.stack.usage();
  const { shapes } = bodyOf(await bench.owner.get(drawing.path));
  return {
    lost: ids.filter((id) => !Object.hasOwn(shapes, id)).length,
    commits: versions.size / elapsed,
    p50: median(waits),
    p99: percentile(waits, 99),
    units: (writeUnits - before.writeUnits) / versions.size,
  };
}
