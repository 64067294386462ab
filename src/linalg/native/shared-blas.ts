import { Pool } from '../pool';
import { type Program, STEP } from '../program';
import {
  type Board,
  DONE,
  FAILED,
  MOST_BASES,
  POSTED,
  type Sharer,
  signal,
  TABLE_ENTRIES,
  team,
  UNCLAIMED,
  type VectorOperation,
  waitWhile,
} from '../team';
import type { Library } from './library';
import type { Arithmetic } from './routines';
import { Member, SHARED, stepsIn, TASK_ENTRIES } from './tasks';

/** The doubles of a vector that are worth a task. */
const LEAST_PIECE = 2 ** 15;

/** In multiplications. Less than this in all is not worth the handing out. */
const LEAST_SHARED = 2 ** 19;

/** Nor is a program whose steps are smaller than this on average, since its data change cores. */
const LEAST_STEP = 2 ** 15;

/** BLAS makes good use of its own threads when one call has this many multiplications for each of them. */
const LEAST_IN_BLAS = 2 ** 23;

interface Task {
  readonly work: number;
  /** Calls into the library, and entries of the table. */
  readonly calls: number;
  readonly entries: number;
  readonly kind: number;
  write(table: Float64Array, at: number): void;
}

/** This thread's place at a board, and the tasks that its table holds. */
interface Lead {
  readonly board: Board;
  readonly leader: Member;
  written: readonly Task[];
}

function callOf(name: string, entries: readonly number[], work: number): Task {
  const kind = SHARED.indexOf(name);
  if (kind < 0) throw new Error(`threads cannot share ${name}`);
  return { work, calls: 1, entries: entries.length, kind, write: (table, at) => table.set(entries, at) };
}

/**
 * The work of the native back end, as tasks for the team. Small blocks are shared among its threads, each with a BLAS on
 * one thread. A block too large to leave to one of them runs alone, on the threads of BLAS. So at most `count` are busy.
 */
export class SharedBlas implements Sharer {
  private inBlas = 1;
  private lead: Lead | undefined;
  private readonly scratch = new Pool();
  /** Keeps scratch arrays alive while only their addresses are in use. */
  private readonly held: Float64Array[] = [];

  constructor(private readonly library: Library) {}

  get path(): string {
    return this.library.path;
  }

  get count(): number {
    return team.sharer === this ? team.count : 1;
  }

  prepare(work: number): void {
    const threads = Math.min(this.count, Math.max(1, Math.floor(work / LEAST_IN_BLAS)));
    if (threads !== this.inBlas) this.library.setThreads((this.inBlas = threads));
  }

  /** The pieces depend only on the length and the number of threads, and so does the rounding of a sum. */
  onVectors(operation: VectorOperation, factor: number, x: Float64Array, y: Float64Array): number | undefined {
    const length = Math.min(x.length, y.length);
    if (length < 2 * LEAST_PIECE || this.count === 1) return undefined;
    const piece = Math.max(LEAST_PIECE, 8 * Math.ceil(length / (8 * this.count)));
    const [from, to, tasks] = [this.library.address(x), this.library.address(y), [] as Task[]];
    for (let at = 0; at < length; at += piece)
      tasks.push(callOf(operation, [Math.min(piece, length - at), factor, from + 8 * at, to + 8 * at], piece));
    this.prepare(0);
    this.share(tasks);
    const { table } = team.started();
    return tasks.reduce((sum, _, i) => sum + table[table[TASK_ENTRIES * i] + 1], 0);
  }

  /** Undefined if the program is better run on this thread. */
  plan(program: Program, bases: Float64Array, scratchLength: number, blas: Arithmetic): (() => void) | undefined {
    const [{ length, work }, weight] = [program, blas.isComplex ? 4 : 1];
    if (weight * work < Math.max(LEAST_SHARED, LEAST_STEP * length)) return undefined;
    if ((length + 1) * (STEP.doubles + TASK_ENTRIES) > TABLE_ENTRIES || 2 * bases.length > MOST_BASES) return undefined;
    const stages = program.stages().map((tasks) =>
      tasks.map(({ from, to, work: own }): Task => ({
        work: weight * own,
        calls: to - from,
        entries: (to - from) * STEP.doubles,
        kind: stepsIn(blas.kind),
        write: (table, at) => table.set(program.doubles.subarray(from * STEP.doubles, to * STEP.doubles), at),
      })),
    );
    return () => {
      const copies = Array.from({ length: this.count }, () => this.library.address(this.hold(scratchLength)));
      team.started().bases.set([bases.length, program.isScratchPrivate ? program.scratch : -1, ...bases, ...copies]);
      try {
        for (const tasks of stages) this.run(tasks);
      } finally {
        this.held.length = 0;
        this.scratch.reset(0);
      }
    };
  }

  /** Independent calls of a routine of `SHARED`. */
  callAll(calls: readonly { name: string; pointers: readonly number[]; work: number }[]): void {
    if (calls.reduce((sum, { work }) => sum + work, 0) < LEAST_SHARED) {
      this.prepare(0);
      for (const { name, pointers } of calls) this.library.fortran(name, pointers.length)(...pointers);
      return;
    }
    this.run(calls.map(({ name, pointers, work }) => callOf(name, pointers, work)));
  }

  private hold(length: number): Float64Array {
    return this.held[this.held.push(this.scratch.take(length)) - 1];
  }

  private run(tasks: readonly Task[]): void {
    const waiting = tasks.toSorted((a, b) => a.work - b.work);
    let total = waiting.reduce((sum, { work }) => sum + work, 0);
    for (let top = waiting.at(-1); top; top = waiting.at(-1)) {
      const isLopsided = top.work * this.count > 1.5 * total;
      if (!isLopsided || top.work / top.calls < LEAST_IN_BLAS * Math.max(2, total / top.work)) break;
      this.prepare(top.work / top.calls);
      this.share([waiting.pop()!]);
      total -= top.work;
    }
    if (waiting.length === 0) return;
    this.prepare(0);
    this.share(waiting);
  }

  private share(tasks: readonly Task[]): void {
    const board = team.started();
    if (this.lead?.board !== board)
      this.lead = { board, leader: new Member(this.library, { ...board, member: 0 }), written: [] };
    const [{ control, table }, { leader, written }] = [board, this.lead];
    // A Krylov solve runs the same tasks again and again.
    if (tasks.length !== written.length || tasks.some((task, i) => task !== written[i])) {
      tasks.reduce(
        (at, task, i) => {
          table.set([at, at + task.entries, task.kind], TASK_ENTRIES * i);
          task.write(table, at);
          return at + task.entries;
        },
        STEP.doubles * Math.ceil((TASK_ENTRIES * tasks.length) / STEP.doubles),
      );
      this.lead.written = tasks;
    }
    if (tasks.length === 1) return leader.run(0);
    Atomics.store(control, DONE, 0);
    Atomics.store(control, UNCLAIMED, tasks.length);
    signal(control, POSTED, tasks.length - 1);
    leader.work();
    for (let done; (done = Atomics.load(control, DONE)) < tasks.length;) waitWhile(control, DONE, done);
    if (Atomics.exchange(control, FAILED, 0)) throw new Error('a thread failed in a call to BLAS');
  }
}
