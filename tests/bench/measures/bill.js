/** What a minute of one person's drawing costs, and what follows for a month and for AWS's quotas. */
import { setTimeout as sleep } from 'node:timers/promises';
import { joinInBrowser, launchDirectBrowser } from '../../support/direct.js';
import { seeded } from '../../support/random.js';
import { barChart } from '../chart.js';
import { figure, sum, table } from '../figures.js';
import { billFor, DOLLARS_TO_KEEP_A_WRITE_UNIT_A_MONTH, secondsOf, totalOf, usedBetween } from '../prices.js';
import { onSchedule, randomShape, shapeId, withStack } from '../workload.js';

const TARGET = { direct: 0.0002, relayed: 0.0004 };
const LIVEBLOCKS = 0.002;
const PEOPLE = 3;
const EDIT_INTERVAL = 3000;
/** In each period the pointer moves for a quarter of the time, in one stroke. */
const POINTER_PERIOD = 6000;
const FRAME = 1000 / 60;

const MINUTES_A_MONTH = 30 * 30;
const RUNS_A_MONTH = { delivery: 30 * 24 * 12, janitor: 30 * 24 };
const SERVER_RENTS = [10, 50];

export async function measure({ size }) {
  const minutes = size(2, 0.2);
  const userMinutes = PEOPLE * minutes;
  const costOf = (usage) => totalOf(billFor(usage)) / userMinutes;
  // A stack for each room, since rooms on one stack would share the stream's invocations.
  const run = (seed, join) => withStack({}, (bench) => session(bench, seed, minutes, join));
  const runs = await Promise.all([1, 2, 3].map((seed) => run(seed, joinRelayed)));
  // On its own, since busy browsers would slow the functions, whose time is billed.
  const direct = await run(2, joinDirectly);
  const usage = runs.toSorted((a, b) => costOf(a) - costOf(b))[1];
  const [cost, directCost] = [costOf(usage), costOf(direct)];
  const linesOf = (used) =>
    billFor(used).map(({ item, amount, dollars }) => ({
      item,
      amount: amount / userMinutes,
      millionths: (dollars / userMinutes) * 1e6,
    }));
  const [lines, directLines] = [linesOf(usage), linesOf(direct)];
  const rates = {
    cost,
    directCost,
    writeUnits: usage.writeUnits / userMinutes,
    idle: await withStack({}, idleMonth),
  };
  const rows = lines.map(({ item, amount, millionths }, index) => [
    item,
    amount,
    millionths,
    directLines[index].millionths,
  ]);
  return {
    verdict: {
      goal: 'Bill for a user-minute',
      target: `≤ $${TARGET.direct} with direct cursors; ≤ $${TARGET.relayed} relayed`,
      result: `$${figure(directCost)}; $${figure(cost)}`,
      isMet: directCost <= TARGET.direct && cost <= TARGET.relayed,
    },
    tables: {
      bill: table(
        ['Item', 'For each user-minute, relayed', '$ for a million, relayed', '$ for a million, direct'],
        [...rows, ['All', '', cost * 1e6, directCost * 1e6]],
      ),
      month: monthTable(rates),
      'break-even': breakEvenTable(rates),
      quotas: quotaTable(usage, userMinutes * 60),
    },
    charts: { bill: chartOf(lines) },
  };
}

const joinRelayed = (bench, drawing, token) => bench.join(drawing, { token });

/** Node has no WebRTC, so this person's client is in a browser. */
async function joinDirectly({ stack }, { id }, token) {
  const browser = await launchDirectBrowser();
  const page = await joinInBrowser(browser, { url: stack.url, token, id });
  return {
    change: (ops) => page.evaluate((ops) => globalThis.doc.change(ops), ops),
    setPresence: (state) => page.evaluate((state) => globalThis.doc.setPresence(state), state),
    close: () => browser.close(),
  };
}

