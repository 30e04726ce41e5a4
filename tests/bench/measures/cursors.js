/** How often a cursor moves on the others' screens, while everyone in the room moves theirs in every frame. */
import { hasChannels, joinInBrowser, launchDirectBrowser, peersOf } from '../../support/direct.js';
import { eventually } from '../../support/wait.js';
import { figure, spread, table } from '../figures.js';
import { withStack } from '../workload.js';

const TARGET = 30;

export async function measure({ size }) {
  const rows = [];
  for (const count of [3, 8]) {
    const rates = (isDirect) => withStack({}, (bench) => ratesIn(bench, count, isDirect, size(5, 2)));
    rows.push({ count, direct: await rates(true), relayed: await rates(false) });
  }
  const slowest = rows.map(({ direct }) => Math.min(...direct));
  const cells = ({ count, direct, relayed }) => [count, spread(direct), spread(relayed)];
  return {
    verdict: {
      goal: 'Direct cursor updates in a room of 3, and of 8',
      target: `≥ ${TARGET} a second`,
      result: `${slowest.map(figure).join(' and ')}, for the slowest pair`,
      isMet: slowest.every((rate) => rate >= TARGET),
    },
    tables: { cursors: table(['People', 'Direct, updates a second', 'Relayed'], rows.map(cells)) },
  };
}

async function ratesIn(bench, count, isDirect, seconds) {
  const [browser, drawing, pages] = [await launchDirectBrowser(), await bench.createDrawing(0), []];
  try {
    while (pages.length < count) {
      const token = await bench.invite(drawing, `person${pages.length}`);
      const options = {
        url: bench.stack.url,
        token,
        id: drawing.id,
        directCursors: isDirect ? undefined : null,
      };
      pages.push(await joinInBrowser(browser, options));
    }
    for (const page of pages) {
      await eventually(async () => (await peersOf(page)).length === count - 1);
      await hasChannels(page, isDirect ? count - 1 : 0);
    }
    return (await Promise.all(pages.map((page) => page.evaluate(moveAndCount, seconds)))).flat();
  } finally {
    await browser.close();
  }
}

/** Runs in the page, and gives the rate at which each peer's positions came. */
async function moveAndCount(seconds) {
  const { doc } = globalThis;
  const seen = new Map(doc.peers.map(({ peer }) => [peer, new Set()]));
  doc.on('peers', (peers) =>
    peers.forEach(({ peer, state }) => state && seen.get(peer).add(state.cursor[0])),
  );
  const moving = setInterval(() => doc.setPresence({ cursor: [performance.now(), 0] }), 1000 / 60);
  await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
  clearInterval(moving);
  return [...seen.values()].map(({ size }) => size / seconds);
}
