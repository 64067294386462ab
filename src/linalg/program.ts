import { type Complex, ONE } from './complex';

/** A matrix inside one of a program's buffers. Offsets and strides count entries, not doubles. */
export interface Operand {
  /** Index into the buffers that the program is run on. */
  readonly buffer: number;
  readonly offset: number;
  /** From one stored row to the next. */
  readonly stride: number;
  /** How the stored matrix is read: as it is, transposed, or conjugated and transposed. */
  readonly op: 'N' | 'T' | 'C';
}

/**
 * One update of the m x n matrix `c`:
 *
 *     c = factor * a * b (+ c)     a is m x k and b is k x n, after their `op`
 *     c = factor * a     (+ c)     when `b` is null; a is m x n with op 'N'
 *     c = 0                        when `a` is null too
 *
 * `c` has op 'N', and overlaps neither `a` nor `b`. Without `accumulate` its old content is never read.
 */
export interface Step {
  readonly m: number;
  readonly n: number;
  readonly k: number;
  readonly a: Operand | null;
  readonly b: Operand | null;
  readonly c: Operand;
  readonly factor: Complex;
  readonly accumulate: boolean;
}

export function operand(buffer: number, offset: number, stride: number, op: Operand['op'] = 'N'): Operand {
  return { buffer, offset, stride, op };
}

/** A list of matrix products, planned once and run on any buffers of the right sizes. Sizes are at least 1. */
export class Program {
  readonly steps: Step[] = [];

  multiply(
    m: number,
    n: number,
    k: number,
    a: Operand,
    b: Operand,
    c: Operand,
    accumulate = false,
    factor = ONE,
  ): void {
    this.steps.push({ m, n, k, a, b, c, factor, accumulate });
  }

  add(m: number, n: number, a: Operand, c: Operand, accumulate = false, factor = ONE): void {
    this.steps.push({ m, n, k: 0, a, b: null, c, factor, accumulate });
  }

  clear(m: number, n: number, c: Operand): void {
    this.steps.push({ m, n, k: 0, a: null, b: null, c, factor: ONE, accumulate: false });
  }
}
