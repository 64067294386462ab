// What sweeps on a generator need: a weight for each state of a site, and the local solve.
import { kernels } from '../../../linalg/backend';
import { scaled } from '../../../linalg/complex';
import { gmres } from '../../../linalg/gmres';
import { norm } from '../../../linalg/operator';
import { LocalOperator } from '../../../model/local-operator';
import type { MpoEntry } from '../../../networks/mpo/mpo';

/** A local solve ends after this many products, or when its residual has fallen this far or to rounding error. */
const KRYLOV_STEPS = 40;
const RESIDUAL_REDUCTION = 0.01;
const ROUNDING = 1e-14;

/** Added to each marginal, so that a state that never occurs does not make the generator huge. */
const LEAST_MARGINAL = 0.01;

export function rootsOf(marginal: readonly number[]): number[] {
  const total = marginal.reduce((a, b) => a + b);
  const lifted = marginal.map((share) => Math.max(0, share / total || 0) + LEAST_MARGINAL);
  const sum = lifted.reduce((a, b) => a + b);
  return lifted.map((share) => Math.sqrt(share / sum));
}

/** The generator at a site, as it acts on the probabilities over these weights. */
export const weightedEntries = (entries: readonly MpoEntry[], weights: readonly number[]): MpoEntry[] =>
  entries.map(({ operator, ...channels }) => {
    const own = operator.entries.map(({ to, from, value }) => ({
      to,
      from,
      value: scaled(value, weights[from] / weights[to]),
    }));
    return { ...channels, operator: new LocalOperator(operator.dim, own) };
  });

/** Moves a state, in place, to the nearest that a generator with rates of this `scale` leaves alone. */
export function settle(state: Float64Array, generator: (x: Float64Array) => Float64Array, scale: number): void {
  const change = generator(state);
  const goal = Math.max(RESIDUAL_REDUCTION * norm(change), ROUNDING * scale);
  kernels().axpy(-1, gmres(generator, change, KRYLOV_STEPS, goal).x, state);
}
