import type { Space } from '../../../model/space';
import type { EnergyScales } from '../../../model/system';
import { mostStates, type Mps } from '../../../networks/mps/mps';
import { AIM, DEFAULTS, LEAST_CUTOFF, SETTLED_SHARE } from '../../convergence/accuracy';
import { SLOW_TAIL } from '../../estimates/eigenstates';
import { fields, type Kept } from '../../loop';
import { ERROR_PER_WEIGHT } from './accuracy';
import {
  DEFAULT_CHI_LIMIT,
  DEFAULT_MAX_SWEEPS,
  DEFAULT_TOLERANCE,
  type DmrgSettings,
  USUAL_MEMBERS,
} from './declaration';
import { isInRangeOfFloat32, type SweepPlan } from './updater';

export interface SweepSummary {
  /** Without the offset. */
  readonly energy: number;
  /** The largest and smallest bond dimensions. */
  readonly chi: number;
  readonly smallestChi: number;
  /** Discarded weights: at each cut on the way back, the largest of the sweep, and the sum along the chain. */
  readonly discarded: readonly number[];
  readonly largestDiscarded: number;
  readonly totalDiscarded: number;
  /** Whether `chi`, not `cutoff`, decided some truncation. */
  readonly capped: boolean;
}

/** Sweeps this small are nearly free, and settle the coarse shape of the state. */
export const FIRST_CHI = 24;

/** The states of a multiplet at the middle bond, whose spin is about half the total. */
export const typicalMembers = (space: Space): number =>
  space.hasSpin ? Math.max(USUAL_MEMBERS, Math.floor(space.spinOf(space.total) / 2) + 1) : 1;

/** Sweeps at one `chi` before it doubles, if the energy has not settled to the truncation error by then. */
const PATIENCE = 3;

/**
 * For an accuracy under a guide, whose sweeps are dear. Its error is many times what the discarded weights cost, and
 * falls about as 1 / χ. Its noise keeps finding states, so it may stay on until the energy rests, though no stronger
 * than the weight that is dropped. What is left to fall is then less than the last way back has gained.
 */
const GUIDED = { errorPerWeight: 25, leastGrowth: 1.25, settledShare: 0.2 };

/** Of an accuracy, for what may be left after a single fall, were it to shrink by only a tenth with each sweep. */
const UNCONFIRMED_SHARE = 0.4;

/** Noise begins strong enough to open new sectors, and falls tenfold with each sweep. */
const FIRST_NOISE = 1e-3;
const NOISY_SWEEPS = 3;

/** Large enough that a few Lanczos steps amplify it where it lowers the energy. */
const PERTURBATION = 0.01;

/** Products with the Hamiltonian in one local search: at first, and at most when sweeps converge slowly. */
const KRYLOV_STEPS = { first: 10, most: 40 };

/**
 * A residual r leaves an error of weight about (r / coupling)², and polishing that far below the discarded weight is
 * wasted. Soft modes have small residuals for their weight, so the goal tightens when sweeps converge slowly.
 */
const RESIDUAL_PER_AMPLITUDE = 1;

/** A product in single precision is off by less than this share of the operator's norm. */
const SINGLE_ROUNDING = 2e-7;

/** Single precision has seven digits of the whole energy, of which three must be left for a coupling, and a short range. */
const suitsSinglePrecision = ({ typical, bound }: EnergyScales): boolean =>
  bound < 4000 * typical && isInRangeOfFloat32(typical);

/**
 * A diagonal preconditioner pays where the couplings on a site are this many times its hopping, as with a large U. Its
 * width is this share of the hopping.
 */
const STIFF = { ratio: 4, width: 1 / 8 };

/** Where weights at the cut are nearly equal, rounding keeps the energy swinging by up to this share of the truncation error. */
const JITTER = 1e-4;

/** An energy is in doubt by this many times its estimated error. */
const DOUBTED = 10;

