// The errors of real time: the steps, the truncation and the start state, each from a run that is coarser in it.
import type { EvolvingProblem } from '../../language/evolving';
import { widestSpan } from '../../model/operator-sum';
import { energyScales, type StartState } from '../../model/system';
import type { Truncation } from '../../tensor/truncate';
import { limit } from '../convergence/diagnostics';
import { stretchesOf, stretchOf } from '../dynamics/clock';
import {
  couplingOf,
  type Course,
  evenCourse,
  firstCoarseStep,
  followingCourse,
  inPairs,
  type TimedProblem,
} from '../dynamics/course';
import type { Evolution } from '../dynamics/finite';
import { type EvolutionSettings, typicalTerms } from '../dynamics/keys';
import type { Lost } from '../dynamics/losses';
import { isStationary } from '../dynamics/stationary';
import type { Solving, StartFlaw, Table } from '../solver';
import { aside, ESTIMATING } from './aside';
import { added, type Bars, barsFor, ROUNDING, times, unitOf, widest, zipped } from './bars';
import { reachesFar, reachOf } from './eigenstates';
import {
  atPlaces,
  boldInTime,
  COARSENING,
  comparedInTime,
  evenInTime,
  isSaturated,
  planOf,
  type Reach,
  richardson,
  trotterReach,
  USUAL_REACH,
} from './in-time';
import type { Solved } from './rerun';

type Evolving = TimedProblem<
  Pick<EvolvingProblem, 'start' | 'measures'> & Partial<Pick<EvolvingProblem, 'observables' | 'correlations'>>,
  EvolutionSettings
>;

/** Once truncation has cost this much amplitude in all, a run that drops more shows what that does. */
export const NOTABLE_AMPLITUDE = 3e-4;

/** The cutoff drops a little at every step, which shows less. */
const NOTABLE_BY_CUTOFF = 1e-3;

/** The amplitudes of a long run do not all add up. */
export const likelyAmplitude = ({ amplitude, weight }: Lost): number => Math.min(amplitude, 2 * Math.sqrt(weight));

/** That run has this share of the `chi`, or this many times the cutoff. */
const CHI_SHARE = 0.7;
const CUTOFF_FACTOR = 30;

export const lowered = (chi: number): number => Math.max(1, Math.floor(CHI_SHARE * chi));

/** The settings of a run that drops more, unless this amplitude is too small to deserve one. */
export function looserThan(
  { chi, cutoff }: Truncation,
  isCapped: boolean,
  amplitude: number,
): Partial<Truncation> | undefined {
  if (chi === 1 || amplitude <= (isCapped ? NOTABLE_AMPLITUDE : NOTABLE_BY_CUTOFF)) return undefined;
  return isCapped ? { chi: lowered(chi) } : { cutoff: Math.min(CUTOFF_FACTOR * cutoff, 0.1) };
}

/** A start state that lacks more weight than this is compared with one of half the `chi`. */
const NOTABLE_START = 1e-10;

/** What a start lacks lies in its soft modes, and shows this many times more than an amplitude that a step drops. */
const SOFT_START = 4;

/** The error of a truncated run over its distance from one that has lost more, given the amplitudes that they lost. */
const truncationReach = (own: number, other: number): number => (other > 1.5 * own ? own / (other - own) : 2);

/** Of a lost amplitude, about this share of an operator's norm shows in its mean; in an entropy, more. */
const VISIBLE = { mean: 0.15, entropy: 0.4, energy: 0.03 };

/** The size of what a value is the mean of. That of an energy is the couplings. */
export const unitIn = ({ system, measures }: Pick<Evolving, 'system' | 'measures'>, name: string): number =>
  isEnergy(name, measures)
    ? (name === 'energy' ? system.sites.length : 1) * energyScales(system).typical
    : unitOf(name, measures);

/** The error that a loss leaves in a value. A conserved energy changes only by the lost weight. */
export function fromLoss(
  problem: Pick<Evolving, 'system' | 'measures'> & Partial<Pick<Evolving, 'drive'>>,
  name: string,
): (lost: Lost) => number {
  const unit = unitIn(problem, name);
  if (isEnergy(name, problem.measures)) {
    const visible = problem.drive?.varying ? VISIBLE.energy : 0;
    return ({ weight, amplitude }) => unit * (Math.min(1, weight + visible * amplitude) + ROUNDING);
  }
  const visible = name === 'entropy' ? VISIBLE.entropy : VISIBLE.mean;
  return ({ amplitude, weight }) => unit * (Math.min(1, visible * amplitude + weight / 2) + ROUNDING);
}

const isEnergy = (name: string, measures: Evolving['measures']): boolean =>
  /^(free_)?energy/.test(name) && measures.every((measure) => measure.name !== name);

/** A loss that adds this much to the error of any mean, over its operator's norm. */
const blurredBy = ({ amplitude, weight }: Lost, blur: number): Lost => ({
  amplitude: amplitude + blur / VISIBLE.mean,
  weight: weight + blur,
});

