import { Random } from '../../../linalg/random';
import type { OperatorSum } from '../../../model/operator-sum';
import type { Space } from '../../../model/space';
import type { EnergyScales } from '../../../model/system';
import { expectation } from '../../../networks/environments/environment';
import type { Mpo } from '../../../networks/mpo/mpo';
import { bondStates, mostStates, type Mps, randomState } from '../../../networks/mps/mps';
import { weightOn } from '../../../networks/mps/overlap';
import { bondView } from '../../bond-view';
import { AIM } from '../../convergence/accuracy';
import type { BondView } from '../../events';
import { recalled, resumable, whole } from '../../loop';
import type { Solving } from '../../solver';
import type { DmrgSettings } from './declaration';
import { excessOf, NOTABLE_WEIGHT } from './excess';
import { FIRST_CHI, Schedule, type ScheduleOptions } from './schedule';
import { Sweeper } from './sweeper';
import { varianceOf } from './variance';

/** What a model that couples all sites to each other, as a molecule does, knows of its own search. */
export interface Guide {
  /** In place of a random start. */
  startIn(space: Space, random: Random): Mps;
  /** A narrower state may lack a whole class of excitations, of which no two-site step or variance then tells. */
  readonly leastChi: number;
}

/** What all the searches for the levels of one Hamiltonian share. Energies here leave out its offset. */
export interface Search extends Omit<ScheduleOptions, 'leastChi'> {
  readonly hamiltonian: OperatorSum;
  readonly mpo: Mpo;
  readonly scales: EnergyScales;
  readonly settings: DmrgSettings;
  readonly random: Random;
  /** A preliminary search only guides a later one: it is not checked, and its sweeps are not announced. */
  readonly preliminary: boolean;
  /** Whether its start must stand, where a run of a lower `chi` may have left a state. */
  readonly keepsStart?: boolean;
  /** Whether variances come from the squared MPO, if they must be of the same kind as those of another search. */
  readonly isSquared?: boolean;
  readonly guide?: Guide;
  /** Whether the sweeps so far tell all that is wanted, as that a state lies too high to matter. */
  isEnough?(schedule: Schedule, state: Mps): boolean;
}

/** Enough states at each bond of a random start to hold every nearby charge, and both sides of a broken symmetry. */
export const RANDOM_CHI = 12;

export const randomStart = ({ random, mpo, guide }: Search, space: Space): Mps =>
  guide?.startIn(space, random) ?? randomState(space, RANDOM_CHI, random, mpo.complex);

/** A state that the search could not tell from a level, or has found below it. */
export interface Neighbour {
  readonly state: Mps;
  /** How far the true level may be turned towards it, up to π/2. */
  readonly angle: number;
  /** How much lower the true level may then lie. */
  readonly drop: number;
  /** Whether it is known to be the lower. */
  readonly isLower?: boolean;
}

export interface Level {
  readonly state: Mps;
  readonly energy: number;
  readonly schedule: Schedule;
  readonly stage: string;
  /** The summed squares of its overlaps with the levels found before it. */
  readonly overlap: number;
  /** These two come from the test against the moves that no sweep makes. The gap is to the highest state that it met. */
  readonly gap?: number;
  readonly neighbours?: readonly Neighbour[];
  /** How far above it the states lie that it lacks, if that has been measured. */
  readonly lostAt?: number;
  /** Worked out when first asked for. */
  variance(): number;
}

/** The variance of a converged state is below this many times its discarded weight, in units of the largest coupling. */
const VARIANCE_PER_WEIGHT = 300;

const MOST_NOISE_RESTARTS = 2;

/** Sweeps end within this share of the accuracy. Where they drop much, the final estimate of the error may be larger than theirs. */
const ACCEPTED = { usual: 0.95, ifNotable: 0.5 };

/** The largest variance of a state that has lost a weight to truncation, and is within `threshold` of an eigenvalue. */
export const explainedVariance = (
  energy: number,
  discarded: number,
  threshold: number,
  { largest }: EnergyScales,
): number => VARIANCE_PER_WEIGHT * largest * (largest * discarded + threshold) + 1e-12 * energy * energy;

/** Whether truncation cannot explain the variance. Two-site steps see only part of the error, the variance all of it. */
export const isStuck = ({ schedule, energy, variance }: Level, scales: EnergyScales): boolean =>
  variance() > explainedVariance(energy, schedule.last.totalDiscarded, schedule.threshold, scales);

