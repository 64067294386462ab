import { DEFAULT_CHI_LIMIT, DEFAULT_TOLERANCE, type IdmrgSettings } from './declarations';

export interface Growth {
  /** For each site, without the offset. */
  readonly energy: number;
  /** The mean over the cuts. */
  readonly entropy: number;
  readonly discardedWeight: number;
  readonly capped: boolean;
}

/** A drift is averaged over this share of the sweeps at the last `chi`. */
const LATE_SHARE = 0.1;

/** How the energy and the entropy of a search on a cell have changed, sweep by sweep. */
export abstract class CellSchedule {
  readonly history: Growth[] = [];
  readonly limit: number;
  /** Sweeps in a row with one plan. */
  protected steady = 0;

  /** `coupling` is the energy scale of one site. */
  constructor(
    protected readonly settings: IdmrgSettings,
    protected readonly coupling: number,
  ) {
    this.limit = settings.chi?.at(-1) ?? DEFAULT_CHI_LIMIT;
  }

  abstract get isSettled(): boolean;

  /** Whether it will never settle. */
  abstract get isSwinging(): boolean;

  get sweepsAtLastChi(): number {
    return this.history.length;
  }

  get last(): Growth {
    return this.history.at(-1)!;
  }

  /**
   * The change of a number in a sweep: in each of the last two, and on average of late, since a slow drift is uneven.
   * Truncation may keep the energy swinging by a discarded weight for ever, which only the average counts.
   */
  change(name: 'energy' | 'entropy'): number {
    if (this.history.length < 3) return Infinity;
    const before = (sweeps: number): number => this.history.at(-1 - sweeps)![name];
    const late = Math.max(2, Math.floor(LATE_SHARE * this.steady));
    const swing = name === 'energy' ? this.last.discardedWeight * this.coupling : 0;
    const latest = Math.max(Math.abs(before(0) - before(1)), Math.abs(before(1) - before(2)));
    return Math.max(latest - swing, Math.abs(before(0) - before(late)) / late);
  }

  get tolerance(): number {
    return this.settings.tolerance ?? Math.max(DEFAULT_TOLERANCE, this.last.discardedWeight / 100);
  }

  /** The last changes over the largest at which sweeps may stop. */
  get unrest(): number {
    const { tolerance } = this;
    return (
      Math.max(this.change('energy') / (tolerance * this.coupling), this.change('entropy') / Math.sqrt(tolerance)) || 0
    );
  }
}
