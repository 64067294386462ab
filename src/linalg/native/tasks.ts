// Work for several threads, written as numbers in shared memory. Its pointers are addresses, which hold in every
// thread of the process, so no matrix is copied or need be shared.
import { STEP, wordsOf } from '../program';
import { type Board, DONE, FAILED, signal, UNCLAIMED, VECTOR_OPERATIONS, type VectorOperation } from '../team';
import { type Arithmetic, arithmeticOf, levelOne, NUMBER_KINDS, type NumberKind } from './routines';
import type { Library } from './library';
import { runSteps, type Table } from './steps';

/** A task is its first entry in the table, the one after its last, and its kind. The table starts with the list. */
export const TASK_ENTRIES = 3;

/** The steps of a program have a negative kind. */
export const stepsIn = (kind: NumberKind): number => -1 - NUMBER_KINDS.indexOf(kind);

/** Any other kind is one of these. The entries are a routine's arguments, or a length, a factor, x and y. */
export const SHARED: readonly string[] = [
  ...VECTOR_OPERATIONS,
  ...'dsyevd zheevd dsyrk zherk dpotrf zpotrf dpstrf zpstrf dtrsm ztrsm dgeqrf zgeqrf dorgqr zungqr dgesdd zgesdd'.split(
    ' ',
  ),
];

/**
 * The cells of `bases`: how many buffers the program under way has, which of them is private, the address of each, and
 * then that of each thread's own copy of the private one.
 */
const [BUFFERS, PRIVATE, ADDRESSES] = [0, 1, 2];

/** One thread's way through the tasks. */
export class Member {
  private readonly arithmetic: (kind: NumberKind) => Arithmetic;
  private readonly steps: Table;
  private readonly onVectors: Record<VectorOperation, (...entries: number[]) => unknown>;

  constructor(
    private readonly library: Library,
    private readonly setup: Board & { readonly member: number },
  ) {
    this.arithmetic = arithmeticOf(library);
    this.steps = { words: wordsOf(setup.table), doubles: setup.table };
    const [{ dot, axpy, scal, copy }, real] = [levelOne(library, 'uintptr_t'), this.arithmetic('d')];
    this.onVectors = {
      dot: (n, _, x, y): unknown => dot(n, x, 1, y, 1),
      axpy: (n, factor, x, y): unknown => axpy(n, factor, x, 1, y, 1),
      scale: (n, factor, _, y): unknown => scal(n, factor, y, 1),
      copy: (n, _, x, y): unknown => copy(n, x, 1, y, 1),
      clear: (n, _, __, y): unknown => real.clear(1, n, y, n),
    };
  }

  /** Runs tasks until none is left to claim, the last of the list first. */
  work(): void {
    const { control } = this.setup;
    for (let left; (left = Atomics.load(control, UNCLAIMED)) > 0;) {
      if (Atomics.compareExchange(control, UNCLAIMED, left, left - 1) !== left) continue;
      try {
        this.run(left - 1);
      } catch {
        Atomics.store(control, FAILED, 1);
      }
      signal(control, DONE);
    }
  }

  run(task: number): void {
    const { table, bases, member } = this.setup;
    const [from, to, kind] = table.subarray(TASK_ENTRIES * task, TASK_ENTRIES * (task + 1));
    if (kind >= VECTOR_OPERATIONS.length)
      return void this.library.fortran(SHARED[kind], to - from)(...table.subarray(from, to));
    // The answer takes the place of the factor.
    if (kind >= 0)
      return void (table[from + 1] = this.onVectors[VECTOR_OPERATIONS[kind]](...table.subarray(from, to)) as number);
    const own = bases.slice(ADDRESSES, ADDRESSES + bases[BUFFERS]);
    own[bases[PRIVATE]] = bases[ADDRESSES + own.length + member];
    runSteps(this.steps, from / STEP.doubles, to / STEP.doubles, own, this.arithmetic(NUMBER_KINDS[-1 - kind]));
  }
}
