// The errors of methods that contract a network, from second runs that keep fewer states.
import type { ClassicalProblem } from '../../language/classical/subject';
import type { BoxProblem } from '../../language/box';
import type { Problem } from '../../language/method';
import { energyScales } from '../../model/system';
import { hotrgChi, tnsChi } from '../coarse-graining/classical-declarations';
import { type GroundProblem, timeStep } from '../coarse-graining/ground-declaration';
import type { BlockRgSettings } from '../ground-states/block-rg/declaration';
import { centerOf } from '../planar/block-keys';
import { betaStep } from '../planar/classical';
import type { BlockSettings } from '../planar/declarations';
import type { PepsProblem } from '../planar/peps/declaration';
import type { Solving } from '../solver';
import { added, type Bars, barsFor, compared, largestIn, ROUNDING, unitOf, type Values, zipped } from './bars';
import { discardedIn, type Solved } from './rerun';

type Classical = Problem<ClassicalProblem, { chi?: number; tolerance?: number }>;

/** A discarded weight below this leaves no more than rounding does. */
const NOTHING = 1e-22;

/** A second derivative is a difference of large numbers, and loses this many times more to rounding. */
const SECOND_DERIVATIVE = 100;

/** Every value is off by this share of its size, or of 1 if that is more. */
const evenly = (values: Values, share: number, ofHeat = SECOND_DERIVATIVE * share): Bars =>
  barsFor(values, (name, { re }) => (name === 'specific_heat' ? ofHeat : share) * Math.max(1, largestIn(re)));

/** Of a method that drops nothing. */
export const roundingBars = ({ values }: Solved<Problem>): Bars => evenly(values, ROUNDING);

/**
 * The larger of the distances from runs at some lower `chis`: these methods converge unevenly, so one alone may agree
 * by chance. Where a lower `chi` drops far more weight, the distance is scaled down by the root of that ratio.
 */
function* chiBars({ outcome, values, again }: Solved<Problem>, chis: readonly number[], reach: number): Solving<Bars> {
  const weight = discardedIn(outcome);
  if (weight < NOTHING) return barsFor(values, () => 0);
  let bars: Bars | undefined;
  for (const [n, chi] of [...new Set(chis)].filter((one) => one >= 1).entries()) {
    const other = yield* again({ chi });
    if (!other) continue;
    const factor = (reach / (n + 1)) * Math.min(1, 2 * Math.sqrt(weight / discardedIn(other)));
    const own = compared(values, other.values, () => factor);
    const either = (a: number, b: number): number => (b > a || Number.isNaN(a) ? b : a);
    const earlier = bars;
    bars = barsFor(values, (name) => (earlier ? zipped(earlier[name], own[name], either) : own[name]));
  }
  return bars ?? {};
}

const shares = (chi: number, ...parts: number[]): number[] =>
  parts.map((part) => Math.min(chi - 1, Math.round(part * chi)));

/** The error over the distance from a run with three quarters of the states. */
const REACH = 1;

/** `chisOf` gives the `chi` of the second runs. */
const coarseGrainingBars = (chisOf: (problem: Classical) => number[], reach: number) =>
  function* (solved: Solved<Classical>): Solving<Bars> {
    const { problem, values } = solved;
    const ends = problem.model.lattice.boundary.includes('infinite') ? problem.settings.tolerance! : 0;
    return added(yield* chiBars(solved, chisOf(problem), reach), evenly(values, ROUNDING + ends));
  };

const axesOf = ({ model }: Classical): number => model.cell.size.length;

export const trgBars = coarseGrainingBars(({ settings }) => shares(settings.chi!, 0.75, 0.6), REACH);
export const hotrgBars = coarseGrainingBars((p) => shares(hotrgChi(p.settings.chi, axesOf(p)), 0.75, 0.6), REACH);

/** One state less of a skeleton is about half as many on a bond of the other schemes. */
const SKELETON_REACH = 0.3;

export const tnsBars = coarseGrainingBars((p) => [tnsChi(p.settings.chi, axesOf(p)) - 1], SKELETON_REACH);