/** Where the error of a method follows a power of its step. */
interface PowerLaw {
  /** The most steps that a second run takes as one, where a third is compared with it. */
  readonly byIfTruncated?: number;
  /** Whether the first step is taken in parts, which makes a second run no coarser there than the first. */
  readonly opensInParts?: boolean;
  reachOf?(order: number): Reach;
  /** The power, where it is below the order of the scheme. */
  orderOf?(problem: Evolving): number;
}

interface Second {
  readonly course: Course;
  readonly places: readonly number[];
  /** Its steps over those of the first. */
  readonly ratio: number;
}

/** Longer steps, unless those would not follow the drive: two runs that both miss a pulse agree. */
function* secondCourse(
  { problem, outcome, report }: Solved<Evolving>,
  by: number,
  { longest }: Reach,
): Solving<Second> {
  const { course } = outcome as Evolution;
  const { scheme, legs } = course;
  const all = [...Array(legs.length + 1).keys()];
  if (course.isChosen) return { course: inPairs(course), places: all, ratio: 2 };
  const { settings, places, ratio } = planOf(legs.flat(), couplingOf(problem), by, longest);
  const stretches = stretchesOf(settings, 1);
  const isShort = places.at(-1)! < legs.length;
  if (isShort) stretches.push(stretchOf(settings.time!, problem.settings.time!, settings.dt!));
  const longer = evenCourse(stretches, scheme);
  if ((yield* firstCoarseStep(problem, longer)) === undefined)
    return { course: longer, places: isShort ? [...places, legs.length] : places, ratio };

  const coarse = yield* firstCoarseStep(problem, course);
  const message = `dt = ${problem.settings.dt} is too long for the drive from time ${Number(coarse?.toPrecision(4))} on; leave dt out`;
  if (coarse !== undefined) report(limit('coarse-step', message));
  const finer = yield* followingCourse(
    { ...problem, settings: { ...problem.settings, dt: legs[0][0].dt, every: legs[0][0].to } },
    [scheme],
  );
  report(...finer.diagnostics);
  return { course: finer, places: all, ratio: 1 / 2 };
}

/** The most that a second run drops which no third is compared with. */
const LOOSEST_CUTOFF = 1e-9;

/**
 * With much longer steps, if the run is long and they stay near it. Its distance from the first counts only times a
 * `factor`, and so does the amplitude that it drops, which may be so much larger if it `standsAlone`.
 */
function* secondRun(
  solved: Solved<Evolving>,
  law: PowerLaw,
  standsAlone: boolean,
  most = standsAlone ? undefined : law.byIfTruncated,
): Solving<Second & { second?: Evolution; factor: number }> {
  const { problem, outcome, values, again } = solved;
  const [{ legs, scheme }, own] = [(outcome as Evolution).course, problem.settings.cutoff];
  const reach = law.reachOf?.(scheme.order) ?? USUAL_REACH;
  const by =
    most ?? (problem.drive.varying ? COARSENING : boldInTime(legs.flat(), couplingOf(problem), problem, reach));
  const plan = yield* aside(secondCourse(solved, by, reach), ESTIMATING, false);
  const factor = richardson(plan.ratio, Math.min(plan.course.scheme.order, law.orderOf?.(problem) ?? Infinity));
  const cutoff = standsAlone && by > COARSENING ? Math.max(own, Math.min(own / factor ** 2, LOOSEST_CUTOFF)) : own;
  const second = (yield* again({ cutoff }, { course: plan.course })) as Evolution | undefined;
  const isTooBold = second && by > COARSENING && isSaturated(values, second.values, plan.places);
  return isTooBold ? yield* secondRun(solved, law, standsAlone, COARSENING) : { ...plan, second, factor };
}

/** The same start with half the `chi`, if it lacks enough to matter and has any to spare. */
function coarserStart(start: StartState, { weight, chi }: StartFlaw): StartState | undefined {
  const { origin } = start;
  if (weight <= NOTABLE_START || chi < 2 || (origin.kind !== 'ground' && origin.kind !== 'from')) return undefined;
  return { ...start, origin: { ...origin, chi: Math.ceil(chi / 2) } };
}

/** Whether a value reaches over long distances, where a start state is at its worst. */
function isFar({ observables = [], correlations = [] }: Evolving, name: string): boolean {
  const isTable = correlations.some((one) => one.axes.length > 0 && [one.name, one.spectrum?.name].includes(name));
  return isTable || observables.some((measure) => measure.name === name && reachesFar(measure));
}

/** Without a drive the energy is conserved, so its drift is its error, beside that of the start. */
function withDrift(bars: Bars, { problem, values }: Solved<Evolving>): Bars {
  if (problem.drive.varying || problem.drive.jumps) return bars;
  const drifts = Object.keys(bars)
    .filter((name) => isEnergy(name, problem.measures))
    .map((name): [string, Table] => {
      const [energies, [first]] = [values[name].re as readonly number[], bars[name] as readonly number[]];
      return [name, zipped(energies, energies[0], (now, start) => Math.abs(now - start) + first)];
    });
  return { ...bars, ...Object.fromEntries(drifts) };
}

/** A second run that opens in parts follows the power law after so many steps. */
const OPENING_STEPS = 4;

