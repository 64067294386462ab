// Frames that a backward and a forward leg share. Bloch, Lohmayer, Meister and Nunhofer, "Improved local truncation
// schemes for the higher-order tensor renormalization group method".
import { addTo, copyOf } from '../../tensor/entries';
import { type Cut, leadingStates } from '../../tensor/split';
import type { Tensor } from '../../tensor/tensor';
import type { Working } from './levels';

export interface Frame extends Cut {
  /** From the rows of a Gram matrix to the leg `new`. */
  readonly isometry: Tensor;
}

export const frameOf = (gram: Tensor, chi: number): Frame => leadingStates(gram, { chi, cutoff: 0 }, 'new');

/** Whichever of the two legs' own frames loses less of that leg. */
export function xieFrame(first: Tensor, second: Tensor, chi: number): Frame {
  const [a, b] = [frameOf(first, chi), frameOf(second, chi)];
  return a.discardedWeight <= b.discardedWeight ? a : b;
}

/** The frame that loses least of the two legs together. */
export const superQFrame = (first: Tensor, second: Tensor, chi: number): Frame =>
  frameOf(addTo(copyOf(first), second), chi);

/** An iteration that gains less than this share of the lost weight is the last. */
const STALLED = 1e-3;

/** A set of frames with the share of the weight that it loses. */
export interface Trial {
  readonly frames: readonly Frame[];
  readonly lost: number;
}

/**
 * Renews each frame in turn with the others held, at most `rounds` times. Iterated SuperQ need not improve, so the
 * best round is returned.
 */
export function* iterated<T extends Trial>(
  start: T,
  renewed: (frames: readonly Frame[], n: number) => Working<Frame>,
  tried: (frames: readonly Frame[]) => Working<T>,
  rounds: number,
  stalled = STALLED,
): Working<T> {
  let best = start;
  for (let round = 0; round < rounds; round++) {
    let { frames } = best;
    for (const n of frames.keys()) frames = frames.with(n, yield* renewed(frames, n));
    const [trial, { lost }] = [yield* tried(frames), best];
    if (trial.lost < lost) best = trial;
    if (!(trial.lost < (1 - stalled) * lost)) break;
  }
  return best;
}
