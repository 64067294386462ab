// Sets the estimated errors against the true ones: npx tsx bench/errors.ts FOLDER [--keep DIR] [--all]
// The truth is each `value` under a file's `expect`, or for a file that expects none, its `reference`.
// With --keep, a file is run only if DIR has no result of it. --all lists every case, not only the misses.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { parseArgs } from 'node:util';
import { filesUnder } from '../src/cli/check-command';
import { isList, type Numbers } from '../src/language/expression/values';
import type { Expectation } from '../src/language/sections/expect';
import { complex } from '../src/linalg/complex';
import { readText, writeWhole } from '../src/run/files';
import { readExperiment } from '../src/run/read';
import { isTable, type Numeric, partsOf, type Result } from '../src/run/result';

/** A case holds if the true error of each entry is within this many estimates. */
const ALLOWED = 3;

/** A number written with at least the first of these digits is taken to be rounded, and to no more than the second. */
const DIGITS = [9, 13];

interface Entry {
  readonly error: number;
  readonly estimate: number;
  /** How well the truth is known. */
  readonly precision: number;
}

interface Case {
  readonly label: string;
  readonly method: string;
  readonly entries: readonly Entry[];
}

function precisionOf(x: number): number {
  const digits = x.toExponential().replace(/e.*|\D/g, '').length;
  const known = digits < DIGITS[0] ? DIGITS[1] : Math.min(digits, DIGITS[1]);
  return x === 0 ? 0 : 0.5 * 10 ** (Math.floor(Math.log10(Math.abs(x))) + 1 - known);
}

const at = (table: Numeric | undefined, index: number): Numeric | undefined =>
  table && isTable(table) ? table.at(index) : undefined;

/** `tables` are the real and imaginary parts of the value, and its error. */
function entriesOf(tables: readonly (Numeric | undefined)[], truth: Numbers): Entry[] {
  const [re, im, estimate] = tables;
  if (re && isTable(re))
    return re.flatMap((_, i) =>
      entriesOf(
        tables.map((table) => at(table, i)),
        isList(truth) ? truth[i] : truth,
      ),
    );
  if (typeof re !== 'number' || !truth || isList(truth) || Number.isNaN(truth.re)) return [];
  const error = Math.hypot(re - truth.re, ((im as number | undefined) ?? 0) - truth.im);
  return [
    { error, estimate: (estimate as number | null) ?? NaN, precision: precisionOf(truth.re) + precisionOf(truth.im) },
  ];
}

function tested(
  { values, errors }: Result,
  { name, indices, part, value }: Pick<Expectation, 'name' | 'indices' | 'part' | 'value'>,
): Entry[] {
  const [[re, im], bars] = [partsOf(values[name] ?? null), partsOf(errors[name] ?? null)];
  const tables = part === 'im' ? [im, undefined, bars[1]] : [re, part ? undefined : im, bars[0]];
  return entriesOf(
    tables.map((table) => indices.reduce(at, table)),
    value!,
  );
}

const asNumbers = (re: Numeric, im: Numeric | undefined): Numbers =>
  isTable(re) ? re.map((item, i) => asNumbers(item, at(im, i))) : complex(re ?? NaN, (im as number | undefined) ?? 0);

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { keep: { type: 'string' }, all: { type: 'boolean' } },
});
const [folder] = positionals;
if (positionals.length !== 1) throw new Error('name one folder of .tn files');

function resultOf(file: string): Result | undefined {
  const kept = flags.keep && join(flags.keep, `${relative(folder, file).replaceAll('/', '--')}.json`);
  if (kept && existsSync(kept)) return JSON.parse(readFileSync(kept, 'utf8')) as Result;
  const command = [join(__dirname, '../dist/tn.js'), 'check', file, '--json'];
  const { stdout } = spawnSync(process.execPath, command, { encoding: 'utf8', maxBuffer: 2 ** 28 });
  if (stdout === '') return undefined;
  if (kept) writeWhole(kept, stdout);
  return JSON.parse(stdout) as Result;
}

function casesOf(file: string): Case[] {
  const { experiment } = readExperiment(file, readText(file));
  const result = experiment && resultOf(file);
  if (!result) return [];
  const expected = experiment.expectations.filter(({ value }) => value !== undefined);
  const known = Object.entries(result.reference).map(([name, { value }]) => ({
    key: name,
    name,
    indices: [],
    part: undefined,
    value: asNumbers(...partsOf(value)),
  }));
  return (expected.length > 0 ? expected : known)
    .map((test) => ({
      label: `${relative(folder, file)} ${test.key}`,
      method: result.method,
      entries: tested(result, test),
    }))
    .filter(({ entries }) => entries.length > 0);
}

const largest = ({ entries }: Case, part: keyof Entry): number => Math.max(...entries.map((entry) => entry[part]));
const hasEstimate = (one: Case): boolean => !Number.isNaN(largest(one, 'estimate'));
const holds = ({ entries }: Case): boolean =>
  entries.every(({ error, estimate, precision }) => error <= ALLOWED * estimate + precision);

/** Whether the truth is known well enough to tell the error. */
const isResolved = (one: Case): boolean => hasEstimate(one) && largest(one, 'error') > 2 * largest(one, 'precision');
const ratioOf = (one: Case): number => largest(one, 'estimate') / largest(one, 'error');

function summary(title: string, cases: readonly Case[]): string {
  const resolved = cases.filter(isResolved);
  const ratios = resolved.map(ratioOf).sort((a, b) => a - b);
  const quantile = (share: number): string => ratios[Math.floor(share * ratios.length)]?.toPrecision(2) ?? '-';
  const count = (some: readonly Case[]): string => `${some.filter(holds).length} of ${some.length}`;
  const without = cases.length - cases.filter(hasEstimate).length;
  return `| ${title} | ${count(cases)} | ${without} | ${count(resolved)} | ${quantile(0.5)} | ${quantile(0.1)} to ${quantile(0.9)} |`;
}

const cases = filesUnder(folder, false).flatMap(casesOf);
for (const one of cases.filter((own) => flags.all || !holds(own))) {
  const [error, estimate] = [largest(one, 'error'), largest(one, 'estimate')].map((x) => x.toExponential(0));
  const ratio = isResolved(one) ? `, ratio ${ratioOf(one).toPrecision(2)}` : '';
  console.log(`${holds(one) ? 'ok  ' : 'MISS'} ${one.label}: error ${error}, estimate ${estimate}${ratio}`);
}
console.log('| method | hold | no estimate | hold, of those resolved | median estimate / error | 10% to 90% |');
console.log('|---|---|---|---|---|---|');
for (const method of new Set(cases.map((one) => one.method)))
  console.log(
    summary(
      `\`${method}\``,
      cases.filter((one) => one.method === method),
    ),
  );
console.log(summary('all', cases));
