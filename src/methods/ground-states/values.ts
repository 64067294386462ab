import type { Complex } from '../../linalg/complex';
import type { OperatorSum } from '../../model/operator-sum';
import type { Measure } from '../../model/system';
import { entropyOf, sortedValues, type Spectrum } from '../../tensor/truncate';
import { middleCut } from '../bond-view';
import type { Table, Value } from '../solver';

/** What every ground-state method finds, however it holds its states. */
export interface Findings {
  /** In order. */
  readonly energies: readonly number[];
  /** The rest is of the lowest state. */
  readonly variance: number | undefined;
  readonly spectra: readonly Spectrum[];
  readonly discardedWeight: number;
  readonly chi: number;
  expectations(level: number, sums: readonly OperatorSum[]): Complex[];
}

export const single = (re: number): Value => ({ dims: [], re });

function shaped(entries: readonly number[], axes: Measure['axes']): Table {
  if (axes.length === 0) return entries[0];
  const size = entries.length / axes[0].length;
  return Array.from({ length: axes[0].length }, (_, i) =>
    shaped(entries.slice(i * size, (i + 1) * size), axes.slice(1)),
  );
}

/** A measure's entries, row by row, in its shape. */
export function tableOf({ axes, hermitian }: Measure, entries: readonly Complex[]): Value {
  const part = (which: 're' | 'im'): Table =>
    shaped(
      entries.map((value) => value[which]),
      axes,
    );
  return { dims: axes.map((axis) => axis.name), re: part('re'), ...(hermitian ? {} : { im: part('im') }) };
}

/** The tables of measures that are all of one state. */
export function measuredIn(
  measures: readonly Measure[],
  expectations: (sums: readonly OperatorSum[]) => Complex[],
): Record<string, Value> {
  return Object.fromEntries(measured(measures, { expectations: (_, sums) => expectations(sums) }));
}

/** Measures in one level are taken together, so that they share their work. */
function measured(measures: readonly Measure[], findings: Pick<Findings, 'expectations'>): [string, Value][] {
  const byLevel = new Map<number, Complex[]>();
  return measures.map((measure) => {
    const { name, operators, level } = measure;
    if (!byLevel.has(level)) {
      const sums = measures.filter((other) => other.level === level).flatMap((other) => other.operators);
      byLevel.set(level, findings.expectations(level, sums));
    }
    return [name, tableOf(measure, byLevel.get(level)!.splice(0, operators.length))];
  });
}

export function valuesOf(findings: Findings, measures: readonly Measure[]): Record<string, Value> {
  const { energies, variance, discardedWeight, chi } = findings;
  const schmidtValues = findings.spectra.map(sortedValues);
  const sites = schmidtValues.length + 1;
  return {
    energy: single(energies[0]),
    energy_per_site: single(energies[0] / sites),
    ...(energies.length > 1
      ? { energies: { dims: ['level'], re: energies }, gap: single(energies[1] - energies[0]) }
      : {}),
    variance: single(variance ?? NaN),
    entropy: { dims: ['cut'], re: schmidtValues.map(entropyOf) },
    schmidt: { dims: ['index'], re: Array.from(schmidtValues[middleCut(sites)] ?? [1]) },
    discarded_weight: single(discardedWeight),
    chi: single(chi),
    ...Object.fromEntries(measured(measures, findings)),
  };
}
