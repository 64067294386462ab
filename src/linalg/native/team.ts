import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { collectInPlace } from '../busy-cores';
import { closeGate, type Gate, openGate } from '../gate';
import { Pool } from '../pool';
import { type Program, STEP } from '../program';
import {
  type TeamSetup,
  DONE,
  FAILED,
  Member,
  SHARED_ROUTINES,
  stepsIn,
  TASK_ENTRIES,
  UNCLAIMED,
  waitWhile,
} from './team-protocol';
import type { Library } from './library';
import type { Arithmetic } from './routines';

/** Pages that are never touched cost nothing. */
const [TABLE_ENTRIES, MOST_BASES] = [2 ** 23, 2 ** 17];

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

interface Team {
  readonly control: Int32Array;
  readonly table: Float64Array;
  readonly bases: Float64Array;
  readonly leader: Member;
  readonly workers: readonly Worker[];
  readonly gate: Gate;
  /** What the table holds. */
  written: readonly Task[];
}

/**
 * The threads of the native back end. Small blocks are shared among threads of its own, each with a BLAS on one
 * thread. A block too large to leave to one of them runs alone, on the threads of BLAS. So at most `count` are busy.
 */
export class ThreadTeam {
  count = 1;
  private script = join(__dirname, 'team.js');
  private inBlas = 1;
  private team: Team | undefined;
  private readonly scratch = new Pool();
  /** Keeps scratch arrays alive while only their addresses are in use. */
  private readonly held: Float64Array[] = [];

  constructor(private readonly library: Library) {}

  /** `script` is the built `team-thread.ts`. */
  resize(count: number, script = this.script): void {
    if (count !== this.count && this.team) {
      closeGate(this.team.gate);
      for (const worker of this.team.workers) void worker.terminate();
      this.team = undefined;
    }
    [this.count, this.script] = [count, script];
    this.useBlas(1);
  }

  /** Before a call on this thread alone: gives BLAS as many threads as so many multiplications can use. */
  prepare(work: number): void {
    if (this.count > 1) this.useBlas(Math.min(this.count, Math.max(1, Math.floor(work / LEAST_IN_BLAS))));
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
      this.started().bases.set([bases.length, program.isScratchPrivate ? program.scratch : -1, ...bases, ...copies]);
      try {
        for (const tasks of stages) this.run(tasks);
      } finally {
        this.held.length = 0;
        this.scratch.reset(0);
      }
    };
  }

  /** Independent calls of a routine of `SHARED_ROUTINES`. */
  callAll(calls: readonly { name: string; pointers: readonly number[]; work: number }[]): void {
    if (this.count === 1 || calls.reduce((sum, { work }) => sum + work, 0) < LEAST_SHARED) {
      this.prepare(0);
      for (const { name, pointers } of calls) this.library.fortran(name, pointers.length)(...pointers);
      return;
    }
    this.run(
      calls.map(({ name, pointers, work }) => ({
        work,
        calls: 1,
        entries: pointers.length,
        kind: SHARED_ROUTINES.indexOf(name),
        write: (table: Float64Array, at: number): void => table.set(pointers, at),
      })),
    );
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
    this.useBlas(1);
    this.share(waiting);
  }

  private share(tasks: readonly Task[]): void {
    const team = this.started();
    const { control, table, leader } = team;
    // A Krylov solve runs the same tasks again and again.
    if (tasks.length !== team.written.length || tasks.some((task, i) => task !== team.written[i])) {
      tasks.reduce(
        (at, task, i) => {
          table.set([at, at + task.entries, task.kind], TASK_ENTRIES * i);
          task.write(table, at);
          return at + task.entries;
        },
        STEP.doubles * Math.ceil((TASK_ENTRIES * tasks.length) / STEP.doubles),
      );
      team.written = tasks;
    }
    if (tasks.length === 1) return leader.run(0);
    Atomics.store(control, DONE, 0);
    Atomics.store(control, UNCLAIMED, tasks.length);
    Atomics.notify(control, UNCLAIMED, tasks.length - 1);
    leader.work();
    for (let done; (done = Atomics.load(control, DONE)) < tasks.length;) waitWhile(control, DONE, done);
    if (Atomics.exchange(control, FAILED, 0)) throw new Error('a thread failed in a call to BLAS');
  }

  private useBlas(count: number): void {
    if (count !== this.inBlas) this.library.setThreads((this.inBlas = count));
  }

  private started(): Team {
    if (this.team) return this.team;
    collectInPlace();
    const [{ library }, gate] = [this, openGate()];
    const control = new Int32Array(new SharedArrayBuffer(256));
    const [table, bases] = [TABLE_ENTRIES, MOST_BASES].map(
      (length) => new Float64Array(new SharedArrayBuffer(8 * length)),
    );
    const workers = Array.from({ length: this.count - 1 }, (_, k) => {
      const workerData: TeamSetup = { path: library.path, gate, control, table, bases, member: k + 1 };
      // A thread that fails to start claims no task, and the others do its share.
      const worker = new Worker(this.script, { workerData, execArgv: [] }).on('error', () => {});
      worker.unref();
      return worker;
    });
    const leader = new Member(library, { control, table, bases, member: 0 });
    return (this.team = { control, table, bases, leader, workers, gate, written: [] });
  }
}
