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

/** From the levels in order. */
export const energyValues = (energies: readonly number[], sites: number): Record<string, Value> => ({
  energy: single(energies[0]),
  energy_per_site: single(energies[0] / sites),
  ...(energies.length > 1
    ? { energies: { dims: ['level'], re: energies }, gap: single(energies[1] - energies[0]) }
    : {}),
});

/** From the spectrum at each cut. */
export function entanglementValues(spectra: readonly Spectrum[]): Record<string, Value> {
  const schmidtValues = spectra.map(sortedValues);
  return {
    entropy: { dims: ['cut'], re: schmidtValues.map(entropyOf) },
    schmidt: { dims: ['index'], re: Array.from(schmidtValues[middleCut(spectra.length + 1)] ?? [1]) },
  };
}

export function valuesOf(findings: Findings, measures: readonly Measure[]): Record<string, Value> {
  const { energies, variance, spectra, discardedWeight, chi } = findings;
  return {
    ...energyValues(energies, spectra.length + 1),
    variance: single(variance ?? NaN),
    ...entanglementValues(spectra),
    discarded_weight: single(discardedWeight),
    chi: single(chi),
    ...measuredInLevels(measures, findings.expectations),
  };
}
