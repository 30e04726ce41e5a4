/** `make bench`: takes the measures that are named, or all. It fails if a target is missed. */
import { availableParallelism, cpus, loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { table } from './figures.js';
import { record } from './record.js';

const MEASURES = [
  'write-units',
  'warm-edit',
  'merge',
  'latency',
  'cold-start',
  'opening',
  'memory',
  'writers',
  'ceiling',
  'subscribers',
  'cursors',
  'binding',
  'variant',
  'bill',
];

const { values: flags, positionals } = parseArgs({
  options: { quick: { type: 'boolean' }, record: { type: 'boolean' } },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !MEASURES.includes(name));
if (unknown) throw new Error(`There is no measure named ${unknown}. There are: ${MEASURES.join(', ')}.`);
if (flags.quick && flags.record) throw new Error('The figures of a quick run are not worth recording.');

const machine = `${availableParallelism()} × ${cpus()[0].model}, Node ${process.versions.node}`;
console.log(
  `${machine}, load ${loadavg()[0].toFixed(1)}${flags.quick ? '. A quick run: too small to count' : ''}`,
);

const summary = [];
for (const name of positionals.length > 0 ? positionals : MEASURES) {
  const { measure } = await import(`./measures/${name}.js`);
  console.log(`\n## ${name}\n`);
  const report = await measure({ size: (full, quick) => (flags.quick ? quick : full) });
  const { goal, target, result, isMet } = report.verdict;
  const verdict = [goal, target, result, isMet ? 'Met' : '**Missed**'];
  console.log([result, ...Object.values(report.tables)].join('\n\n'));
  summary.push(verdict);
  if (flags.record) await record({ ...report, verdict });
  if (!isMet) process.exitCode = 1;
}
console.log(`\n${table(['Measure', 'Target', 'Result', ''], summary)}`);
