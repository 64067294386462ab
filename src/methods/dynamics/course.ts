// The steps of a run. Under a drive they are chosen before it starts, from the drive alone, so a resumed run and a
// second one find the same.
import type { Described, Problem } from '../../language/method';
import { type Drive, energyScales, type QuantumSystem, rateTerms } from '../../model/system';
import type { Mps } from '../../networks/mps/mps';
import { type Diagnostic, fault } from '../convergence/diagnostics';
import type { Solving } from '../solver';
import {
  DEFAULT_PHASE,
  defaultEvery,
  defaultStep,
  MEASUREMENTS,
  roundedDown,
  type Stretch,
  stretchesOf,
} from './clock';
import { type TimeSettings, typicalJumps, typicalTerms } from './keys';
import { landmarksOf, READING } from './landmarks';
import { type Variation, Variations } from './variation';

/** A way to take a step. */
export interface Scheme {
  readonly order: number;
  /** Under a drive: the longest step times the couplings on one site. */
  readonly phase: number;
  /** The same without a drive, if it may take longer steps than the default one. */
  readonly evenPhase?: number;
  /** Of a step, beside other schemes. */
  readonly cost: number;
}

export const SECOND_ORDER: Scheme = { order: 2, phase: DEFAULT_PHASE, cost: 1 };

export const inShortSteps = (scheme: Scheme): Scheme => ({ ...scheme, evenPhase: undefined });

export interface Course {
  /** The stretches from each measurement to the next. */
  readonly legs: readonly (readonly Stretch[])[];
  readonly scheme: Scheme;
  /** Whether the steps follow a drive. They then come in equal pairs, each of which a second run can take as one. */
  readonly isChosen: boolean;
  /** Whether they are equal, and the file has given no `dt`. */
  readonly isDefault?: boolean;
  readonly diagnostics: readonly Diagnostic[];
}

/** A second run is given its `course`, and may be given an `alternative` to the origin of its start. */
export type TimedProblem<Subject extends Described = Described, Settings = TimeSettings> = Problem<
  Subject & {
    readonly system: QuantumSystem;
    readonly drive: Drive;
    readonly course?: Course;
    readonly alternative?: Mps;
  },
  Settings
>;

/** What the drive may add to the error of a site in one step: as much as the splitting does at the default step. */
const STEP_ERROR = 1e-5;

/** A step in which the drive changes the state by less than this is taken, however rough the drive is there. */
const NEGLIGIBLE_TURN = 1e-9;

/** Shares of the run: landmarks this close are one, and a step is never shorter. */
const SAME_TIME = 1e-11;
const SHORTEST = 1e-9;

/** The next pair is this share of the longest that the last one allows, and at most so many times as long. */
const GROWTH = { safety: 0.9, most: 2, least: 0.1 };

/** The couplings and rates on one site. */
export const couplingOf = ({ system, drive, settings }: TimedProblem): number =>
  energyScales({
    ...system,
    hamiltonian: [...typicalTerms(drive, settings), ...rateTerms(typicalJumps(drive, settings))],
  }).largest;

/**
 * The length of a step h over the longest that will do. The errors are the leading terms of the Magnus series that the
 * scheme leaves out: the quadrature of H, and its commutators at different times.
 */
function excessOf({ coupling, change, bend, rest, roughness }: Variation, h: number, { order, phase }: Scheme): number {
  const turn = h * coupling;
  const error =
    order === 4
      ? h * (rest / 100 + (turn * bend) / 500 + (turn ** 2 * change) / 1000)
      : (h * (bend + 4 * rest + turn * change)) / 24;
  const byDrive = Math.max((error / STEP_ERROR) ** (1 / (Math.max(order, 2) + 1)), roughness);
  return Math.max(turn / phase, h * (change + rest) < NEGLIGIBLE_TURN ? 0 : byDrive);
}

const between = (landmarks: readonly number[], from: number, to: number, end: number): number[] =>
  landmarks.filter(
    (time, k) => time - Math.max(from, landmarks[k - 1] ?? 0) > SAME_TIME * end && to - time > SAME_TIME * end,
  );