/** How far an energy will yet fall: falls that shrink by a constant ratio add up to a geometric series. */
export function leftToFall(fall: number, earlierFall = 0): number {
  const ratio = earlierFall > 0 ? Math.min(fall / earlierFall, 0.99) : 0.9;
  return fall > 0 ? fall * Math.max(1, ratio / (1 - ratio)) : -fall;
}

export interface ScheduleOptions {
  /** That of a guide. */
  readonly leastChi?: number;
  /** Whether it keeps the total spin though the file does not ask for that, and so has the usual limits on `chi`. */
  readonly isUnasked?: boolean;
  /** Of a state that ends above this energy, no more need be known. */
  readonly ceiling?: number;
}

/** Chooses `chi`, noise and effort for each sweep from how the last ones went, and says when to stop. */
export class Schedule {
  readonly history: SweepSummary[] = [];
  /** How far the energy is expected to fall yet at this `chi`. */
  remaining = Infinity;

  private readonly limit: number;
  private readonly leastChi: number | undefined;
  private readonly ceiling: number;
  /** How many states cost about as much as one does without SU(2). */
  private readonly members: number;
  /** `chi` as it is given. */
  private readonly chis: DmrgSettings['chi'];
  private chi: number;
  /** By this factor the error has turned out larger than the discarded weights suggest. */
  private tightening = 1;
  private noise = FIRST_NOISE;
  private krylovSteps = KRYLOV_STEPS.first;
  private sinceRestart = 0;
  private sinceGrowth = 0;
  /** Sweeps in a row with one plan. */
  private steady = 0;
  /**
   * From a product state, plain sweeps multiply `chi` by up to d² each. If a fixed number of them is enough to reach
   * the cap, noise would only make the early ones dearer, so it stays off unless that growth stalls.
   */
  private isGrowingUnaided: boolean;

  constructor(
    private readonly settings: DmrgSettings,
    private readonly scales: EnergyScales,
    start: Mps,
    { leastChi, isUnasked, ceiling = Infinity }: ScheduleOptions = {},
  ) {
    [this.leastChi, this.ceiling] = [leastChi, ceiling];
    const { chi, sweeps } = settings;
    const { space } = start;
    const usual = space.hasSpin ? USUAL_MEMBERS : 1;
    // Against the bonds of one member, those of a whole multiplet need about twice the states.
    this.members = isUnasked ? Math.min(2, space.membersOf(space.total)) : usual;
    this.limit = chi?.at(-1) ?? this.members * DEFAULT_CHI_LIMIT;
    this.chis = chi;
    const startChi = mostStates(start);
    this.chi = Math.min(this.limit, Math.max(leastChi ?? typicalMembers(space) * FIRST_CHI, startChi));
    const narrowest = space.sites.reduce((least, { dim }) => Math.min(least, dim), Infinity);
    this.isGrowingUnaided = sweeps !== undefined && startChi === 1 && narrowest ** (2 * sweeps) >= 2 * this.limit;
  }

  get kept(): Kept {
    const counts = ['krylovSteps', 'sinceRestart', 'sinceGrowth', 'steady'];
    return fields(this, 'history', 'remaining', 'chis', 'chi', 'tightening', 'noise', ...counts, 'isGrowingUnaided');
  }

  get maxSweeps(): number {
    const { sweeps, max_sweeps } = this.settings;
    return sweeps ?? max_sweeps ?? DEFAULT_MAX_SWEEPS + (this.chis?.length ?? 1) - 1;
  }

  get cutoff(): number {
    const { cutoff } = this.settings;
    return Math.max(cutoff / this.tightening, Math.min(cutoff, LEAST_CUTOFF));
  }

  /** Whether the cap on `chi` has decided a truncation of the last sweep. */
  get isAtLimit(): boolean {
    return this.last.capped && this.last.chi >= this.limit;
  }

  get isSpent(): boolean {
    return this.history.length >= this.maxSweeps;
  }