/** Such as "Sz = 1, level 0", of the parts that are not empty. */
export const stageName = (...parts: string[]): string => parts.filter((part) => part !== '').join(', ');

export interface Progress {
  /** Names the search for each target. */
  readonly stages: readonly string[];
  /** The share of all the work that is done, given the share of this level's. */
  overall(fraction: number): number;
}

function* sweepOnce(
  sweeper: Sweeper,
  schedule: Schedule,
  { scales, preliminary }: Search,
  { stages, overall }: Progress,
): Solving<void> {
  const [there, plan] = schedule.plans();
  const number = schedule.history.length + 1;
  const { space } = sweeper.state;
  let dims = bondStates(sweeper.state);
  const bonds: BondView[] = [];
  let [steps, largestDiscarded, capped, halfway] = [0, 0, false, Infinity];
  const sweep = sweeper.sweep(there, plan);
  let next = sweep.next();
  for (; !next.done; next = sweep.next()) {
    const { cut, heading, energy, spectrum, discardedWeight } = next.value;
    const bond = (bonds[cut] = bondView(space, cut, spectrum, discardedWeight));
    dims = dims[cut] === bond.dim ? dims : dims.with(cut, bond.dim);
    if (there.noise === plan.noise || heading === 'left') {
      largestDiscarded = Math.max(largestDiscarded, discardedWeight);
      capped ||= next.value.capped;
    }
    if (cut === dims.length - 1 && stages.length === 1) halfway = energy;
    const fraction = overall(schedule.fraction(++steps / (2 * dims.length - 1)));
    yield {
      type: 'step',
      stage: stages[0],
      activity: `sweep ${number}`,
      fraction,
      estimate: energy + scales.offset,
      sweep: { bond, heading, bondDims: dims },
    };
  }
  // Whole multiplets seldom fill a cap exactly.
  const chi = capped && space.hasSpin ? plan.chi : dims.reduce((a, b) => Math.max(a, b));
  const discarded = bonds.map((bond) => bond.discardedWeight);
  const totalDiscarded = discarded.reduce((a, b) => a + b);
  const energies = stages.length > 1 ? sweeper.targets.map(({ energy }) => energy) : [next.value];
  const summary = {
    energy: energies.reduce((a, b) => a + b) / energies.length,
    chi,
    smallestChi: dims.reduce((a, b) => Math.min(a, b)),
    discarded,
    largestDiscarded,
    totalDiscarded,
    capped,
  };
  schedule.record(summary, halfway);
  for (const [k, energy] of preliminary ? [] : energies.entries()) {
    yield {
      type: 'sweep',
      stage: stages[k],
      number,
      estimate: energy + scales.offset,
      discardedWeight: largestDiscarded,
      chi,
      cutoff: plan.cutoff,
      bonds: k === energies.length - 1 ? bonds : [],
    };
  }
}

/** Sweeps of the usual start, before it is set against the state of a lower `chi`. */
const TRIAL_SWEEPS = 4;

/**
 * The start, or the state that a run of a lower `chi` ended with, if that lies below what the first, narrow sweeps make
 * of the start. A list of `chi` then goes on from there. The trial draws its own random numbers, so a state that loses
 * leaves no trace.
 */
function* warmed(
  name: string,
  ...[search, start, progress, lower = [], penalty = 0]: Parameters<typeof converge>
): Solving<[Mps, DmrgSettings]> {
  const [{ mpo, settings, preliminary, keepsStart }, { space }] = [search, start];
  const earlier =
    preliminary || keepsStart ? undefined : yield* recalled<Pick<Mps, 'tensors'>>('dmrg', name, { given: [space] });
  if (!earlier) return [start, settings];
  const state = { space, tensors: earlier.tensors };
  const narrow = {
    ...settings,
    chi: [Math.min(FIRST_CHI, settings.chi?.at(-1) ?? Infinity)],
    max_sweeps: TRIAL_SWEEPS,
  };
  const trial = { ...search, settings: narrow, preliminary: true, random: new Random(name, 'trial') };
  const [usual] = yield* converge(trial, start, { ...progress, overall: () => progress.overall(0) }, lower, penalty);
  const lifted = (one: Mps): number => expectation(mpo, one) + penalty * weightOnAll(lower, one);
  if (lifted(usual.state) <= lifted(state)) return [start, settings];
  return [state, { ...settings, chi: settings.chi?.filter((chi) => chi >= mostStates(state)) }];
}

