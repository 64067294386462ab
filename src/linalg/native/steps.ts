// The steps of a program, as calls into BLAS. Pointers are addresses, which hold in every thread of the process.
import { STEP } from '../program';
import { type Arithmetic, OP } from './routines';

/** The table of a `Program`, or a copy of it. */
export interface Table {
  readonly words: Int32Array;
  readonly doubles: Float64Array;
}

/** Does the step at this word, which has no product, and says so if that is quicker than BLAS. */
export type ShortSum = (at: number, a: number, c: number) => boolean;

/** `bases` has the address of each buffer. */
export function runSteps(
  { words, doubles }: Table,
  from: number,
  to: number,
  bases: Float64Array,
  blas: Arithmetic,
  shortSum?: ShortSum,
): void {
  const { bytes } = blas;
  for (let at = from * STEP.words; at < to * STEP.words; at += STEP.words) {
    const m = words[at];
    const n = words[at + 1];
    const aCode = words[at + 3];
    const bCode = words[at + 6];
    const cCode = words[at + 9];
    const a = aCode < 0 ? 0 : bases[aCode >> 2] + words[at + 4] * bytes;
    const c = bases[cCode >> 2] + words[at + 10] * bytes;
    const re = doubles[(at >> 1) + 6];
    const im = doubles[(at >> 1) + 7];
    if (bCode >= 0) {
      const b = bases[bCode >> 2] + words[at + 7] * bytes;
      // prettier-ignore
      blas.multiply(
        OP.N + (aCode & 3), OP.N + (bCode & 3), m, n, words[at + 2], re, im,
        a, words[at + 5], b, words[at + 8], cCode & 1, c, words[at + 11],
      );
    } else if (!shortSum?.(at, a, c)) {
      if ((cCode & 1) === 0) blas.clear(m, n, c, words[at + 11]);
      if (aCode >= 0) blas.add(m, n, re, im, a, words[at + 5], c, words[at + 11]);
    }
  }
}
