import { type Complex, complex, ONE } from './complex';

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

/**
 * A step in a table is twelve 32-bit words, and then its factor as two doubles:
 *
 *     m  n  k | a  offset  stride | b  offset  stride | c  offset  stride | re  im
 *
 * An operand is 4 * buffer + its place in `OPS`, or negative if there is none. That of c is odd if it accumulates.
 */
export const STEP = { words: 16, doubles: 8, a: 3, b: 6, c: 9, factor: 6 } as const;

export const OPS = ['N', 'T', 'C'] as const;

const NO_OPERAND = operand(-1, 0, 0);

/** Where a task begins and ends in the table, and its multiplications, were they real. */
export interface Task {
  readonly from: number;
  readonly to: number;
  readonly work: number;
}

/**
 * A list of matrix products, planned once and run on any buffers of the right sizes. Sizes are at least 1.
 * Running the steps in order is always right; its marks tell threads and the GPU what may run at once.
 */
export class Program {
  length = 0;
  /** The multiplications in all steps, were they real. */
  work = 0;
  /** Two views of the table, which may have room for more steps. */
  doubles: Float64Array;
  words: Int32Array;
  /** The steps from which on nothing that the scratch buffer held is read. */
  readonly renewals: number[] = [];
  /** For each task after the first: its first step, the work before it, and 1 if it begins a stage. */
  private readonly marks: number[] = [];

  /**
   * The `scratch` buffer means nothing before or after a run. If it is private, no task reads what another left. The
   * table lies in `room`, which must outlive the program.
   */
  constructor(
    readonly scratch = -1,
    readonly isScratchPrivate = false,
    private readonly room?: { take(length: number): Float64Array },
  ) {
    this.doubles = room?.take(64 * STEP.doubles) ?? new Float64Array(STEP.doubles);
    this.words = wordsOf(this.doubles);
  }

  /** The part of the table that is in use. */
  get table(): Float64Array {
    return this.doubles.subarray(0, this.length * STEP.doubles);
  }

  /** The table as objects, which is slow. */
  get steps(): Step[] {
    const { words, doubles } = this;
    const operandAt = (at: number, op = OPS[words[at] & 3]): Operand | null =>
      words[at] < 0 ? null : operand(words[at] >> 2, words[at + 1], words[at + 2], op);
    return Array.from({ length: this.length }, (_, i) => {
      const [at, factor] = [i * STEP.words, i * STEP.doubles + STEP.factor];
      const [m, n, k] = words.subarray(at);
      const [a, b, c] = [operandAt(at + STEP.a), operandAt(at + STEP.b), operandAt(at + STEP.c, 'N')!];
      const accumulate = words[at + STEP.c] % 2 === 1;
      return { m, n, k, a, b, c, factor: complex(doubles[factor], doubles[factor + 1]), accumulate };
    });
  }

  /** Within a stage, no task reads or writes an entry that another writes. */
  startTask(): void {
    this.marks.push(this.length, this.work, 0);
  }

  /** Starts a task that waits for all before it. */
  startStage(): void {
    this.marks.push(this.length, this.work, 1);
  }

  renewScratch(): void {
    this.renewals.push(this.length);
  }

  /** The tasks of each stage. */
  stages(): Task[][] {
    const [stages, marks] = [[[]] as Task[][], [0, 0, 0, ...this.marks, this.length, this.work, 0]];
    for (let at = 3; at < marks.length; at += 3) {
      const [from, to] = [marks[at - 3], marks[at]];
      if (to > from) stages.at(-1)!.push({ from, to, work: marks[at + 1] - marks[at - 2] });
      if (marks[at + 2]) stages.push([]);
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
    const at = this.length++ * STEP.words;
    if (at === this.words.length) this.grow();
    const { words, doubles } = this;
    words[at] = m;
    words[at + 1] = n;
    words[at + 2] = k;
    words[at + 3] = 4 * a.buffer + (a.op === 'N' ? 0 : a.op === 'T' ? 1 : 2);
    words[at + 4] = a.offset;
    words[at + 5] = a.stride;
    words[at + 6] = 4 * b.buffer + (b.op === 'N' ? 0 : b.op === 'T' ? 1 : 2);
    words[at + 7] = b.offset;
    words[at + 8] = b.stride;
    words[at + 9] = 4 * c.buffer + (accumulate ? 1 : 0);
    words[at + 10] = c.offset;
    words[at + 11] = c.stride;
    doubles[(at >> 1) + 6] = factor.re;
    doubles[(at >> 1) + 7] = factor.im;
    this.work += m * n * (k || 1);
  }

  add(m: number, n: number, a: Operand, c: Operand, accumulate = false, factor = ONE): void {
    this.multiply(m, n, 0, a, NO_OPERAND, c, accumulate, factor);
  }

  clear(m: number, n: number, c: Operand): void {
    this.add(m, n, NO_OPERAND, c);
  }

  private grow(): void {
    const old = this.doubles;
    const length = (old.length < 4096 ? 8 : 2) * old.length;
    this.doubles = this.room?.take(length) ?? new Float64Array(length);
    this.doubles.set(old);
    this.words = wordsOf(this.doubles);
  }
}

export const wordsOf = ({ buffer, byteOffset, length }: Float64Array): Int32Array =>
  new Int32Array(buffer, byteOffset, 2 * length);
