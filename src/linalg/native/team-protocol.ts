// Work for several threads, written as numbers in shared memory. Its pointers are addresses, which hold in every
// thread of the process, so no matrix is copied or need be shared.
import type { Gate } from '../gate';
import { STEP, wordsOf } from '../program';
import { type Arithmetic, arithmeticOf, NUMBER_KINDS, type NumberKind } from './routines';
import type { Library } from './library';
import { runSteps, type Table } from './steps';

/** Cells of the control array. */
export const [UNCLAIMED, DONE, FAILED] = [0, 16, 32];

/** A task is its first entry in the table, the one after its last, and its kind. The table starts with the list. */
export const TASK_ENTRIES = 3;

/** The steps of a program have a negative kind. */
export const stepsIn = (kind: NumberKind): number => -1 - NUMBER_KINDS.indexOf(kind);

/** Any other kind is a call to one of these, whose arguments are the task's entries. */
export const SHARED_ROUTINES = 'dsyevd zheevd dsyrk zherk dpotrf zpotrf dtrsm ztrsm'.split(' ');

/** The cells of `bases`: how many buffers there are, which of them is private, and then the address of each. */
const [BUFFERS, PRIVATE, ADDRESSES] = [0, 1, 2];

export interface TeamSetup {
  readonly path: string;
  readonly gate: Gate;
  readonly control: Int32Array;
  readonly table: Float64Array;
  /** Of the program under way. After its buffers comes each thread's own copy of the private one. */
  readonly bases: Float64Array;
  readonly member: number;
}

/** One thread's way through the tasks. */
export class Member {
  private readonly arithmetic: (kind: NumberKind) => Arithmetic;
  private readonly steps: Table;

  constructor(
    private readonly library: Library,
    private readonly setup: Omit<TeamSetup, 'path' | 'gate'>,
  ) {
    this.arithmetic = arithmeticOf(library);
    this.steps = { words: wordsOf(setup.table), doubles: setup.table };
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
      Atomics.add(control, DONE, 1);
      Atomics.notify(control, DONE);
    }
  }

  run(task: number): void {
    const { table, bases, member } = this.setup;
    const [from, to, kind] = table.subarray(TASK_ENTRIES * task, TASK_ENTRIES * (task + 1));
    if (kind >= 0) return void this.library.fortran(SHARED_ROUTINES[kind], to - from)(...table.subarray(from, to));
    const own = bases.slice(ADDRESSES, ADDRESSES + bases[BUFFERS]);
    own[bases[PRIVATE]] = bases[ADDRESSES + own.length + member];
    runSteps(this.steps, from / STEP.doubles, to / STEP.doubles, own, this.arithmetic(NUMBER_KINDS[-1 - kind]));
  }
}

/** Milliseconds that a thread keeps looking before it sleeps. Waking costs about as much as a small task. */
const SPIN = 1;

/** Returns once a cell no longer holds a value. */
export function waitWhile(control: Int32Array, cell: number, value: number): void {
  for (const end = performance.now() + SPIN; performance.now() < end;) {
    for (let i = 0; i < 200; i++) if (Atomics.load(control, cell) !== value) return;
  }
  Atomics.wait(control, cell, value);
}
