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

/** The multiplications in some steps, were they real. */
export function workOf(steps: readonly Step[]): number {
  let work = 0;
  for (const { m, n, k } of steps) work += m * n * Math.max(k, 1);
  return work;
}

/**
 * A list of matrix products, planned once and run on any buffers of the right sizes. Sizes are at least 1.
 * Running the steps in order is always right; its marks tell threads and the GPU what may run at once.
 */
export class Program {
  readonly steps: Step[] = [];
  /** The steps from which on nothing that the scratch buffer held is read. */
  readonly renewals: number[] = [];
  private readonly marks: { readonly step: number; readonly isStage: boolean }[] = [];

  /** The `scratch` buffer means nothing before or after a run. If it is private, no task reads what another left. */
  constructor(
    readonly scratch = -1,
    readonly isScratchPrivate = false,
  ) {}

  /** Within a stage, no task reads or writes an entry that another writes. */
  startTask(): void {
    this.marks.push({ step: this.steps.length, isStage: false });
  }

  /** Starts a task that waits for all before it. */
  startStage(): void {
    this.marks.push({ step: this.steps.length, isStage: true });
  }

  renewScratch(): void {
    this.renewals.push(this.steps.length);
  }

  /** For each stage, the steps of each task. */
  stages(): Step[][][] {
    const stages: Step[][][] = [[]];
    let start = 0;
    for (const { step, isStage } of [...this.marks, { step: this.steps.length, isStage: false }]) {
      if (step > start) stages.at(-1)!.push(this.steps.slice(start, step));
      if (isStage) stages.push([]);
      start = step;
    }
    return stages;
  }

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
