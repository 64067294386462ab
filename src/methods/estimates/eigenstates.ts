// The errors of levels that are nearly eigenstates.
import { widestSpan } from '../../model/operator-sum';
import type { Measure } from '../../model/system';
import { type Bars, barsFor, physical, ROUNDING, unitOf, type Values } from './bars';

/** Slow falls are a sum of modes, the slowest of which shows last. They leave this many times their geometric series. */
export const SLOW_TAIL = 3;

/**
 * What truncation leaves in a state lies about the couplings on one site above it, so its energy is too high by the
 * variance over those. The variance is a difference of two squares of the energy, and is lost in their rounding.
 */
export const errorFromVariance = (variance: number | undefined, energy: number, coupling: number): number =>
  ((variance ?? NaN) + Number.EPSILON * energy ** 2) / coupling + ROUNDING * coupling;

/** Of an error of amplitude 1 in a state, about this share of an operator's norm shows in its mean. */
const VISIBLE = 0.2;

/** The error of a mean, over its operator's norm, in a state whose energy is too high by `excess`. */
export const amplitudeOf = (excess: number, coupling: number): number => VISIBLE * Math.sqrt(excess / coupling);

/** An order parameter links a level to its softest mode, and shows more of that one's amplitude. */
const VISIBLE_IF_SOFT = 0.5;

/** The same, if all of the excess lies in that mode. Powers of H and imaginary time both remove it last. */
export const softAmplitudeOf = (excess: number, gap: number): number => VISIBLE_IF_SOFT * Math.sqrt(excess / gap);

export function levelsOf({ level, probe }: Measure): number[] {
  return probe?.kind === 'element' ? [probe.bra, probe.ket] : [level];
}

/** How many of the lowest levels it takes to reach every one that is measured. */
export const measuredLevels = (measures: readonly Measure[]): number => 1 + Math.max(0, ...measures.flatMap(levelsOf));

/** From the error of the energy of `sites` sites in each level. */
export const energyBars = (errors: readonly number[], sites: number): Bars => ({
  energy: errors[0],
  energy_per_site: errors[0] / sites,
  energies: errors,
  gap: errors[0] + errors[1],
});

/** For each level, `energies` has the error of the energy of `sites` sites, and `amplitudes` that of other means. */
export function levelBars(
  values: Values,
  measures: readonly Measure[],
  sites: number,
  energies: readonly number[],
  amplitudes: readonly number[],
): Bars {
  const own = energyBars(energies, sites);
  const fitted = barsFor(values, (_, { misfit }) => misfit);
  const bars = barsFor(physical(values, measures), (name) => {
    const measure = measures.find((one) => one.name === name);
    if (measure) return unitOf(name, measures) * levelsOf(measure).reduce((sum, level) => sum + amplitudes[level], 0);
    return name === 'entropy' ? 2 * amplitudes[0] : name === 'schmidt' ? amplitudes[0] : own[name];
  });
  return { ...bars, ...fitted };
}

/** With nothing known of the levels but how far their energies are too high. */
export const barsFromExcess = (
  values: Values,
  measures: readonly Measure[],
  sites: number,
  excesses: readonly number[],
  coupling: number,
): Bars =>
  levelBars(
    values,
    measures,
    sites,
    excesses,
    excesses.map((excess) => amplitudeOf(excess, coupling)),
  );

/** A mean is off by the error of the energy to a power between 1/2 and 1: the lower, the further it reaches. */
const POWER = { near: 0.75, far: 0.5 };

/** The sites across which a term is far. */
const FAR = 8;

export const reachesFar = ({ operators, probe }: Measure): boolean =>
  probe?.kind === 'products' || operators.some((sum) => widestSpan(sum) >= FAR);

/** Where a coarser state is hardly worse, the error is taken to be this many times the difference. */
const FURTHEST = 3;

/** The error of a mean over its distance from that in a coarser state, given the errors of their energies. */
export function reachOf(fine: number, coarse: number, isFar = false): number {
  const ratio = (fine / coarse) ** (isFar ? POWER.far : POWER.near);
  return ratio < 1 ? Math.min(ratio / (1 - ratio), FURTHEST) : FURTHEST;
}
