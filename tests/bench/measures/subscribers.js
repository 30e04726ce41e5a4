/** A room of two hundred real clients, of which twenty make an edit a second each. */
import { isDeepStrictEqual } from 'node:util';
import { bodyOf } from '../../support/http.js';
import { figure, median, percentile, table } from '../figures.js';
import { onSchedule, withStack } from '../workload.js';

const TARGET = { messages: 5, p50: 250 };
const WRITERS = 20;

export function measure({ size }) {
  return withStack({}, async (bench) => {
    const drawing = await bench.createDrawing(100);
    const people = [];
    for (let seat = 0; seat < size(200, 25); seat++) people.push(await join(bench, drawing, seat));
    const before = await bench.settle();
    const seconds = size(20, 3);
    const start = performance.now();
    const edit = async (step) => {
      const at = performance.now();
      const { version } = await people[step % WRITERS].doc.change(bench.move(drawing));
      return { at, version };
    };
    const edits = await onSchedule({ count: seconds * WRITERS, interval: 1000 / WRITERS }, edit);
    const after = await bench.settle();

    const stored = bodyOf(await bench.owner.get(drawing.path));
    const isLevel = ({ doc }) =>
      doc.version === stored.version && isDeepStrictEqual(doc.state.shapes, stored.shapes);
    const converged = people.filter(isLevel).length;
    const received = people.map(({ messages }) => messages.filter((at) => at >= start));
    const busiest = Math.max(...received.map(busiestSecond));
    const most = Math.max(...received.map(({ length }) => length / seconds));
    const rate = (group) => median(group.map(({ length }) => length / seconds));
    const lags = people.slice(WRITERS).flatMap((person) => lagsOf(person, edits));
    const occasional = await onSchedule({ count: 5, interval: 2000 }, edit);
    await bench.settle();
    const atOnce = people.slice(WRITERS).flatMap((person) => lagsOf(person, occasional));
    const rows = [
      ['Messages a second to a reader', rate(received.slice(WRITERS))],
      ['Messages a second to a writer', rate(received.slice(0, WRITERS))],
      ['HTTP requests a second, of the whole room', (after.httpRequests - before.httpRequests) / seconds],
      ['Edit to reader, p50 and p99, ms', `${figure(median(lags))}, ${figure(percentile(lags, 99))}`],
      ['The same for an occasional edit', `${figure(median(atOnce))}, ${figure(percentile(atOnce, 99))}`],
    ];
    return {
      verdict: {
        goal: '200 subscribers, 20 edits a second',
        target: `All converge; p50 ≤ ${TARGET.p50} ms; ≤ ${TARGET.messages} messages a second each`,
        result: `${converged} converge; ${figure(median(lags))} ms; ${figure(most)} at most, but ${busiest} in the busiest second`,
        isMet: converged === people.length && median(lags) <= TARGET.p50 && most <= TARGET.messages,
      },
      tables: { subscribers: table(['Measure', 'Result'], rows) },
    };
  });
}

async function join(bench, drawing, seat) {
  const [messages, arrivals] = [[], []];
  const token = await bench.invite(drawing, `person${seat}`);
  const doc = await bench.join(drawing, { token, onMessage: () => messages.push(performance.now()) });
  doc.on('change', () => arrivals.push({ at: performance.now(), version: doc.version }));
  return { doc, messages, arrivals };
}

function busiestSecond(times) {
  return Math.max(0, ...times.map((from) => times.filter((at) => at >= from && at < from + 1000).length));
}

function lagsOf({ arrivals }, edits) {
  return edits.map(
    (edit) => (arrivals.find(({ version }) => version >= edit.version)?.at ?? Infinity) - edit.at,
  );
}