  get last(): SweepSummary {
    return this.history.at(-1)!;
  }

  /** The fall of the energy in the last sweep. */
  get fall(): number {
    return (this.history.at(-2)?.energy ?? Infinity) - this.last.energy;
  }

  /** The energy that the last sweep's truncations cost, to an order of magnitude. */
  get truncationError(): number {
    return this.last.totalDiscarded * this.scales.typical;
  }

  /** The error in the energy at which sweeps may stop. */
  get threshold(): number {
    const floor = this.truncationError * (this.settings.tolerance === undefined ? 1 / 20 : JITTER);
    return Math.max(this.tolerated, floor, 100 * Number.EPSILON * Math.abs(this.last.energy));
  }

  /** How far below the energy another must lie to be the lower beyond doubt. */
  get margin(): number {
    return DOUBTED * (this.threshold + this.truncationError);
  }

  /** An energy that no more sweeps or states are expected to go below. */
  get floor(): number {
    const [earlier, before] = [this.history.at(-3), this.history.at(-2)];
    if (!before) return -Infinity;
    const left = leftToFall(this.fall, earlier && earlier.energy - before.energy);
    // What truncation costs cannot be regained at the cap.
    return this.last.energy - SLOW_TAIL * left - (this.isAtLimit ? DOUBTED * this.threshold : this.margin);
  }

  /** Whether products in single precision leave the variance right to 1%. */
  get resolvesVariance(): boolean {
    return this.varianceOverRounding > 100;
  }

  /** Whether environments may wait in single precision. That errs far less than a product, so wider bonds may follow. */
  get mayRound(): boolean {
    return this.history.length > 0 && this.varianceOverRounding > 1;
  }

  /** Whether one sweep at the final `chi` is enough for an accuracy, since no slow mode has shown on the way there. */
  get hasFallenLittle(): boolean {
    const { accuracy = 0, tolerance } = this.settings;
    const isQuick = this.steady === 1 && this.krylovSteps === KRYLOV_STEPS.first && this.tightening === 1;
    return (
      isQuick &&
      tolerance === undefined &&
      this.leastChi === undefined &&
      this.remaining <= UNCONFIRMED_SHARE * accuracy
    );
  }

  get isSettled(): boolean {
    const listsEnded = this.history.length >= Math.max(this.chis?.length ?? 0, this.settings.noise?.length ?? 0);
    return (
      listsEnded && this.steady > 0 && !this.wantsGrowth && (this.remaining <= this.threshold || this.hasFallenLittle)
    );
  }

  /** For the way there and the way back. What noise has opened up on the one, the other puts to use. */
  plans(): [SweepPlan, SweepPlan] {
    const there = this.plan();
    const isQuiet = this.settings.noise === undefined && this.sinceRestart > 0;
    // The state that a way back leaves may be the result, or be set against it.
    const isGrowing =
      there.isGrowing && this.history.length < this.maxSweeps - 1 && this.settings.accuracy === undefined;
    return [there, { ...there, isGrowing, ...(isQuiet && { noise: 0, perturbation: 0 }) }];
  }

  private plan(): SweepPlan {
    const [{ noise: given, sweeps }, { cutoff }] = [this.settings, this];
    const number = this.history.length;
    const isEarly =
      sweeps === undefined || (!this.isGrowingUnaided && number < sweeps - Math.max(1, Math.floor(sweeps / 3)));
    const noise = given ? given[Math.min(number, given.length - 1)] : isEarly ? this.noise : 0;
    const effort = this.krylovSteps / KRYLOV_STEPS.first;
    const [before, last] = [this.history.at(-2), this.history.at(-1)];
    const wasHeldBack = last && (last.capped || last.chi >= 2 * (before?.chi ?? 1));
    return {
      chi: this.chiAt(number),
      isGrowing: wasHeldBack && this.chiAt(number) >= 2 * last.chi,
      float32Error: suitsSinglePrecision(this.scales) ? SINGLE_ROUNDING * this.scales.bound : undefined,
      mayRound: this.mayRound,
      preconditioner:
        this.scales.typical > STIFF.ratio * this.scales.kinetic ? STIFF.width * this.scales.kinetic : undefined,
      cutoff,
      noise,
      perturbation: noise > 0 && this.sinceRestart < (this.isGuided ? 1 : 2) && isEarly ? PERTURBATION : 0,
      krylovSteps: this.krylovSteps,
      residual: (discarded) =>
        (RESIDUAL_PER_AMPLITUDE * this.scales.typical * Math.sqrt(Math.max(discarded, Math.min(cutoff, 1e-14)))) /
        effort ** 2,
    };
  }

