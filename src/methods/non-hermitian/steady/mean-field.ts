import { halvesOf, largestRate, type Process } from '../../../model/stochastic';

/** The rate equations stop when no probability moves by more in a step, or after this many moves in all. */
const SETTLED = 1e-7;
const MOST_WORK = 2e7;

/**
 * Where independent sites relax to from these probabilities. Sweeps start there, since a front between two phases
 * crosses the chain far more surely in a product than in a truncated basis.
 */
export function meanField(process: Process, start: readonly number[]): number[][] {
  const { sites, moves, update } = process;
  const [groups, dt] = update === 'sublattice' ? [halvesOf(moves), 1] : [[moves], 0.5 / largestRate(process)];
  const marginals = sites.map(() => [...start]);
  for (let work = 0, change = Infinity; change > SETTLED && work < MOST_WORK; work += moves.length) {
    const before = marginals.flat();
    for (const group of groups) {
      const flows = group.map(({ sites: at, from, rate }) =>
        at.reduce((flow, site, k) => flow * marginals[site][from[k]], dt * rate),
      );
      group.forEach(({ sites: at, from, to }, move) =>
        at.forEach((site, k) => {
          marginals[site][from[k]] -= flows[move];
          marginals[site][to[k]] += flows[move];
        }),
      );
    }
    change = marginals.flat().reduce((most, value, k) => Math.max(most, Math.abs(value - before[k])), 0);
  }
  return marginals;
}
