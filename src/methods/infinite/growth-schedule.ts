import { isInRangeOfFloat32, type SweepPlan } from '../ground-states/dmrg/updater';
import type { IdmrgSettings } from './declarations';
import { CellSchedule, type Growth } from './schedule';

/** Sweeps this small are nearly free, and carry the blocks past the memory of the start. */
const FIRST_CHI = 24;

/** `chi` doubles once a sweep changes the energy by less than this many discarded weights, or after so many sites. */
const STAY = { weights: 3, sites: 120, leastSweeps: 2 };

/** Noise falls fourfold with each sweep. It is never below the discarded weight while `chi` grows, and ends a few sweeps after. */
const NOISE = { first: 1e-3, followed: 1e-4, least: 1e-7, sweepsAtLimit: 3 };

/** A random vector of this length is added to the guesses of the first sweeps, to break the start's symmetries. */
const PERTURBATION = { length: 0.01, sweeps: 2 };

/** The most products in a local search. Too few leave the state lagging behind its blocks, or let a poor guess stand. */
const KRYLOV_STEPS = { noisy: 6, quiet: 20 };

/** A local search ends at this residual, in couplings times the amplitude that is discarded. */
const RESIDUAL_PER_AMPLITUDE = 0.3;

/**
 * The energy swings for good if, over this many sweeps and sites, it moves by so many discarded weights in each, goes
 * nowhere, and does so no less than in the stretch before.
 */
const SWING = { sweeps: 12, sites: 240, weights: 30, netShare: 0.1, decay: 0.8 };

const CRITICAL = { sweeps: 30, power: 3 };

/** Chooses `chi` and noise for each sweep of the infinite-system algorithm, and says when to stop. */
export class GrowthSchedule extends CellSchedule {
  private chi: number;
  private noise: number;
  private atThisChi = 0;

  /** `coupling` is the energy scale of one site. A search that `resumes` starts from a state that is nearly right. */
  constructor(
    settings: IdmrgSettings,
    coupling: number,
    private readonly sites: number,
    startChi: number,
    private readonly resumes: boolean,
  ) {
    super(settings, coupling);
    this.chi = Math.min(this.limit, Math.max(FIRST_CHI, startChi));
    this.noise = resumes ? NOISE.followed : NOISE.first;
  }

  get maxSweeps(): number {
    const { sweeps, max_sweeps, chi } = this.settings;
    return sweeps ?? max_sweeps ?? Math.max(200, Math.ceil(20_000 / this.sites ** 2)) + (chi?.length ?? 1) - 1;
  }

  override get sweepsAtLastChi(): number {
    return this.atThisChi;
  }

  get isSettled(): boolean {
    const { chi, noise } = this.settings;
    const listsEnded = this.history.length >= Math.max(chi?.length ?? 0, noise?.length ?? 0);
    return listsEnded && this.steady >= 3 && !this.wantsGrowth && this.unrest <= 1;
  }

  get isSwinging(): boolean {
    const count = Math.max(SWING.sweeps, Math.ceil(SWING.sites / (2 * this.sites)));
    if (this.atThisChi <= 2 * count) return false;
    const [before, now] = [this.history.slice(-2 * count, -count), this.history.slice(-count)].map((stretch) => ({
      net: Math.abs(stretch.at(-1)!.energy - stretch[0].energy),
      path: stretch.slice(1).reduce((sum, { energy }, k) => sum + Math.abs(energy - stretch[k].energy), 0),
    }));
    const least = count * SWING.weights * this.coupling * Math.max(this.last.discardedWeight, this.tolerance);
    return now.path > Math.max(least, SWING.decay * before.path, now.net / SWING.netShare);
  }

  get isOver(): boolean {
    return (
      this.history.length >= this.maxSweeps ||
      (this.settings.sweeps === undefined && this.history.length > 0 && (this.isSettled || this.isSwinging))
    );
  }

  /** An estimate of the share of the work that is done. */
  get fraction(): number {
    const { length } = this.history;
    if (this.settings.sweeps !== undefined) return length / this.settings.sweeps;
    const usual = ((this.plan().chi / this.limit) ** 2 * (this.atThisChi + 1)) / (this.atThisChi + 10);
    // A chain that takes this long is critical, and its changes fall as a power of its length.
    return this.steady > CRITICAL.sweeps ? Math.min(usual, this.unrest ** (-1 / CRITICAL.power)) : usual;
  }

  plan(): SweepPlan {
    const { cutoff, noise: given, sweeps, chi } = this.settings;
    const number = this.history.length;
    const isEarly = sweeps === undefined || number < (2 * sweeps) / 3 - 1;
    const noise = given ? given[Math.min(number, given.length - 1)] : isEarly ? this.noise : 0;
    return {
      chi: this.isListed ? (chi![number] ?? this.limit) : this.chi,
      // The energy of a pass is that of its last search, which therefore begins in float64.
      float32Error: isInRangeOfFloat32(this.coupling) ? Infinity : undefined,
      cutoff,
      noise,
      perturbation: noise > 0 && !this.resumes && number < PERTURBATION.sweeps ? PERTURBATION.length : 0,
      krylovSteps: noise > 0 ? KRYLOV_STEPS.noisy : KRYLOV_STEPS.quiet,
      residual: (discarded) =>
        RESIDUAL_PER_AMPLITUDE * this.coupling * Math.sqrt(Math.max(discarded, Math.min(cutoff, 1e-14))),
    };
  }

  record(growth: Growth): void {
    const { noise, chi } = this.plan();
    this.history.push(growth);
    this.atThisChi++;
    this.steady = noise > 0 && !this.settings.noise ? 0 : this.steady + 1;
    const isQuiet =
      Math.abs(growth.energy - (this.history.at(-2)?.energy ?? Infinity)) <
      STAY.weights * growth.discardedWeight * this.coupling;
    const hasStayed = this.atThisChi >= STAY.leastSweeps && (isQuiet || 2 * this.sites * this.atThisChi >= STAY.sites);
    const isRipe = hasStayed || this.settings.sweeps !== undefined;
    if (this.wantsGrowth && isRipe) this.chi = Math.min(2 * this.chi, this.limit);
    if (this.plan().chi !== chi) this.atThisChi = this.steady = 0;
    const isGrowing = this.wantsGrowth || this.atThisChi < NOISE.sweepsAtLimit;
    const floor = growth.capped ? Math.min(growth.discardedWeight, NOISE.first) : 0;
    const next = Math.max(this.noise / 4, isGrowing ? floor : 0);
    this.noise = next > Math.max(NOISE.least, isGrowing ? 0 : floor) ? next : 0;
  }

  private get isListed(): boolean {
    const { chi, sweeps } = this.settings;
    return chi !== undefined && (chi.length > 1 || sweeps !== undefined);
  }

  private get wantsGrowth(): boolean {
    return !this.isListed && this.chi < this.limit && this.last.capped;
  }
}
