/** `make soak`: the long soak, and then the proof that its check can fail. */
import { parseArgs } from 'node:util';
import { SABOTAGES, sabotaged } from './sabotage.js';
import { soak } from './soak.js';
import { SLOW_STORMS, STORMS } from './storms.js';

const EDITS_PER_ROUND = 350_000;

const { values } = parseArgs({
  options: { seed: { type: 'string', default: '1' }, edits: { type: 'string', default: '100000' } },
});
const [seed, edits] = [Number(values.seed), Number(values.edits)];
if (![seed, edits].every(Number.isSafeInteger)) throw new Error('SEED and EDITS are whole numbers.');

const seconds = () => `${Math.round(performance.now() / 1000)} s`;
const report = await soak({
  seed,
  edits,
  rooms: 2,
  editorsPerRoom: 7,
  storeLatency: 10,
  // Clients replay their pending edits at each change, so a richer mix would leave the server idle.
  mix: { burst: 120, creations: 0.01, keystrokes: 0.02, randomOps: 0.01 },
  storms: [...STORMS, ...SLOW_STORMS],
  rounds: Math.ceil(edits / EDITS_PER_ROUND),
  onStorm: ({ name }, done) => console.log(`${seconds().padStart(7)} ${String(done).padStart(7)}  ${name}`),
});
console.table(report.struck);
console.log(
  `Seed ${seed}: ${report.edits} edits acknowledged in ${report.versions} versions,`,
  `${report.grouped} of them committed in groups;`,
  `${report.deliveries} deliveries to two webhooks, ${seconds()}.`,
);
console.log([`${report.violations.length} violations`, ...report.violations.slice(0, 20)].join('\n  '));
if (report.violations.length > 0) process.exitCode = 1;

for (const sabotage of SABOTAGES) {
  const { violations, edits } = await soak({ seed, ...sabotaged(sabotage) });
  const found = violations.filter((violation) => sabotage.symptom.test(violation));
  const verdict = found.length > 0 ? `such as: ${found[0]}` : 'so the check is blind';
  console.log(`Without ${sabotage.name}: ${found.length} violations in ${edits} edits, ${verdict}.`);
  if (found.length === 0) process.exitCode = 1;
}
