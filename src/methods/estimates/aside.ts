// Work that is done beside a solution, to judge it.
import type { Solving } from '../solver';

export const ESTIMATING = 'estimating errors';

/** What is given at once, or else found by some work. */
export function* awaited<T extends object>(found: Solving<T> | T): Solving<T> {
  return Symbol.iterator in found ? yield* found : found;
}

/** Runs a solver without showing its sweeps or values. Checkpoints hold its loops only if it `isLong`. */
export function* aside<T>(work: Solving<T>, activity: string, isLong: boolean): Solving<T> {
  try {
    for (;;) {
      const { done, value } = work.next();
      if (done) return value;
      if (value.type === 'step' || value.type === 'sweep')
        yield { type: 'step', stage: '', activity, fraction: 1, estimate: NaN };
      else if (value.type === 'loop' && (isLong ? value.moment !== 'recall' : value.moment === 'list')) yield value;
    }
  } finally {
    work.return(undefined as never);
  }
}