/** Three people open a drawing, work on it and leave. Gives all that was counted meanwhile. */
async function session(bench, seed, minutes, join) {
  const drawing = await bench.createDrawing(500);
  const tokens = [];
  while (tokens.length < PEOPLE) tokens.push(await bench.invite(drawing, `person${tokens.length}`));
  const before = await bench.settle();
  await Promise.all(
    tokens.map(async (token, seat) => {
      const person = { doc: await join(bench, drawing, token), random: seeded(seed * PEOPLE + seat) };
      const duration = minutes * 60_000;
      await Promise.all([edit(person, () => bench.move(drawing), duration), point(person, duration)]);
      await person.doc.close();
    }),
  );
  return usedBetween(before, await bench.settle());
}

/** Each edit comes at a random moment of its interval. One in four is a new shape. */
function edit({ doc, random }, move, duration) {
  return onSchedule({ count: duration / EDIT_INTERVAL, interval: EDIT_INTERVAL }, async () => {
    await sleep(random() * EDIT_INTERVAL);
    const create = [{ op: 'create', id: shapeId(random), shape: randomShape(random) }];
    await doc.change(random.chance(0.25) ? create : move());
  });
}

function point({ doc, random }, duration) {
  const stroke = { count: POINTER_PERIOD / 4 / FRAME, interval: FRAME };
  return onSchedule({ count: duration / POINTER_PERIOD, interval: POINTER_PERIOD }, () =>
    onSchedule({ ...stroke, delay: random() * POINTER_PERIOD * 0.75 }, () =>
      doc.setPresence({ cursor: { x: random.int(2000), y: random.int(2000) }, selection: [] }),
    ),
  );
}

/** Only the two schedules run. Each run is counted with a cold start. */
async function idleMonth(bench) {
  let dollars = 0;
  for (const [name, runs] of Object.entries(RUNS_A_MONTH)) {
    const before = await bench.settle();
    await bench.stack.dropInstances();
    await bench.stack.runSchedule(name);
    dollars += runs * totalOf(billFor(usedBetween(before, await bench.stack.usage())));
  }
  return dollars;
}

const money = (dollars) => `$${dollars >= 100 ? figure(dollars) : dollars.toFixed(2)}`;

function monthTable({ cost, directCost, writeUnits, idle }) {
  const cells = (users) => {
    const minutes = users * MINUTES_A_MONTH;
    const storage = minutes * writeUnits * DOLLARS_TO_KEEP_A_WRITE_UNIT_A_MONTH;
    return [
      users,
      minutes,
      ...[idle + minutes * cost, idle + minutes * directCost, storage, minutes * LIVEBLOCKS].map(money),
    ];
  };
  const head = [
    'Daily users',
    'User-minutes',
    'A month, relayed',
    'Direct',
    'Storage added, at most',
    "At Liveblocks' price",
  ];
  return table(head, [100, 10_000].map(cells));
}

function breakEvenTable({ cost, idle }) {
  const cells = (rent) => {
    const minutes = (rent - idle) / cost;
    return [`$${rent}`, Number(minutes.toPrecision(2)), Math.round(minutes / MINUTES_A_MONTH)];
  };
  return table(['Rent a month', 'User-minutes a month', 'Daily users'], SERVER_RENTS.map(cells));
}

/** How many people can draw at once before each limit is met. */
function quotaTable(usage, userSeconds) {
  const functions = Object.values(usage.functions);
  const posts = sum(functions.map(({ calls }) => calls.PostToConnection ?? 0));
  const sent = usage.functions.socket.invocations;
  const limits = [
    ["The template's `SocketRate`: messages a second", 1000, sent],
    ['API Gateway: requests a second, posts to sockets included', 10_000, sent + posts + usage.httpRequests],
    ['Lambda: concurrent executions', 1000, sum(functions.map(secondsOf))],
  ];
  const cells = ([name, limit, used]) => [name, limit, Number(((limit * userSeconds) / used).toPrecision(2))];
  return table(
    ['Limit', 'Default', 'People drawing at once'],
    limits.map(cells).toSorted((a, b) => a[2] - b[2]),
  );
}

function chartOf(lines) {
  const bars = lines
    .filter(({ millionths }) => millionths >= 0.5)
    .map(({ item, millionths }) => ({ label: item, value: millionths, text: `$${figure(millionths)}` }));
  return barChart(
    'The bill for a million user-minutes, with relayed cursors',
    bars.toSorted((a, b) => b.value - a.value),
  );
}