/** Pairs of steps that end at each of `times` and each landmark. Undefined once they are set to cost more than `budget`. */
function* chosen(
  variations: Variations,
  { times, landmarks, longest }: { times: readonly number[]; landmarks: readonly number[]; longest: number },
  scheme: Scheme,
  budget: number,
): Solving<{ course: Course; cost: number } | undefined> {
  const end = times.at(-1) ?? 0;
  const legs: Stretch[][] = [];
  let [from, proposal, cost] = [0, Infinity, 0];
  let singular: number | undefined;
  for (const time of times) {
    const leg: Stretch[] = [];
    for (const edge of [...between(landmarks, from, time, end), time]) {
      while (from < edge) {
        const pairs = Math.ceil((edge - from) / Math.min(proposal, longest) - 1e-9);
        const to = pairs <= 1 ? edge : from + (edge - from) / pairs;
        const dt = (to - from) / 2;
        const excess = excessOf(variations.of(from, to), dt, scheme);
        yield READING;
        const next = 2 * dt * Math.max(GROWTH.safety / excess, GROWTH.least);
        // A pair that an edge has cut short says little against the length before it.
        proposal = Math.max(Math.min(next, GROWTH.most * Math.min(proposal, end)), SHORTEST * end);
        if (excess > 1 && dt > SHORTEST * end) continue;
        if (excess > 1) [singular, proposal] = [singular ?? from, end / MEASUREMENTS];
        if ((cost += scheme.cost) > budget * Math.min(1, (2 * to) / end + 0.1)) return undefined;
        leg.push({ from, to, steps: 2, dt });
        from = to;
      }
    }
    legs.push(leg);
  }
  const message = `no step is short enough for the drive at time ${singular?.toPrecision(4)}; make it finite there`;
  const diagnostics = singular === undefined ? [] : [fault('coarse-step', message)];
  return { course: { legs, scheme, isChosen: true, diagnostics }, cost };
}

/** Steps that follow the drive, by the cheapest of the `schemes`. A `dt` is the longest that a pair may be. */
export function* followingCourse(problem: TimedProblem, schemes: readonly Scheme[]): Solving<Course> {
  const { system, drive, settings } = problem;
  const { time = 0, dt } = settings;
  const coupling = couplingOf(problem);
  const every = settings.every ?? dt ?? Math.max(defaultStep(coupling), roundedDown(time / MEASUREMENTS) || 0);
  const times = stretchesOf({ ...settings, every }, coupling).map(({ to }) => to);
  const edges = { times, landmarks: yield* landmarksOf(drive, time), longest: dt ?? Infinity };
  const variations = new Variations(drive, system);
  let best: { course: Course; cost: number } | undefined;
  for (const scheme of schemes) best = (yield* chosen(variations, edges, scheme, best?.cost ?? Infinity)) ?? best;
  return best!.course;
}

export const evenCourse = (stretches: readonly Stretch[], scheme: Scheme): Course => ({
  legs: stretches.map((stretch) => [stretch]),
  scheme,
  isChosen: false,
  diagnostics: [],
});

/** A chosen course with each pair as one step. */
export const inPairs = (course: Course): Course => ({
  ...course,
  legs: course.legs.map((leg) => leg.map((pair) => ({ ...pair, steps: 1, dt: 2 * pair.dt }))),
  isChosen: false,
});

/** Long steps are at most this share of the run, so that a second run can take several as one. */
const LONGEST_SHARE = 1 / 6;

/** Equal steps, by the last of the `schemes`. Without `dt`, by another if its longer steps cost less. */
export function equalSteps(settings: TimeSettings, coupling: number, schemes: readonly Scheme[]): Course {
  const [{ time = 0, every = defaultEvery(time, coupling) }, usual] = [settings, schemes.at(-1)!];
  if (settings.dt !== undefined) return evenCourse(stretchesOf(settings, coupling), usual);
  const courses = schemes
    .filter((scheme) => scheme === usual || scheme.evenPhase)
    .map((scheme) => {
      const dt = Math.max(defaultStep(coupling), Math.min((scheme.evenPhase ?? 0) / coupling, LONGEST_SHARE * time));
      return evenCourse(stretchesOf({ time, dt, every }, coupling), scheme);
    });
  const costOf = ({ legs, scheme }: Course): number => legs.reduce((sum, [{ steps }]) => sum + steps * scheme.cost, 0);
  return { ...courses.reduce((a, b) => (costOf(a) < costOf(b) ? a : b)), isDefault: true };
}

/** Equal steps, unless a drive is to choose them. A long step need not keep a density matrix positive. */
export function* courseOf(problem: TimedProblem, schemes: readonly Scheme[]): Solving<Course> {
  const { course, drive, settings } = problem;
  if (course) return course;
  if (drive.varying && settings.dt === undefined) return yield* followingCourse(problem, schemes);
  return equalSteps(settings, couplingOf(problem), drive.jumps ? schemes.map(inShortSteps) : schemes);
}

/** When the first step begins that is too long to follow the drive, if any is. */
export function* firstCoarseStep({ system, drive }: TimedProblem, { legs }: Course): Solving<number | undefined> {
  if (!drive.varying) return undefined;
  const end = legs.at(-1)?.at(-1)?.to ?? 0;
  const [variations, landmarks] = [new Variations(drive, system), yield* landmarksOf(drive, end)];
  for (const { from, steps, dt } of legs.flat()) {
    for (let step = 0; step < steps; step++) {
      const [start, stop] = [from + step * dt, from + (step + 1) * dt];
      if (variations.of(start, stop, between(landmarks, start, stop, end)).roughness > 1) return start;
      yield READING;
    }
  }
  return undefined;
}
