// From what a contraction finds of a classical model to its outcome.
import type { ClassicalProblem } from '../../language/classical/subject';
import type { ClassicalModel, Marginals } from '../../model/classical/model';
import { thermodynamics } from '../coarse-graining/thermodynamics';
import { type Diagnostic, fault } from '../convergence/diagnostics';
import { aside, awaited, ESTIMATING } from '../estimates/aside';
import { merged } from '../estimates/bars';
import type { Bars, Outcome, Solving, Value } from '../solver';
import { single } from '../values';
import { partOf, type Stretch } from './views';

/** Errors of a probability or of log Z per site: below the first a run has converged, and above the second it has not. */
export const [FINE, COARSE] = [1e-7, 1e-4];

/** The specific heat is a difference of energies at temperatures this share apart; its error is about the square. */
const STEP = 3e-4;

/** A step in beta. At a very high temperature it is set by the energies instead. */
export function betaStep({ model, beta }: ClassicalProblem): number {
  const tables = model.kind === 'spins' ? [...model.siteEnergies, ...model.bondEnergies] : [];
  const spread = tables.reduce((most, table) => Math.max(most, Math.max(...table) - Math.min(...table)), 0);
  return STEP * Math.max(beta, 0.03 / (spread || 1));
}

/** The slopes of the energy on the two sides of beta may differ by this share. */
const SMOOTH = 0.1;

export interface Heat {
  readonly energy: number;
  /** Of the energy by beta. */
  readonly slope: number;
  readonly curvature: number;
  /** Of the specific heat, as a central difference. It takes one more energy. */
  error(): Solving<number>;
  readonly diagnostics: Diagnostic[];
}

/** The rest of the run goes to the specific heat. */
export const firstStretch = (derivatives: boolean): Stretch => [0, derivatives ? 0.4 : 1];

/** `energyAt` finds the energy per site again, with beta shifted. */
export function* heatOf(
  problem: ClassicalProblem,
  energy: number,
  energyAt: (shift: number, stretch: Stretch) => Solving<number>,
): Solving<Heat> {
  const step = betaStep(problem);
  const slopes: number[] = [];
  for (const shift of [step, -step])
    slopes.push(((yield* energyAt(shift, partOf([firstStretch(true)[1], 1], slopes.length, 2))) - energy) / shift);
  const [first, second] = slopes.map((slope) => -slope * problem.beta ** 2);
  function* error(): Solving<number> {
    const beyond = (yield* aside(energyAt(2 * step, [1, 1]), ESTIMATING, true)) - energy;
    const third = beyond / step - 3 * slopes[0] + slopes[1];
    return (Math.abs(third) / 6) * problem.beta ** 2;
  }
  const isSmooth = Math.abs(first - second) <= SMOOTH * (Math.abs(first + second) / 2 + 0.01);
  const message = `the specific heat is ${first.toPrecision(3)} just below this temperature and ${second.toPrecision(3)} just above, so it is not to be trusted; raise chi, or move away from the transition`;
  return {
    energy,
    slope: (slopes[0] + slopes[1]) / 2,
    curvature: (slopes[0] - slopes[1]) / step,
    error,
    diagnostics: isSmooth ? [] : [fault('rough-energy', message)],
  };
}

/** The most by which a probability is negative, or differs between a site and one of its bonds. */
export function inconsistency(model: ClassicalModel, { site, bond }: Marginals): number {
  let worst = bond.reduce((most, table) => Math.max(most, -Math.min(...table)), 0);
  if (model.kind !== 'spins') return worst;
  const q = model.values.length;
  model.bonds.forEach(({ i, j }, k) => {
    const [first, second] = [site[i].slice(), site[j].slice()];
    bond[k].forEach((probability, at) => {
      first[Math.floor(at / q)] -= probability;
      second[at % q] -= probability;
    });
    worst = Math.max(worst, ...first.map(Math.abs), ...second.map(Math.abs));
  });
  return worst;
}

export interface Found {
  /** For each site. */
  readonly logZ: number;
  readonly marginals: Marginals | undefined;
  readonly heat: Heat | undefined;
  readonly discardedWeight: number;
  readonly diagnostics: readonly Diagnostic[];
  readonly isFixed?: boolean;
  /** Errors that a run at a lower `chi` does not show, besides that of the specific heat's difference. */
  estimate?(): Solving<Bars> | Bars;
  readonly values?: Readonly<Record<string, Value>>;
}

export function classicalOutcome(problem: ClassicalProblem, found: Found): Outcome {
  const { logZ, marginals, heat, discardedWeight, diagnostics, isFixed } = found;
  const series = [logZ, -(heat?.energy ?? 0), -(heat?.slope ?? 0) / 2] as const;
  const { values, reference } = thermodynamics(problem, heat !== undefined, {
    logZ: series,
    marginals,
    hiddenOrder: 0,
  });
  return {
    diagnostics: [...diagnostics, ...(heat?.diagnostics ?? [])],
    isFixed,
    *estimate(): Solving<Bars> {
      const own = yield* awaited(found.estimate?.() ?? {});
      return heat ? merged({ specific_heat: yield* heat.error() }, own) : own;
    },
    values: { ...values, discarded_weight: single(discardedWeight), ...found.values },
    reference,
  };
}
