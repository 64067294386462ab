import type { Complex } from '../../linalg/complex';
import type { OperatorSum } from '../../model/operator-sum';
import type { Measure } from '../../model/system';
import { entropyOf, sortedValues, type Spectrum } from '../../tensor/truncate';
import { middleCut } from '../bond-view';
import type { Value } from '../solver';
import { measuredInLevels, single } from '../values';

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
    ...measuredInLevels(measures, findings.expectations),
  };
}
