// Numbers and measures as the values that a solver returns.
import type { Complex } from '../linalg/complex';
import type { OperatorSum } from '../model/operator-sum';
import type { Measure } from '../model/system';
import { entriesFrom } from './derived';
import type { Table, Value } from './solver';

export const single = (re: number): Value => ({ dims: [], re });

/** Nested lists of these lengths, from entries numbered with the last axis running fastest. */
export function nestedTable(lengths: readonly number[], entry: (at: number) => number, at = 0): Table {
  if (lengths.length === 0) return entry(at);
  return Array.from({ length: lengths[0] }, (_, i) => nestedTable(lengths.slice(1), entry, at * lengths[0] + i));
}

/** A measure in its shape, from the means of its operators. */
export function tableOf(measure: Measure, means: readonly Complex[]): Value {
  const [{ axes, hermitian }, entries] = [measure, entriesFrom(measure, means)];
  const lengths = axes.map(({ length }) => length);
  const part = (which: 're' | 'im'): Table => nestedTable(lengths, (at) => entries[at][which]);
  return { dims: axes.map((axis) => axis.name), re: part('re'), ...(hermitian ? {} : { im: part('im') }) };
}

/** The tables of measures that are all of one state. */
export function measuredIn(
  measures: readonly Measure[],
  expectations: (sums: readonly OperatorSum[]) => Complex[],
  probe?: (measure: Measure) => Value,
): Record<string, Value> {
  return measuredInLevels(measures, (_, sums) => expectations(sums), probe);
}

/** Measures in one level are taken together, so that they share their work. `probe` takes those that are no means. */
export function measuredInLevels(
  measures: readonly Measure[],
  expectations: (level: number, sums: readonly OperatorSum[]) => Complex[],
  probe?: (measure: Measure) => Value,
): Record<string, Value> {
  const byLevel = new Map<number, Complex[]>();
  const tables = measures.map((measure): [string, Value] => {
    const { name, operators, level } = measure;
    if (measure.probe) return [name, probe!(measure)];
    if (!byLevel.has(level)) {
      const sums = measures
        .filter((other) => other.level === level && !other.probe)
        .flatMap((other) => other.operators);
      byLevel.set(level, expectations(level, sums));
    }
    return [name, tableOf(measure, byLevel.get(level)!.splice(0, operators.length))];
  });
  return Object.fromEntries(tables);
}

/** The values at each point of a method's own axis, as values along it. */
export function stackedAlong(axis: string, rows: readonly Readonly<Record<string, Value>>[]): Record<string, Value> {
  const values = Object.entries(rows[0]).map(([name, { dims, im }]): [string, Value] => {
    const all = rows.map((row) => row[name]);
    const imaginary = im === undefined ? {} : { im: all.map((value) => value.im!) };
    return [name, { dims: [axis, ...dims], re: all.map(({ re }) => re), ...imaginary }];
  });
  return Object.fromEntries(values);
}
