// Markov processes on a lattice. A distribution is a vector, and an observable a diagonal operator.
import { complex, ONE, plus, times, ZERO } from '../linalg/complex';
import { combinations, type Lattice } from './lattice';
import { LocalOperator } from './local-operator';
import { NormalForm } from './normal-form';
import { constant, onSite, type OperatorSum, scaledSum, type Term } from './operator-sum';
import { type Sector, totalIn } from './sector';
import type { Site } from './sites';

/** The most states of the sites in one comparison. */
const MOST_COMPARED = 4096;

export interface Move {
  /** Distinct sites in any order, with the state of each before and after. */
  readonly sites: readonly number[];
  readonly from: readonly number[];
  readonly to: readonly number[];
  /** A probability, if the update is `sublattice`. */
  readonly rate: number;
  /** For the moves of an exclusion process: the particles that it takes to the right. */
  readonly flow?: number;
}

export interface Process {
  readonly lattice: Lattice;
  /** All of one kind. */
  readonly sites: readonly Site[];
  readonly moves: readonly Move[];
  readonly update: 'continuous' | 'sublattice';
  readonly sector: Sector;
  readonly hasCurrent: boolean;
}

const units = new Map<string, LocalOperator>();

/** weight * |to><from| */
function transition(dim: number, { sites, from, to }: Omit<Move, 'rate'>, weight: number): Term {
  const factors = sites.map((site, k) => {
    const name = `${dim} ${to[k]} ${from[k]}`;
    if (!units.has(name)) units.set(name, LocalOperator.unit(dim, to[k], from[k]));
    return { site, operator: units.get(name)! };
  });
  return { coefficient: complex(weight), factors: factors.sort((a, b) => a.site - b.site) };
}

/** `weight` in the states where some sites have these values, and 0 in all others. */
export const indicator = (dim: number, sites: readonly number[], states: readonly number[], weight = 1): Term =>
  transition(dim, { sites, from: states, to: states }, weight);

/** W in dP/dt = W P. */
export const rateOperator = (moves: readonly Move[], { dim }: Site): OperatorSum =>
  moves.flatMap((move) => [transition(dim, move, move.rate), indicator(dim, move.sites, move.from, -move.rate)]);

export const generatorOf = ({ moves, sites }: Process): OperatorSum => [
  ...new NormalForm(sites).of(rateOperator(moves, sites[0])).values(),
];

/** The summed rates of the moves that touch a site, at the site where that is most. */
export function largestRate({ moves, sites }: Process): number {
  const touching = sites.map(() => 0);
  for (const move of moves) for (const site of move.sites) touching[site % sites.length] += move.rate;
  return touching.reduce((a, b) => Math.max(a, b)) || 1;
}

const isInFirstHalf = ({ sites }: Move): boolean => sites.length === 1 || sites[0] % 2 === 1;

export const halvesOf = (moves: readonly Move[]): Move[][] => [
  moves.filter(isInFirstHalf),
  moves.filter((move) => !isInFirstHalf(move)),
];

/** One sublattice step, as stochastic matrices on one or two sites in the order in which they act. */
export function sublatticeGates({ moves, sites }: Process): OperatorSum[] {
  const links = new Map<string, Move[]>();
  for (const move of halvesOf(moves).flat())
    links.set(move.sites.join(), [...(links.get(move.sites.join()) ?? []), move]);
  return [...links.values()].map((own) => [...constant(ONE), ...rateOperator(own, sites[0])]);
}

/** The mean flow to the right over the bonds; in a sublattice step, over the bonds and ends that act first. */
export function currentOf({ moves, sites, lattice, update }: Process): OperatorSum {
  const isOpen = lattice.boundary[0] === 'open';
  const counted = moves.filter((move) => (update === 'sublattice' ? isInFirstHalf(move) : move.sites.length === 2));
  const links = update === 'sublattice' ? sites.length / 2 + Number(isOpen) : lattice.bonds(1).length;
  return counted.flatMap(({ sites: at, from, rate, flow }) =>
    flow ? [indicator(sites[0].dim, at, from, (flow * rate) / links)] : [],
  );
}

export const occupations = (sites: readonly Site[]): OperatorSum[] =>
  sites.map((site, i) => onSite(i, site.operators.n));

export const meanOccupation = (sites: readonly Site[]): OperatorSum =>
  scaledSum(occupations(sites).flat(), complex(1 / sites.length));

/** The states s for which no move leaves the configuration with s on every site, and the sector has it. */
export function absorbingStates({ moves, sites, sector }: Pick<Process, 'moves' | 'sites' | 'sector'>): number[] {
  return sites[0].stateValues.filter(
    (state) =>
      !moves.some(({ from }) => from.every((own) => own === state)) &&
      sector.every(
        ({ quantity, total }) => totalIn(quantity, Array<number>(sites.length).fill(state), sites) === total,
      ),
  );
}

/** The states in which a test of two diagonal sums holds, as a sum of indicators; undefined if they cannot be tried. */
export function whereTrue(
  left: OperatorSum,
  right: OperatorSum,
  test: (a: number, b: number) => boolean,
): OperatorSum | undefined {
  const factors = [...left, ...right].flatMap((term) => term.factors);
  const support = [...new Set(factors.map(({ site }) => site))];
  const dim = factors[0]?.operator.dim ?? 1;
  if (dim ** support.length > MOST_COMPARED) return undefined;
  const terms: Term[] = [];
  for (const states of combinations(support.map(() => [...Array(dim).keys()]))) {
    const valueOf = ({ coefficient, factors: own }: Term): typeof ZERO =>
      own.reduce((value, { site, operator }) => {
        const state = states[support.indexOf(site)];
        return times(value, operator.entries.find(({ from }) => from === state)?.value ?? ZERO);
      }, coefficient);
    const [a, b] = [left, right].map((sum) => sum.map(valueOf).reduce(plus, ZERO));
    if (a.im !== 0 || b.im !== 0) return undefined;
    if (test(a.re, b.re)) terms.push(indicator(dim, support, states));
  }
  return terms;
}
