import { modulus } from '../../../linalg/complex';
import type { Random } from '../../../linalg/random';
import type { EnergyScales } from '../../../model/system';
import type { Mpo } from '../../../networks/mpo';
import { bondDims, type Mps } from '../../../networks/mps';
import { overlap } from '../../../networks/overlap';
import { squaredNorm } from '../../../networks/variance';
import { bondView } from '../../bond-view';
import type { BondView } from '../../events';
import type { Solving } from '../../solver';
import type { DmrgSettings } from './declaration';
import { Schedule } from './schedule';
import { Sweeper } from './sweeper';

/** What all the searches for the levels of one Hamiltonian share. Energies here leave out its offset. */
export interface Search {
  readonly mpo: Mpo;
  readonly scales: EnergyScales;
  readonly settings: DmrgSettings;
  readonly random: Random;
  /** A rough search only guides a later one: it is not checked, and its sweeps are not announced. */
  readonly rough: boolean;
}

export interface Level {
  readonly state: Mps;
  readonly energy: number;
  readonly schedule: Schedule;
  readonly stage: string;
  /** The summed squares of its overlaps with the levels found before it. */
  readonly overlap: number;
  /** Worked out when first asked for. Undefined if that would take too much memory. */
  variance(): number | undefined;
}

/** The variance of a converged state is below this many times its discarded weight, in units of the largest coupling. */
const VARIANCE_PER_WEIGHT = 300;

const MOST_KICKS = 2;

/** A level that keeps more than this weight on lower ones has not been lifted clear of them. */
export const ORTHOGONAL = 1e-6;

function varianceOf(mpo: Mpo, state: Mps, energy: number): number | undefined {
  const square = squaredNorm(mpo, state);
  return square === undefined ? undefined : Math.max(0, square - energy * energy);
}

/** Whether truncation cannot explain the variance. Two-site steps see only part of the error, the variance all of it. */
export function isStuck({ schedule, energy, variance }: Level, { largest }: EnergyScales): boolean {
  const explained = VARIANCE_PER_WEIGHT * largest * (largest * schedule.last.totalDiscarded + schedule.threshold);
  return (variance() ?? 0) > explained + 1e-12 * energy * energy;
}

interface Progress {
  readonly stage: string;
  /** The share of all the work that is done, given the share of this level's. */
  overall(fraction: number): number;
}

function* sweepOnce(
  sweeper: Sweeper,
  schedule: Schedule,
  { scales, rough }: Search,
  { stage, overall }: Progress,
): Solving<void> {
  const plan = schedule.plan();
  const number = schedule.history.length + 1;
  const { space } = sweeper.state;
  let dims = bondDims(sweeper.tensors);
  const bonds: BondView[] = [];
  let [steps, largestDiscarded, capped] = [0, 0, false];
  const sweep = sweeper.sweep(plan);
  let next = sweep.next();
  for (; !next.done; next = sweep.next()) {
    const { cut, heading, energy, spectrum, discardedWeight } = next.value;
    const bond = (bonds[cut] = bondView(space, cut, spectrum, discardedWeight));
    dims = dims[cut] === bond.dim ? dims : dims.with(cut, bond.dim);
    largestDiscarded = Math.max(largestDiscarded, discardedWeight);
    capped ||= next.value.capped;
    const fraction = overall(schedule.fraction(++steps / (2 * dims.length - 1)));
    yield {
      type: 'step',
      stage,
      activity: `sweep ${number}`,
      fraction,
      estimate: energy + scales.offset,
      sweep: { bond, heading, bondDims: dims },
    };
  }
  const chi = dims.reduce((a, b) => Math.max(a, b));
  const discarded = bonds.map((bond) => bond.discardedWeight);
  const totalDiscarded = discarded.reduce((a, b) => a + b);
  schedule.record({
    energy: next.value,
    chi,
    smallestChi: dims.reduce((a, b) => Math.min(a, b)),
    discarded,
    largestDiscarded,
    totalDiscarded,
    capped,
  });
  if (rough) return;
  yield {
    type: 'sweep',
    stage,
    number,
    estimate: next.value + scales.offset,
    discardedWeight: largestDiscarded,
    chi,
    cutoff: plan.cutoff,
    bonds,
  };
}

function* converge(
  search: Search,
  start: Mps,
  lower: readonly Mps[],
  penalty: number,
  progress: Progress,
): Solving<Level> {
  const { mpo, scales, settings } = search;
  const sweeper = new Sweeper(mpo, start, lower, penalty, search.random);
  const schedule = new Schedule(settings, scales, start);
  for (let kicks = 0; ; kicks++) {
    do yield* sweepOnce(sweeper, schedule, search, progress);
    while (!schedule.isSpent && (settings.sweeps !== undefined || !schedule.isSettled));
    const { state } = sweeper;
    const { energy } = schedule.last;
    let known: { variance: number | undefined } | undefined;
    const level: Level = {
      state,
      energy,
      schedule,
      stage: progress.stage,
      overlap: lower.reduce((sum, other) => sum + modulus(overlap(other, state)) ** 2, 0),
      variance: () => (known ??= { variance: varianceOf(mpo, state, energy) }).variance,
    };
    if (search.rough || schedule.isSpent || kicks === MOST_KICKS || !isStuck(level, scales) || !schedule.kick())
      return level;
  }
}

/**
 * The lowest state orthogonal to `lower`. Those are lifted by a little more than the next level is likely to lie
 * above them, since a needlessly wide spectrum slows Lanczos; if the result falls back on them, they go higher.
 */
export function* findLevel(
  search: Search,
  start: () => Mps,
  lower: readonly Level[],
  progress: Progress,
): Solving<Level> {
  const { largest, bound } = search.scales;
  const energies = lower.map(({ energy }) => energy);
  const states = lower.map(({ state }) => state);
  for (let penalty = Math.max(...energies) - Math.min(...energies) + 4 * largest; ; penalty *= 10) {
    const level = yield* converge(search, start(), states, lower.length > 0 ? penalty : 0, progress);
    if (level.overlap < 0.5 || penalty > 2 * bound) return level;
  }
}
