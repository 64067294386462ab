import type { CurrentModel, SpinModel } from './model';

/** Boltzmann weights as logarithms, with their first and second derivatives by beta. */
export interface LogWeights {
  readonly log: Float64Array;
  readonly first: Float64Array;
  readonly second: Float64Array;
}

export function boltzmann(energies: Float64Array, beta: number): LogWeights {
  return {
    log: energies.map((energy) => -beta * energy),
    first: energies.map((energy) => -energy),
    second: new Float64Array(energies.length),
  };
}

/** Terms of a series this far below the largest, as a logarithm, are lost to rounding. */
const NEGLIGIBLE_LOG = 40;

/** Of the modified Bessel function I_n(x), by its power series, whose terms are all positive. */
export function logBessel(order: number, x: number): number {
  const n = Math.abs(order);
  let term = 0;
  for (let k = 1; k <= n; k++) term += Math.log(x / 2 / k);
  let total = term;
  for (let k = 1; term > total - NEGLIGIBLE_LOG; k++) {
    term += Math.log((x * x) / 4 / k / (k + n));
    total = Math.max(total, term) + Math.log1p(Math.exp(-Math.abs(total - term)));
  }
  return total;
}

/** At beta = 0 the weights of the currents vanish, and their logarithms would have no derivative. */
const SMALLEST_BETA = 1e-30;

export const currentsOf = ({ max }: CurrentModel): number[] => Array.from({ length: 2 * max + 1 }, (_, n) => n - max);

export function currentWeights(model: CurrentModel, dir: number, beta: number): LogWeights {
  const x = Math.max(beta, SMALLEST_BETA);
  const mu = dir === model.lattice.size.length - 1 ? model.mu : 0;
  const currents = Float64Array.from(currentsOf(model));
  const neighbours = (n: number, step: number): number =>
    Math.exp(logBessel(n - step, x) - logBessel(n, x)) + Math.exp(logBessel(n + step, x) - logBessel(n, x));
  const first = currents.map((n) => neighbours(n, 1) / 2);
  return {
    log: currents.map((n) => logBessel(n, x) + mu * n),
    first,
    second: currents.map((n, state) => (neighbours(n, 2) + 2) / 4 - first[state] ** 2),
  };
}

/** The energy of each bond with an equal share of its two sites' energies, where every site has `degree` bonds. */
export function sharedEnergies(
  { bonds, values, siteEnergies, bondEnergies }: SpinModel,
  degree: number,
): Float64Array[] {
  const q = values.length;
  return bonds.map(({ i, j }, k) =>
    bondEnergies[k].map(
      (energy, at) => energy + (siteEnergies[i][Math.floor(at / q)] + siteEnergies[j][at % q]) / degree,
    ),
  );
}