/** The error of the time step is found at the lower `chi`, where it costs little. */
export function* tnsGroundBars({ problem, values, again }: Solved<GroundProblem>): Solving<Bars> {
  const chi = tnsChi(problem.settings.chi, problem.lattice.size.length + 1) - 1;
  const narrow = chi > 0 ? yield* again({ chi }) : undefined;
  const rough = narrow && (yield* again({ chi, dtau: 2 * timeStep(problem) }));
  if (!rough) return {};
  return added(
    compared(values, narrow.values, () => SKELETON_REACH),
    compared(narrow.values, rough.values, () => 1 / 3),
  );
}

/** The specific heat is a central difference of energies, each of which is off by `share`. */
function planarFloor({ problem, values }: Solved<Classical>, share: number): Bars {
  const step = betaStep(problem) / problem.beta;
  return evenly(values, share, 10 * step ** 2 + share / step);
}

/** The correlation length creeps up with `chi` so slowly that a second run says nothing of its error. */
export function* planarBars(solved: Solved<Classical>): Solving<Bars> {
  const { correlation_length: length, ...rest } = solved.values;
  const { problem } = solved;
  const isMeasure = problem.measures.some(({ name }) => name === 'correlation_length');
  const own = { ...solved, values: isMeasure ? solved.values : rest };
  const isInfinite = problem.model.lattice.boundary.includes('infinite');
  const unsettled = isInfinite ? problem.settings.tolerance! * Math.max(1, isMeasure ? 1 : largestIn(length.re)) : 0;
  const bars = yield* chiBars(own, shares(problem.settings.chi!, 0.6), REACH);
  return added(bars, planarFloor(own, ROUNDING + unsettled));
}

/** The error is that of the blocks' size. Plain belief propagation has none smaller, and is set against the next. */
export function* blockBars(solved: Solved<Problem<ClassicalProblem, BlockSettings>>): Solving<Bars> {
  const { problem, values, again } = solved;
  const { settings, model } = problem;
  const { size, boundary } = model.lattice;
  const floor = planarFloor(solved, ROUNDING + settings.tolerance);
  if (!boundary.includes('infinite') && settings.block >= Math.max(...size))
    return added(yield* chiBars(solved, shares(settings.chi, 0.6), REACH), floor);
  const block = settings.block > 1 ? Math.ceil(settings.block / 2) : 3;
  const other = yield* again({ block, center: Math.min(centerOf(settings), block) });
  return other
    ? added(
        compared(values, other.values, () => (block > settings.block ? 2 : 1)),
        floor,
      )
    : {};
}

/** The error of the energy over what the last state of the bond has gained: the second state gains nearly all. */
const pepsReach = (bond: number): number => (bond === 2 ? 0.03 : 0.3);

export function* pepsBars({ problem, values, again }: Solved<PepsProblem>): Solving<Bars> {
  const { settings, system, measures } = problem;
  const other = settings.bond > 1 ? yield* again({ bond: settings.bond - 1 }) : undefined;
  if (!other) return {};
  const isMeasure = (name: string): boolean => measures.some((measure) => measure.name === name);
  const unsettled = settings.tolerance * energyScales(system).typical;
  return added(
    compared(values, other.values, (name) => (isMeasure(name) ? 1 : pepsReach(settings.bond))),
    barsFor(values, (name) =>
      isMeasure(name)
        ? unitOf(name, measures) * settings.tolerance
        : unsettled * (name === 'energy' ? system.sites.length : 1),
    ),
  );
}

/** Up to this many states, twice as many cost next to nothing. */
const FEW_STATES = 32;

export function* blockRgBars({ problem, values, again }: Solved<Problem<BoxProblem, BlockRgSettings>>): Solving<Bars> {
  const { keep } = problem.settings;
  const other = yield* again({ keep: keep <= FEW_STATES ? 2 * keep : Math.ceil(keep / 2) });
  return other
    ? added(
        compared(values, other.values, () => 1),
        evenly(values, ROUNDING),
      )
    : {};
}
