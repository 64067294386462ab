import type { LossLog } from '../../networks/schmidt-chain';

/**
 * What truncation has taken from a state. Successive steps drop nearly the same directions, so their amplitudes add,
 * not their weights; that sum also stays the same when `dt` is made smaller.
 */
export class Losses {
  /** At each cut, the largest weight since `recent` was last cleared. */
  recent: number[] = [];
  private readonly amplitudes: number[] = [];

  readonly log: LossLog = (cut, weight) => {
    this.recent[cut] = Math.max(this.recent[cut] ?? 0, weight);
    this.amplitudes[cut] = (this.amplitudes[cut] ?? 0) + Math.sqrt(weight);
  };

  get largestRecent(): number {
    return this.recent.reduce((a, b) => Math.max(a, b), 0);
  }

  /** The weight lost so far at the worst cut. */
  get accumulated(): number {
    return this.amplitudes.reduce((a, b) => Math.max(a, b), 0) ** 2;
  }
}
