/** The time that the client and a binding take for one edit in a scene of 5,000 elements, by Chromium's profiler. */
import { excalidraw } from '../../bindings/drivers/excalidraw.js';
import { reactFlow } from '../../bindings/drivers/react-flow.js';
import { tldraw } from '../../bindings/drivers/tldraw.js';
import { Room } from '../../bindings/support/room.js';
import { eventually } from '../../support/wait.js';
import { alternate, figure, median, sum, table } from '../figures.js';

const TARGET_MS = 4;
const EDITS_IN_A_ROUND = 8;
/** Both parts use it, so it counts for its caller. */
const SHARED_HELPERS = 'web/client/src/json.js';

export async function measure({ size }) {
  const rows = [];
  for (const driver of [excalidraw, reactFlow(13), tldraw]) {
    const room = new Room(driver);
    try {
      await room.start({ mode: driver === tldraw ? 'development' : 'production' });
      rows.push([driver.name, ...(await timesIn(room, size(5000, 100), size(5, 1)))]);
    } finally {
      await room.stop();
    }
  }
  const worst = Math.max(...rows.flatMap(([, ...sides]) => sides.map(({ binding }) => binding)));
  const cells = ([name, ...sides]) => [name, ...sides.flatMap(({ binding, core }) => [binding, core])];
  const head = [
    'Editor',
    'Where it is made: binding, ms',
    'The rest of the client',
    'Where it arrives: binding',
    'The rest',
  ];
  return {
    verdict: {
      goal: "A binding's own time for an edit, in 5,000 elements",
      target: `< ${TARGET_MS} ms`,
      result: `${figure(worst)} ms at worst`,
      isMet: worst < TARGET_MS,
    },
    tables: { binding: table(head, rows.map(cells)) },
  };
}

async function timesIn(room, elements, rounds) {
  const { ada, ben, driver } = room;
  const box = await room.openCrowded(elements);
  await ada.drag(driver.grip(box));
  const nudge = async (count) => {
    for (let left = count; left > 0; left--) {
      const version = await room.version();
      await ada.press('ArrowRight');
      await eventually(async () => (await room.version()) > version);
      await ben.frame();
    }
  };
  // These only warm the compiler up.
  await nudge(5);
  const round = async () => {
    const stops = await Promise.all([ada, ben].map(startProfile));
    await nudge(EDITS_IN_A_ROUND);
    const profiles = await Promise.all(stops.map((stop) => stop()));
    return Promise.all(profiles.map((profile) => millisecondsIn(profile, EDITS_IN_A_ROUND)));
  };
  const [results] = await alternate(rounds, [round]);
  const medianOf = (side, part) => median(results.map((sides) => sides[side][part]));
  return [0, 1].map((side) => ({ binding: medianOf(side, 'binding'), core: medianOf(side, 'core') }));
}

async function startProfile({ context, page }) {
  const session = await context.newCDPSession(page);
  await session.send('Profiler.enable');
  await session.send('Profiler.setSamplingInterval', { interval: 250 });
  await session.send('Profiler.start');
  return async () => (await session.send('Profiler.stop')).profile;
}

/** A built-in function counts for its caller. What the binding asks the editor to do counts for the editor. */
async function millisecondsIn({ nodes, samples, timeDeltas }, edits) {
  const urls = new Set(nodes.map(({ callFrame }) => callFrame.url).filter((url) => url.startsWith('http')));
  const lines = new Map(await Promise.all([...urls].map(async (url) => [url, await modulesByLine(url)])));
  const parts = new Map();
  for (const { id, callFrame, children = [] } of nodes) {
    const module = lines.get(callFrame.url)?.[callFrame.lineNumber];
    if (module !== undefined && module !== SHARED_HELPERS) parts.set(id, partOf(module));
    for (const child of children) parts.set(child, parts.get(id));
  }
  const spentIn = (part) =>
    sum(timeDeltas.filter((_, index) => parts.get(samples[index]) === part)) / 1000 / edits;
  if (spentIn('binding') === 0) throw new Error("the profile has none of the binding's code");
  return { binding: spentIn('binding'), core: spentIn('core') };
}

function partOf(module) {
  if (module.startsWith('web/client/src/bindings/')) return 'binding';
  return module.startsWith('web/client/') ? 'core' : 'editor';
}

/** In a bundle, esbuild begins each module with a comment that names it. */
async function modulesByLine(url) {
  let module = '';
  const lines = (await (await fetch(url)).text()).split('\n');
  return lines.map((line) => (module = /^\/\/ (\S+\.\w+)$/.exec(line)?.[1] ?? module));
}
