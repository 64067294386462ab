// Whether what was found is a state at all, and the only one.
import { kernels } from '../../../linalg/backend';
import { type Complex, conjugate, minus, modulus, ONE, plus, scaled, times, ZERO } from '../../../linalg/complex';
import { combinations } from '../../../model/lattice';
import { LocalOperator } from '../../../model/local-operator';
import type { OperatorSum } from '../../../model/operator-sum';
import { indicator } from '../../../model/stochastic';
import { type Diagnostic, fault } from '../../convergence/diagnostics';
import type { Equation, Means } from './equation';

/** Two neighbours are looked at together if their state has at most this many entries. */
export const MOST_ENTRIES = 81;

/** A local probability this far below 0 is more than the error of a converged state. */
const NEGATIVE = 1e-5;

/** The purity of a state is at most 1. Beyond this its trace is rounding error. */
const TRACELESS = 1e12;

/** Two stationary states whose local probabilities differ by this much are not the same. */
export const DISTINCT = 1e-3;

/** For each group of sites, its probabilities or the entries of its density matrix. */
export type LocalStates = readonly (readonly Complex[])[];

export function hermitianPart(entries: readonly Complex[]): Complex[] {
  const side = Math.sqrt(entries.length);
  return entries.map((entry, at) =>
    scaled(plus(entry, conjugate(entries[(at % side) * side + Math.floor(at / side)])), 0.5),
  );
}

/** Makes the states of each pair of neighbours, or of each site if those are large. */
export function localStates({ sites, holding }: Equation): (means: Means) => LocalStates {
  const isDiagonal = holding === 'probabilities';
  const largest = sites.reduce((most, { dim }) => Math.max(most, dim), 1);
  const width = sites.length > 1 && largest ** (isDiagonal ? 2 : 4) <= MOST_ENTRIES ? 2 : 1;
  const units = new Map(
    [...new Set(sites)].map((site) => {
      const states = [...Array(site.dim).keys()];
      return [site, states.map((to) => states.map((from) => LocalOperator.unit(site.dim, to, from)))];
    }),
  );
  const groups = sites.slice(width - 1).map((_, first) => {
    const own = sites.slice(first, first + width);
    const states = combinations(own.map(({ dim }) => [...Array(dim).keys()]));
    const entry = (row: number[], col: number[]): OperatorSum => [
      {
        coefficient: ONE,
        factors: own.map((site, k) => ({ site: first + k, operator: units.get(site)![col[k]][row[k]] })),
      },
    ];
    return states.flatMap((row) => (isDiagonal ? [row] : states).map((col) => entry(row, col)));
  });
  return (means) => groups.map((group) => (isDiagonal ? means(group) : hermitianPart(means(group))));
}

/** The means in such states. That of a term which reaches beyond a group is NaN. */
export function meansIn(local: LocalStates, { sites, holding }: Equation): Means {
  const width = sites.length + 1 - local.length;
  const meanOf = ({ coefficient, factors }: OperatorSum[number]): Complex => {
    const first = Math.min(factors[0]?.site ?? 0, local.length - 1);
    if (factors.some(({ site }) => site >= first + width)) return { re: NaN, im: NaN };
    const operators = sites
      .slice(first, first + width)
      .map(({ identity }, k) => factors.find(({ site }) => site === first + k)?.operator ?? identity);
    const side = operators.reduce((size, { dim }) => size * dim, 1);
    const parts = combinations(operators.map(({ entries }) => [...entries])).map((entries) => {
      const [row, col] = (['from', 'to'] as const).map((end) =>
        entries.reduce((state, entry, k) => state * operators[k].dim + entry[end], 0),
      );
      const weight = local[first][holding === 'probabilities' ? row : row * side + col];
      return entries.reduce((sofar, { value }) => times(sofar, value), weight);
    });
    return times(coefficient, parts.reduce(plus, ZERO));
  };
  return (sums) => sums.map((sum) => sum.map(meanOf).reduce(plus, ZERO));
}

export const distance = (a: LocalStates, b: LocalStates): number =>
  a.reduce((most, group, g) => Math.max(most, ...group.map((entry, k) => modulus(minus(entry, b[g][k])))), 0);

export function leastEigenvalue(entries: readonly Complex[]): number {
  const side = Math.sqrt(entries.length);
  const data = Float64Array.from(entries.flatMap(({ re, im }) => [re, im]));
  return kernels().eigenvalues({ rows: side, cols: side, complex: true, data })[0];
}

const notUnique = (evidence: string, advice: string): Diagnostic =>
  fault('not-unique', `the steady state is not unique: ${evidence}, so these values depend on the start; ${advice}`);

/** The other steady states that the equation itself shows. */
export function evidentRivals({ free, absorbing, sites }: Equation, means: Means): Diagnostic[] {
  if (free.length > 0)
    return [notUnique(`nothing changes ${free.join(' or ')}`, 'fix it in sector, or add a process that changes it')];
  const rival = absorbing.find((state) =>
    means(sites.map(({ dim }, site) => [indicator(dim, [site], [state])])).some(({ re }) => re < 1 - DISTINCT),
  );
  if (rival === undefined) return [];
  const message = `the steady state is not unique, or this one is only long-lived: nothing leaves the configuration with ${rival} on every site; add a weak move that does`;
  return [fault('not-unique', message)];
}

export const secondState = (apart: number): Diagnostic =>
  notUnique(
    `another start ends at a state that is as steady, and whose local probabilities differ by ${apart.toPrecision(2)}`,
    'add a weak process that connects them',
  );

export function stateFaults({ holding }: Equation, local: LocalStates, purity: number, advice: string): Diagnostic[] {
  const isDiagonal = holding === 'probabilities';
  if (!local.flat().every((entry) => Number.isFinite(modulus(entry))) || !(isDiagonal || purity < TRACELESS)) {
    const message = `the state that was found is not normalisable: its ${isDiagonal ? 'sum' : 'trace'} vanishes; ${advice}`;
    return [fault('not-normalisable', message)];
  }
  const weights = local.map((group) => (isDiagonal ? Math.min(...group.map(({ re }) => re)) : leastEigenvalue(group)));
  const least = weights.reduce((a, b) => Math.min(a, b));
  const evidence =
    least < -NEGATIVE
      ? `at site ${weights.indexOf(least)} it has a probability of ${least.toPrecision(2)}`
      : !isDiagonal && purity > 1 + NEGATIVE && `its purity is ${purity.toPrecision(6)}`;
  return evidence ? [fault('not-positive', `the state that was found is not positive: ${evidence}; ${advice}`)] : [];
}