const weightOnAll = (states: readonly Mps[], state: Mps): number =>
  states.reduce((sum, other) => sum + weightOn(other, state), 0);

/** The lowest states above `lower`, one for each of the stages. Several share their blocks. */
export function* converge(
  search: Search,
  start: Mps,
  progress: Progress,
  lower: readonly Mps[] = [],
  penalty = 0,
): Solving<Level[]> {
  const { mpo, scales, settings } = search;
  const options = { update: settings.update, targets: progress.stages.length, lower, penalty };
  const name = `${search.preliminary ? 'rough sweeps' : 'sweeps'} ${progress.stages.join()}`;
  const [first, planned] = yield* warmed(name, search, start, progress, lower, penalty);
  const sweeper = new Sweeper(mpo, first, search.random, options);
  const schedule = new Schedule(planned, scales, first, { ...search, leastChi: search.guide?.leastChi });
  const at = { noiseRestarts: 0, isResting: false };
  const parts = { state: sweeper.kept, schedule: schedule.kept, place: whole(at) };
  const loop = yield* resumable('dmrg', name, parts, { given: [start.space], random: search.random });
  const isEnough = (): boolean => !!search.isEnough?.(schedule, sweeper.state);
  for (; ; at.isResting = false) {
    while (!at.isResting) {
      yield* sweepOnce(sweeper, schedule, search, progress);
      at.isResting = schedule.isSpent || (settings.sweeps === undefined && schedule.isSettled) || isEnough();
      yield at.isResting ? loop.close : loop.mark;
    }
    const isCutShort = search.preliminary || isEnough();
    const levels = sweeper.targets.map(({ state, energy }, k): Level => {
      // The environments save a quarter of its cost. They are kept for it only if it is the next thing to be asked for.
      const isWanted = search.isSquared === undefined || !!search.guide;
      const isNext = k === 0 && !isCutShort && isWanted && (!schedule.isSpent || settings.states === 1);
      let right = isNext ? sweeper.environments(schedule.mayRound) : undefined;
      let variance: number | undefined;
      const find = (): number => {
        const options = { isSquared: search.isSquared, inFloat32: schedule.resolvesVariance, right };
        right = undefined;
        return varianceOf(search, state, energy, options);
      };
      return {
        state,
        energy,
        schedule,
        stage: progress.stages[k],
        overlap: weightOnAll(lower, state),
        variance: () => (variance ??= find()),
      };
    });
    sweeper.rest();
    if (isCutShort || schedule.isSpent) return levels;
    levels[0].variance();
    if (
      at.noiseRestarts < MOST_NOISE_RESTARTS &&
      levels.some((level) => isStuck(level, scales)) &&
      schedule.restartNoise()
    ) {
      at.noiseRestarts++;
      continue;
    }
    if (search.guide && schedule.last.capped) return levels;
    const miss = missOf(levels, search);
    const accepted = schedule.last.largestDiscarded < NOTABLE_WEIGHT ? ACCEPTED.usual : ACCEPTED.ifNotable;
    if (miss <= accepted || !schedule.tighten(AIM * miss)) return levels;
  }
}

/** The largest estimated error of the levels' energies, over the accuracy. */
export const missOf = (levels: readonly Level[], { settings: { accuracy }, scales }: Search): number =>
  accuracy === undefined ? 0 : Math.max(...levels.map((level) => excessOf(level, scales).whole)) / accuracy;

/**
 * The lowest state orthogonal to `lower`. Those are lifted by a little more than the next level is likely to lie
 * above them, since a needlessly wide spectrum slows Lanczos; if the result falls back on them, they go higher.
 */
export function* findLevel(
  search: Search,
  start: () => Mps,
  lower: readonly Pick<Level, 'state' | 'energy'>[],
  { stage, overall }: { stage: string; overall: Progress['overall'] },
): Solving<Level> {
  const { largest, bound } = search.scales;
  const energies = lower.map(({ energy }) => energy);
  const states = lower.map(({ state }) => state);
  for (let penalty = Math.max(...energies) - Math.min(...energies) + 4 * largest; ; penalty *= 10) {
    const progress = { stages: [stage], overall };
    const [level] = yield* converge(search, start(), progress, states, lower.length > 0 ? penalty : 0);
    if (level.overlap < 0.5 || penalty > 2 * bound) return level;
  }
}
