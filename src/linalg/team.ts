// The one set of threads of a process. They take tasks for BLAS from shared memory, and the jobs of solvers from ports.
import { join } from 'node:path';
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { collectInPlace } from './busy-cores';
import { closeGate, type Gate, openGate } from './gate';

/** Cells of the control array, each in a cache line of its own. `POSTED` and `ANSWERED` count work and the answers to jobs. */
export const [POSTED, UNCLAIMED, DONE, FAILED, ANSWERED] = [0, 16, 32, 48, 64];

/** Pages that are never touched cost nothing. */
export const [TABLE_ENTRIES, MOST_BASES] = [2 ** 23, 2 ** 17];

/** Milliseconds that a thread keeps looking before it sleeps. Waking costs about as much as a small task. */
const SPIN = 1;

/** What all threads see. `native/tasks.ts` describes the `table` and the `bases`. */
export interface Board {
  readonly gate: Gate;
  readonly control: Int32Array;
  readonly table: Float64Array;
  readonly bases: Float64Array;
}

export interface ThreadSetup extends Board {
  /** The path of the library, if there is one. */
  readonly blas: string | undefined;
  readonly member: number;
  readonly port: MessagePort;
}

/** The library whose work the team shares. */
export interface Sharer {
  readonly path: string;
  /** Before a call on this thread alone: gives BLAS as many threads as so many multiplications can use. */
  prepare(work: number): void;
  /** Undefined if y is too short to share, and nothing is done. Otherwise the sum of a `dot`. */
  onVectors(operation: VectorOperation, factor: number, x: Float64Array, y: Float64Array): number | undefined;
}

/** x·y, y += factor * x, y *= factor, y = x and y = 0. */
export const VECTOR_OPERATIONS = ['dot', 'axpy', 'scale', 'copy', 'clear'] as const;
export type VectorOperation = (typeof VECTOR_OPERATIONS)[number];

interface Started extends Board {
  readonly helpers: { worker: Worker; port: MessagePort }[];
  failure?: Error;
}

/** Returns once a cell no longer holds a value. */
export function waitWhile(control: Int32Array, cell: number, value: number): void {
  for (const end = performance.now() + SPIN; performance.now() < end;) {
    for (let i = 0; i < 200; i++) if (Atomics.load(control, cell) !== value) return;
  }
  Atomics.wait(control, cell, value);
}

/** Adds one to a cell, and wakes so many of those who wait on it. */
export function signal(control: Int32Array, cell: number, woken = Infinity): void {
  Atomics.add(control, cell, 1);
  Atomics.notify(control, cell, woken);
}

class ThreadTeam {
  /** With this thread. */
  count = 1;
  sharer: Sharer | undefined;
  private script = join(__dirname, 'thread.js');
  private threads: Started | undefined;

  /** `script` is the built `thread.ts`, if that does not lie beside this code. */
  resize(count: number, sharer?: Sharer, script = this.script): void {
    if (count !== this.count || sharer !== this.sharer || script !== this.script) this.stop();
    [this.count, this.sharer, this.script] = [count, sharer, script];
    sharer?.prepare(0);
  }

  /** For work on this thread while the others are busy. It then gives the same digits as on any of them. */
  alone<T>(work: () => T): T {
    const { count } = this;
    this.count = 1;
    this.sharer?.prepare(0);
    try {
      return work();
    } finally {
      this.count = count;
    }
  }

  /** They start when there is first work for them. One that fails claims no task, and the others do its share. */
  started(): Started {
    if (this.threads) return this.threads;
    collectInPlace();
    const [table, bases] = [TABLE_ENTRIES, MOST_BASES].map(
      (length) => new Float64Array(new SharedArrayBuffer(8 * length)),
    );
    const board = { gate: openGate(), control: new Int32Array(new SharedArrayBuffer(320)), table, bases };
    const threads: Started = { ...board, helpers: [] };
    for (let member = 1; member < this.count; member++) {
      const { port1, port2 } = new MessageChannel();
      const workerData: ThreadSetup = { ...board, blas: this.sharer?.path, member, port: port2 };
      const worker = new Worker(this.script, { workerData, transferList: [port2], execArgv: [] });
      worker
        .on('error', ({ message }: Error) => (threads.failure ??= new Error(`a thread failed: ${message}`)))
        .unref();
      threads.helpers.push({ worker, port: port1 });
    }
    return (this.threads = threads);
  }

  /** Ends the threads, with whatever they are at. The next work starts new ones. */
  stop(): void {
    if (!this.threads) return;
    closeGate(this.threads.gate);
    for (const { worker } of this.threads.helpers) void worker.terminate();
    this.threads = undefined;
  }
}

export const team = new ThreadTeam();

/** y = x, which has the same length and lies elsewhere. Returns y. */
export function copyInto(y: Float64Array, x: Float64Array): Float64Array {
  if (team.sharer?.onVectors('copy', 0, x, y) === undefined) y.set(x);
  return y;
}

export const cleared = (y: Float64Array): Float64Array =>
  team.sharer?.onVectors('clear', 0, y, y) === undefined ? y.fill(0) : y;