/** The first measurement after so many steps. */
function placeAfter({ legs }: Course, least: number): number {
  let taken = 0;
  return 1 + legs.filter((leg) => (taken += leg.reduce((sum, { steps }) => sum + steps, 0)) < least).length;
}

/** On an MPS. */
const evolutionBars = (law: PowerLaw) =>
  function* (solved: Solved<Evolving>): Solving<Bars> {
    const { problem, values, again } = solved;
    const own = solved.outcome as Evolution;
    const { settings } = problem;
    const tables = { values, axes: own.axes };
    const amplitudeOf = ({ lost }: Evolution): number => likelyAmplitude(lost.at(-1)!);
    const looser = looserThan(settings, own.wasCapped, amplitudeOf(own));
    const start = coarserStart(problem.start, own.flaw);
    const { places, ratio, second, factor } = yield* secondRun(
      solved,
      law,
      !looser && !start && !own.flaw.alternatives,
    );
    if (!second) return {};
    const earliest = law.opensInParts ? placeAfter(second.course, OPENING_STEPS) : 1;
    const bySteps = comparedInTime(
      problem,
      tables,
      [atPlaces(values, places), second.values],
      places,
      factor,
      earliest,
    );

    const parts: Bars[] = [];
    // Further runs take the longer of the two steps.
    const [base, at] = ratio < 1 ? [own, [...own.lost.keys()]] : [second, places];
    if (looser) {
      const third = (yield* again(looser, { course: base.course })) as Evolution;
      const reach = truncationReach(amplitudeOf(own), amplitudeOf(own) + amplitudeOf(third) - amplitudeOf(base));
      parts.push(comparedInTime(problem, tables, [base.values, third.values], at, reach));
    }
    if (start) {
      const third = (yield* again({}, { course: base.course, start })) as Evolution;
      const gaps = comparedInTime(problem, tables, [base.values, third.values], at, 1);
      const reachFor = (name: string): number =>
        reachOf(own.flaw.weight, third.flaw.weight, !isStationary(problem) || isFar(problem, name));
      parts.push(barsFor(values, (name) => times(gaps[name], reachFor(name))));
    }
    const spreads: Bars[] = [];
    for (const alternative of own.flaw.alternatives?.() ?? []) {
      const other = (yield* again({}, { course: base.course, alternative })) as Evolution;
      spreads.push(comparedInTime(problem, tables, [base.values, other.values], at, 1));
    }
    if (spreads.length > 0) parts.push(spreads.reduce((a, b) => widest(a, b)));

    // What a third run has shown needs no guess from the amplitudes. A product state may show all that it lacks.
    const lacking = start ? NOTABLE_START : own.flaw.weight;
    const blur = own.flaw.blur + (start || lacking <= NOTABLE_START ? 0 : Math.sqrt(lacking));
    // Only an eigenstate's energy is of second order in what it lacks. The sites' parts add at random.
    const inEnergy =
      start || isStationary(problem) ? 0 : VISIBLE.energy * Math.sqrt(lacking / problem.system.sites.length);
    const unseen = own.lost.map((lost) => {
      const amplitude =
        (start ? 1 : SOFT_START) * Math.sqrt(lacking) + Math.min(likelyAmplitude(lost), looser ? NOTABLE_AMPLITUDE : 1);
      return blurredBy({ amplitude, weight: lacking + inEnergy + lost.weight }, blur + (lost.strayed ?? 0));
    });
    const floor = evenInTime(problem, tables, (name) => unseen.map(fromLoss(problem, name)));
    return withDrift(added(bySteps, ...parts, floor), solved);
  };

/** On the full vector, whose steps have logged their own errors. */
export function exactEvolutionBars({ problem, outcome, values }: Solved<Evolving>): Bars {
  const { lost, flaw, axes } = outcome as Evolution;
  const start = { amplitude: Math.sqrt(flaw.weight), weight: flaw.weight };
  const errors = lost.map(({ amplitude }) => blurredBy(start, flaw.blur + amplitude));
  return evenInTime(problem, { values, axes }, (name) => errors.map(fromLoss(problem, name)));
}

/** A sweep finds only some of the states that a coupling past a site leads to, which leaves an error of first order. */
const sweepOrder = ({ drive, settings }: Evolving): number =>
  widestSpan(typicalTerms(drive, settings)) > 2 ? 1 : Infinity;

export const trotterBars = evolutionBars({ reachOf: trotterReach });
export const tdvpBars = evolutionBars({ opensInParts: true, orderOf: sweepOrder });

/** Each state that a bond of a uniform state gains leaves an error of first order. */
export const uniformTdvpBars = evolutionBars({ orderOf: () => 1 });

/** A basis that is made for four moments of a long step misses some of what lies between them, and more under a drive. */
export const rungeKuttaBars = evolutionBars({
  byIfTruncated: 2,
  opensInParts: true,
  reachOf: () => ({ longest: 1, bold: 0.75 }),
  orderOf: (problem) => Math.min(problem.drive.varying ? 2 : 3, sweepOrder(problem)),
});
