/** The worst case of a three-way merge: three values of nearly 256 KB that have nothing to do with each other. */
import assert from 'node:assert/strict';
import { figure, median, spread, table, timed } from '../figures.js';
import { withStack } from '../workload.js';

const TARGET = 100;
const BYTES = 255_000;
const TOO_LARGE = 413;

/** Each makes one character or element. */
const PIECES = {
  'Text: Latin letters': (random) => String.fromCharCode(0x61 + random.int(26)),
  'Text: letters with combining accents': (random) =>
    String.fromCharCode(0x61 + random.int(26), 0x300 + random.int(20)),
  'Text: Chinese': (random) => String.fromCharCode(0x4e00 + random.int(5000)),
  'List: digits': (random) => random.int(10),
  'List: decimals': (random) => random.int(10_000) / 10,
  'List: pairs of numbers': (random) => [random.int(100), random.int(100)],
  'List: small objects': (random) => ({ y: random.int(100), x: random.int(100) }),
};

export function measure({ size }) {
  return withStack({}, async (bench) => {
    const rows = [];
    for (const [name, piece] of Object.entries(PIECES)) {
      const attempts = [];
      while (attempts.length < size(7, 1)) attempts.push(await attempt(bench, () => valueOf(piece, bench)));
      rows.push({ name, times: attempts.map(({ took }) => took), outcome: attempts[0].outcome });
    }
    const worst = Math.max(...rows.map(({ times }) => median(times)));
    const cells = ({ name, times, outcome }) => [name, spread(times), outcome];
    return {
      verdict: {
        goal: 'Merging or refusing unrelated values of 256 KB',
        target: `≤ ${TARGET} ms`,
        result: `${figure(worst)} ms at worst`,
        isMet: worst <= TARGET,
      },
      tables: { merge: table(['Values', 'The whole request, ms', 'Outcome'], rows.map(cells)) },
    };
  });
}

function valueOf(piece, { random }) {
  const pieces = [piece(random)];
  const isText = typeof pieces[0] === 'string';
  for (let bytes = 0; bytes < BYTES; pieces.push(piece(random))) {
    bytes += Buffer.byteLength(isText ? pieces.at(-1) : `${JSON.stringify(pieces.at(-1))},`);
  }
  return isText ? pieces.join('') : pieces;
}

async function attempt(bench, value) {
  const { id, path } = await bench.createDrawing(0);
  await bench.post(id, [{ op: 'create', id: 'a', shape: { type: 'bench:value', value: value() } }]);
  const ops = [{ op: 'update', id: 'a', set: { value: value() }, from: { value: value() } }];
  const [body, headers] = [JSON.stringify({ ops }), { 'content-type': 'application/json' }];
  let status;
  const took = await timed(async () => {
    ({ status } = await bench.owner.post(`${path}/changes`, body, { headers }));
  });
  assert.ok(status < 300 || status === TOO_LARGE, `status ${status}`);
  return { took, outcome: status === TOO_LARGE ? 'Refused' : 'Merged' };
}