  /** `halfway` is the energy where the sweep turned. */
  record(summary: SweepSummary, halfway = Infinity): void {
    const { noise, perturbation } = this.plan();
    const earlierFall = this.history.length > 0 ? this.fall : Infinity;
    this.history.push(summary);
    this.sinceRestart++;
    this.sinceGrowth++;
    const isNoisy = noise > 0 && !this.settings.noise && !this.isGuided;
    this.steady = perturbation > 0 || isNoisy ? 0 : this.steady + 1;

    const hasStalled =
      summary.smallestChi === 1 || (!summary.capped && summary.chi < 2 * (this.history.at(-2)?.chi ?? 1));
    if (this.isGrowingUnaided && hasStalled && this.history.length <= 2) {
      this.isGrowingUnaided = false;
      this.restartNoise();
      return;
    }

    const { fall } = this;
    this.remaining = leftToFall(fall, this.steady > 1 ? earlierFall : undefined);
    if (this.isGuided && this.sinceGrowth > 1)
      this.remaining = Math.min(this.remaining, Math.abs(halfway - summary.energy));
    const isSlow =
      earlierFall < Infinity && fall > 0.2 * earlierFall && fall > Math.max(this.threshold, this.truncationError);
    if (isSlow) this.krylovSteps = Math.min(2 * this.krylovSteps, KRYLOV_STEPS.most);

    const isHelping =
      this.sinceRestart < NOISY_SWEEPS || (this.noise > 100 * this.cutoff && fall > this.noise * this.scales.typical);
    this.noise = isHelping ? this.noise / 10 : 0;
    if (this.isGuided && summary.capped) this.noise = Math.min(this.noise, summary.largestDiscarded);
    const leavesFirst = this.history.length <= (this.settings.accuracy ? 2 : 1) && this.leastChi === undefined;
    // Where truncation cannot bring it below the ceiling, only slow modes can, and narrow bonds settle those sooner.
    const isWideEnough = summary.energy - this.margin > this.ceiling;
    const isRipe = leavesFirst || this.sinceGrowth >= PATIENCE || (!isWideEnough && fall < 100 * this.truncationError);
    if (this.wantsGrowth && (isRipe || this.settings.sweeps !== undefined)) this.grow();
  }

  /** Aims lower by this factor, unless another sweep may do. False if neither `chi` nor the cutoff has room for that. */
  tighten(factor: number): boolean {
    if (this.hasFallenLittle && this.remaining > this.threshold) return true;
    const [cutoff, { threshold }] = [this.cutoff, this];
    const canSettle = this.remaining > SETTLED_SHARE * threshold && this.tolerated >= threshold;
    if ((this.isAtLimit || cutoff <= LEAST_CUTOFF) && !canSettle) return false;
    this.tightening *= factor;
    this.steady = 0;
    if (this.wantsGrowth) this.grow();
    return true;
  }

  /** Brings the noise back, for a state that has settled but is no eigenstate. False if the file has set the noise. */
  restartNoise(): boolean {
    if (this.settings.noise) return false;
    this.noise = 10 * FIRST_NOISE;
    this.sinceRestart = this.steady = 0;
    return true;
  }

