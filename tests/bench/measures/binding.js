/** The time that the client and a binding take for one edit in a scene of 5,000 elements, by Chromium's profiler. */
import { excalidraw } from '../../bindings/drivers/excalidraw.js';
import { reactFlow } from '../../bindings/drivers/react-flow.js';
import { tldraw } from '../../bindings/drivers/tldraw.js';
import { Room } from '../../bindings/support/room.js';
import { eventually } from '../../support/wait.js';
import { figure, sum, table } from '../figures.js';

const TARGET_MS = 4;

export async function measure({ size }) {
  const rows = [];
  for (const driver of [excalidraw, reactFlow(13), tldraw]) {
    const room = new Room(driver);
    try {
      await room.start({ mode: driver === tldraw ? 'development' : 'production' });
      rows.push([driver.name, ...(await timesIn(room, size(5000, 100), size(15, 3)))]);
    } finally {
      await room.stop();
    }
  }
  const worst = Math.max(...rows.flatMap(([, ...times]) => times));
  return {
    verdict: {
      goal: "A binding's own time for an edit, in 5,000 elements",
      target: `< ${TARGET_MS} ms`,
      result: `${figure(worst)} ms at worst`,
      isMet: worst < TARGET_MS,
    },
    tables: { binding: table(['Editor', 'Where it is made, ms', 'Where it arrives, ms'], rows) },
  };
}

async function timesIn(room, elements, edits) {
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
  const stops = await Promise.all([ada, ben].map(startProfile));
  await nudge(edits);
  const profiles = await Promise.all(stops.map((stop) => stop()));
  return Promise.all(profiles.map(async (profile) => (await millisecondsInClient(profile)) / edits));
}

async function startProfile({ context, page }) {
  const session = await context.newCDPSession(page);
  await session.send('Profiler.enable');
  await session.send('Profiler.setSamplingInterval', { interval: 250 });
  await session.send('Profiler.start');
  return async () => (await session.send('Profiler.stop')).profile;
}

/** A built-in function counts for its caller. What the binding asks the editor to do counts for the editor. */
async function millisecondsInClient({ nodes, samples, timeDeltas }) {
  const urls = new Set(nodes.map(({ callFrame }) => callFrame.url).filter((url) => url.startsWith('http')));
  const ourLines = new Map(await Promise.all([...urls].map(async (url) => [url, await linesOfClient(url)])));
  const isOurs = new Map();
  for (const { id, callFrame, children = [] } of nodes) {
    if (callFrame.url) isOurs.set(id, ourLines.get(callFrame.url)?.[callFrame.lineNumber]);
    for (const child of children) isOurs.set(child, isOurs.get(id));
  }
  const spent = sum(timeDeltas.filter((_, index) => isOurs.get(samples[index])));
  if (spent === 0) throw new Error("the profile has none of the client's code");
  return spent / 1000;
}

/** In a bundle, esbuild begins each module with a comment that names it. */
async function linesOfClient(url) {
  let module = '';
  return (await (await fetch(url)).text()).split('\n').map((line) => {
    module = /^\/\/ (\S+\.\w+)$/.exec(line)?.[1] ?? module;
    return module.startsWith('web/client/');
  });
}
