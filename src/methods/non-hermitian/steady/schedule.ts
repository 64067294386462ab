import type { SteadySettings } from './declarations';
import { type Equation, paceOf } from './equation';
import { distance, type LocalStates } from './soundness';

/** chi rises once a sweep leaves this share of the squared residual. Sweeps at a small chi are the cheap ones. */
const STALLED = 0.97;
const MOST_SWEEPS_AT_ONE_CHI = 30;

/** Where chi limits the state, sweeps need resolve only this share of what its last rise has changed. */
const SHARE_OF_DRIFT = 0.1;

/** They go on all the same while each changes the residual by more than this share. */
const FLAT = 0.002;

/** Changes that do not shrink are taken to go on for this many sweeps. */
const LONGEST_TAIL = 50;

/** Single changes that go back and forth overstate that, so the distance covered in this many sweeps is taken too. */
const WINDOW = 10;

/** A smaller chi says something of the error if it is at most this share of the present one. */
const SMALLER = 0.8;

/** Once a rise of chi lowers the residual by more than this factor, the error falls with it. */
const STEEP_FALL = 5;

/** A residual below this share of the rates leaves nothing for a larger chi to do. */
const TINY_RESIDUAL = 1e-7;

/** The cutoff alone leaves a residual of up to this many times its root. */
const LEFT_BY_CUTOFF = 3;

/** A state is remembered once its residual is this many times below that of the last that was. */
const MILESTONE = 2;

export interface Standing {
  /** How far the local probabilities have still to go at this chi, and whether that is little enough. */
  readonly left: number;
  readonly isSettled: boolean;
  /**
   * If chi limits the state: how far they have moved since a smaller chi, or Infinity if there was none. The `doubt` is
   * less if the residual has fallen far meanwhile.
   */
  readonly drift: { readonly since: number; readonly by: number; readonly doubt: number } | undefined;
  /** The longest relaxation time that the sweeps have shown: how far an earlier state was from this, over its residual. */
  readonly lag: number;
}

/** The warm-up of Casagrande, Poletti and Landi: a very small chi, raised a little whenever the residual stalls. */
export class Schedule {
  chi: number;
  sweeps = 0;
  sweepsAtChi = 0;
  isOver = false;
  private readonly cap: number;
  private readonly tiny: number;
  /** The state at the end of each smaller chi. */
  private readonly earlier: { chi: number; residual: number; local: LocalStates }[] = [];
  private readonly milestones: { residual: number; local: LocalStates }[] = [];
  private recent: LocalStates[] = [];
  private last: { residual: number; local: LocalStates; change: number } | undefined;

  /** `raised` gives the next chi, if the file sets no step. */
  constructor(
    private readonly settings: SteadySettings,
    equation: Equation,
    private readonly raised: (chi: number) => number,
  ) {
    const byCutoff = Math.min(LEFT_BY_CUTOFF * Math.sqrt(settings.cutoff), TINY_RESIDUAL) * equation.scale;
    this.tiny = Math.max(TINY_RESIDUAL * paceOf(equation), byCutoff);
    this.cap = settings.chi.at(-1)!;
    this.chi = settings.chi.length > 1 ? settings.chi[0] : Math.min(settings.warmup, this.cap);
  }

  /** The states on the way, each with a residual well below the one before. */
  get passed(): LocalStates[] {
    return this.milestones.map(({ local }) => local);
  }

  get fraction(): number {
    const { sweeps } = this.settings;
    if (sweeps) return this.sweeps / sweeps;
    return this.chi < this.cap ? 0.5 * (this.chi / this.cap) : 1 - 0.5 * 0.95 ** this.sweepsAtChi;
  }

  /** Takes note of a sweep, and plans the next. */
  record(residual: number, local: LocalStates, capped: boolean): Standing {
    const { last, chi, settings } = this;
    const { tolerance, chi: caps } = settings;
    [this.sweeps, this.sweepsAtChi] = [this.sweeps + 1, this.sweepsAtChi + 1];
    const change = last ? distance(local, last.local) : Infinity;
    const isShrinking = last !== undefined && this.sweepsAtChi > 2 && change < last.change;
    const tail = isShrinking ? Math.min(Math.max(1, change / (last.change - change)), LONGEST_TAIL) : LONGEST_TAIL;
    this.recent = [...(this.sweepsAtChi > 1 ? this.recent.slice(-WINDOW) : []), local];
    const roamed = this.recent.length > WINDOW ? Math.max(...this.recent.map((old) => distance(local, old))) : Infinity;
    const left = Math.min(change * tail, (roamed * LONGEST_TAIL) / WINDOW);
    const kept = last && this.sweepsAtChi > 1 ? residual / last.residual : 0;
    const isTiny = residual <= this.tiny;
    const smaller = this.earlier.findLast((step) => step.chi <= SMALLER * chi) ?? this.earlier[0];
    const by = smaller ? distance(local, smaller.local) : Infinity;
    const doubt = smaller ? by * Math.min(1, (STEEP_FALL * residual) / smaller.residual) : by;
    const drift = capped && !isTiny ? { since: smaller?.chi ?? chi, by, doubt } : undefined;
    const isSettled =
      left <= tolerance || (drift !== undefined && Math.abs(kept - 1) < FLAT && left <= SHARE_OF_DRIFT * by);
    this.last = { residual, local, change };
    const lag = Math.max(0, ...this.milestones.map((old) => distance(local, old.local) / old.residual));
    if (residual > 0 && MILESTONE * residual < (this.milestones.at(-1)?.residual ?? Infinity))
      this.milestones.push({ residual, local });

    const isGrowing = caps.length > 1 ? this.sweeps < caps.length : chi < this.cap && !isTiny;
    this.isOver =
      this.sweeps === (settings.sweeps ?? settings.max_sweeps) ||
      Number.isNaN(change) ||
      (!settings.sweeps && !isGrowing && isSettled);
    const hasStalled = left <= tolerance || kept ** 2 > STALLED || this.sweepsAtChi >= MOST_SWEEPS_AT_ONE_CHI;
    const next = isGrowing && !this.isOver ? this.nextChi(hasStalled) : chi;
    if (next !== chi) {
      this.earlier.push({ chi, residual, local });
      [this.chi, this.sweepsAtChi] = [next, 0];
    }
    return { left, isSettled, drift, lag };
  }

  private nextChi(hasStalled: boolean): number {
    const { chi, cap, settings } = this;
    if (settings.chi.length > 1) return settings.chi[this.sweeps];
    // However the warm-up goes, the last part of the sweeps is at the cap.
    if (this.sweeps >= 0.7 * (settings.sweeps ?? settings.max_sweeps) - 1) return cap;
    return hasStalled ? Math.min(cap, settings.chi_step ? chi + settings.chi_step : this.raised(chi)) : chi;
  }
}