  /** An estimate of the share of the work done, `part` of the way through the current sweep. */
  fraction(part: number): number {
    const cost = (chi: number): number => 1 + (chi / this.members / 40) ** 2;
    const number = this.history.length;
    const done = this.history.reduce((sum, { chi }) => sum + cost(chi), 0);
    const reached = this.history.at(-1);
    const expected = (sweep: number): number =>
      cost(reached && !reached.capped ? Math.min(1.2 * reached.chi, this.chiAt(sweep)) : this.chiAt(sweep));
    const end =
      this.settings.sweeps ??
      Math.min(this.maxSweeps, Math.max(number + 2, NOISY_SWEEPS + 2, (this.chis?.length ?? 0) + 1));
    let ahead = 0;
    for (let sweep = number; sweep < Math.min(end, number + 1000); sweep++) ahead += expected(sweep);
    return (done + part * expected(number)) / (done + ahead);
  }

  /** The variance that truncation leaves at a cut, over that from a product in single precision. */
  private get varianceOverRounding(): number {
    const { scales } = this;
    const perCut = (this.truncationError * scales.typical) / this.last.discarded.length;
    return suitsSinglePrecision(scales) ? perCut / (SINGLE_ROUNDING * scales.bound) ** 2 : 0;
  }

  /** `tolerance` as an energy. */
  private get tolerated(): number {
    const { accuracy, tolerance } = this.settings;
    const share = this.leastChi === undefined ? SETTLED_SHARE : GUIDED.settledShare;
    if (accuracy !== undefined && tolerance === undefined) return (share * accuracy) / this.tightening;
    const { typical, offset } = this.scales;
    // Where large terms cancel, as U does in a Mott insulator, the energy itself is the smaller scale.
    const unit = Math.min(typical, Math.max(Math.abs(this.last.energy + offset), 1e-4 * typical));
    return (tolerance ?? DEFAULT_TOLERANCE) * unit;
  }

  private get isListed(): boolean {
    return this.chis !== undefined && (this.chis.length > 1 || this.settings.sweeps !== undefined);
  }

  private get isGuided(): boolean {
    return this.leastChi !== undefined && this.settings.accuracy !== undefined;
  }

  /** Under a guide, how many times the accuracy the discarded weights suggest that the error is. */
  private get guidedMiss(): number | undefined {
    return this.isGuided ? (GUIDED.errorPerWeight * this.truncationError) / this.settings.accuracy! : undefined;
  }

  private get hasRoom(): boolean {
    const { capped, largestDiscarded } = this.last;
    return !this.isListed && this.chi < this.limit && capped && largestDiscarded > this.cutoff;
  }

  private get wantsGrowth(): boolean {
    const [{ accuracy, enough }, { guidedMiss }] = [this.settings, this];
    if (guidedMiss !== undefined) return this.hasRoom && this.history.length > 1 && guidedMiss > 1;
    const isDear = accuracy !== undefined || this.chi >= this.members * DEFAULTS.cheapChi;
    const guessed = ERROR_PER_WEIGHT * this.tightening * this.truncationError;
    // Once the sweeps are nearly at rest, the variance is soon to judge better.
    const isNear = accuracy !== undefined && this.sinceGrowth > 1;
    if (isDear && this.history.length > 1 && guessed < (isNear ? AIM : 1) * enough) return false;
    return this.hasRoom;
  }

  private grow(): void {
    const { largestDiscarded } = this.last;
    const factor = Math.min(2, Math.max(this.guidedMiss ?? 2, GUIDED.leastGrowth));
    this.chi = Math.min(Math.ceil(factor * this.chi), this.limit);
    this.noise = Math.max(this.noise, largestDiscarded > 1e-9 ? Math.min(largestDiscarded, 1e-4) : 0);
    this.sinceGrowth = this.steady = 0;
  }

  private chiAt(sweep: number): number {
    return this.isListed ? (this.chis![sweep] ?? this.limit) : this.chi;
  }
}
