// Traces of the Floquet operator on small diamonds, with nothing truncated.
import type { KickedIsing } from '../../../language/classical/kicked-ising';
import type { Problem } from '../../../language/method';
import { type Complex, complex, log } from '../../../linalg/complex';
import { combinations, DiamondLattice } from '../../../model/lattice';
import { asPart, type Progressing } from '../../../networks/progress';
import { reporting } from '../../coarse-graining/levels';
import type { Outcome, Solving } from '../../solver';
import { gridOf } from '../views';
import { type ExactKickedSettings, LARGEST_BY_STATES } from './declarations';
import { firstCorner, kickOf } from './network';
import { Series } from './series';
import { kickedBars, kickedTables, type Moment } from './values';

/** In place, on each spin of a complex vector. */
function kickAll(state: Float64Array, [a, b, c, d]: readonly Complex[]): void {
  for (let gap = 2; gap < state.length; gap *= 2) {
    for (let start = 0; start < state.length; start += 2 * gap) {
      for (let up = start, down = start + gap; up < start + gap; up += 2, down += 2) {
        const ur = state[up];
        const ui = state[up + 1];
        const dr = state[down];
        const di = state[down + 1];
        state[up] = a.re * ur - a.im * ui + b.re * dr - b.im * di;
        state[up + 1] = a.re * ui + a.im * ur + b.re * di + b.im * dr;
        state[down] = c.re * ur - c.im * ui + d.re * dr - d.im * di;
        state[down + 1] = c.re * ui + c.im * ur + d.re * di + d.im * dr;
      }
    }
  }
}

/** One basis state of each set that turning and mirroring the diamond make of it, with the size of that set. */
function orbitsOf(lattice: DiamondLattice): Map<number, number> {
  const cells = Array.from({ length: lattice.count }, (_, site) => lattice.position(site));
  const flips = [(x: number): number => x, (x: number): number => 2 * lattice.reach - 1 - x];
  const images = combinations([flips, flips]).flatMap(([f, g]) =>
    [0, 1].map((axis) =>
      cells.map((cell) => cells.findIndex(([x, y]) => x === f(cell[axis]) && y === g(cell[1 - axis]))),
    ),
  );
  const orbits = new Map<number, number>();
  for (let spins = 0; spins < 2 ** lattice.count; spins++) {
    const least = Math.min(
      ...images.map((image) => image.reduce((sum, to, site) => sum | (((spins >> site) & 1) << to), 0)),
    );
    orbits.set(least, (orbits.get(least) ?? 0) + 1);
  }
  return orbits;
}

/** The logarithm of tr U^k / 2^sites for k from 1 to `most`, by kicking each basis state. */
function* logsByStates({ couplings }: KickedIsing, size: number, most: number): Progressing<Complex[]> {
  const lattice = new DiamondLattice(Math.max(size, 0));
  const [bonds, count, kick] = [lattice.bonds(1), 2 ** lattice.count, kickOf(couplings)];
  const angles = new Float64Array(count).map((_, spins) =>
    bonds.reduce((sum, { i, j }) => sum + couplings.J * (((spins >> i) ^ (spins >> j)) & 1 ? 1 : -1), 0),
  );
  const [cos, sin] = [angles.map(Math.cos), angles.map(Math.sin)];
  const sums = Array.from({ length: most }, () => [0, 0]);
  const state = new Float64Array(2 * count);
  for (const [first, copies] of orbitsOf(lattice)) {
    state.fill(0)[2 * first] = 1;
    for (const sum of sums) {
      kickAll(state, kick);
      for (let n = 0; n < count; n++) {
        const re = state[2 * n];
        state[2 * n] = cos[n] * re - sin[n] * state[2 * n + 1];
        state[2 * n + 1] = cos[n] * state[2 * n + 1] + sin[n] * re;
      }
      sum[0] += copies * state[2 * first];
      sum[1] += copies * state[2 * first + 1];
    }
    yield first / count;
  }
  return sums.map(([re, im]) => log(complex(re / count, im / count)));
}

function* byStates(problem: KickedIsing, counts: readonly number[]): Progressing<Moment[]> {
  const logs: Complex[][] = [];
  for (const less of [2, 1, 0])
    logs[less] = yield* logsByStates(problem, problem.lattice.reach - less, Math.max(...counts));
  return counts.map((kicks) => {
    const [now, before, earlier] = logs.map((list) => list[kicks - 1]);
    return { log: now, curvature: now.re - 2 * before.re + earlier.re };
  });
}

function* byCorners({ lattice, couplings }: KickedIsing, kicks: number): Progressing<Moment> {
  const [diamond, series] = [firstCorner(couplings, kicks), new Series()];
  for (series.add(diamond); series.size < lattice.reach; series.add(diamond)) {
    yield series.size / lattice.reach;
    diamond.grow();
  }
  return series.moment();
}

function* momentsOf(problem: KickedIsing, counts: readonly number[]): Progressing<Moment[]> {
  if (problem.lattice.reach <= LARGEST_BY_STATES && Math.max(...counts) > 4) return yield* byStates(problem, counts);
  const moments: Moment[] = [];
  for (const kicks of counts) moments.push(yield* asPart(byCorners(problem, kicks), moments.length, counts.length));
  return moments;
}

export function* kickedExact(problem: Problem<KickedIsing, ExactKickedSettings>): Solving<Outcome> {
  const { kicks } = problem.settings;
  const side = 2 * problem.lattice.reach;
  const diagram = gridOf({ size: [side, side], infinite: false }, { corners: 'diamond' });
  yield { type: 'network', iteration: 'size', quantity: 'decay rate', diagram };
  const moments = yield* reporting(momentsOf(problem, kicks.counts), 'exact sum', NaN);
  return {
    diagnostics: [],
    ...kickedTables(kicks, moments),
    estimate: () =>
      kickedBars(
        kicks,
        moments,
        moments.map(() => 0),
        problem.lattice.count,
      ),
  };
}
