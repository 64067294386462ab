import type { LossLog } from '../../networks/mps/vidal-mps';
import { fields, type Kept } from '../loop';

/** What a state has lost by some time, at its worst cut. */
export interface Lost {
  /** The sum of the roots of the discarded weights, which bounds the distance from the true state. */
  readonly amplitude: number;
  /** The weight that is likely to be missing. */
  readonly weight: number;
  /** The part of the amplitude that is not lost to truncation. A mean may show all of it. */
  readonly strayed?: number;
}

const largestOf = (list: readonly number[]): number => list.reduce((a, b) => Math.max(a, b), 0);

/**
 * What truncation has taken from a state. Steps close in time drop nearly the same directions, so their amplitudes add,
 * and that sum stays the same when `dt` is made smaller. Further apart than 1/J, for couplings J on one site, what they
 * drop has turned away, and their weights add.
 */
export class Losses {
  /** At each cut, the largest weight since `recent` was last cleared. */
  recent: number[] = [];
  private readonly amplitudes: number[] = [];
  /** At each cut, the amplitude that is still in phase with what is dropped now. */
  private coherent: number[] = [];
  private readonly weights: number[] = [];
  private strayed = 0;

  readonly log: LossLog = (cut, weight) => {
    const [root, before] = [Math.sqrt(weight), this.coherent[cut] ?? 0];
    this.recent[cut] = Math.max(this.recent[cut] ?? 0, weight);
    this.amplitudes[cut] = (this.amplitudes[cut] ?? 0) + root;
    this.weights[cut] = (this.weights[cut] ?? 0) + weight + 2 * root * before;
    this.coherent[cut] = before + root;
  };

  /** An error of this amplitude that is not one of truncation. */
  readonly stray = (amplitude: number): void => void (this.strayed += amplitude);

  /** Lets a time pass, in units of 1/J. */
  age(phase: number): void {
    if (phase > 0) this.coherent = this.coherent.map((amplitude) => amplitude * Math.exp(-phase));
  }

  get kept(): Kept {
    return fields(this, 'recent', 'amplitudes', 'coherent', 'weights', 'strayed');
  }

  get largestRecent(): number {
    return largestOf(this.recent);
  }

  get lost(): Lost {
    const { strayed } = this;
    return { amplitude: largestOf(this.amplitudes) + strayed, weight: largestOf(this.weights), strayed };
  }
}
