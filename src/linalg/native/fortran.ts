import { widthOf } from '../matrix';
import { Pool } from '../pool';
import type { SharedBlas } from './shared-blas';
import type { Library } from './library';

/** Stands for a call's one work array and its length, which LAPACK is asked for. */
export class Work {
  constructor(readonly isComplex: boolean) {}
}

export type Plain = string | number | Float64Array;
export type Argument = Plain | Work;

/** A call's integers and characters, with its `info` last. */
const CELLS = 24;

/** Unlike LAPACK's routines, these have no `info`. */
const IN_BLAS = new Set(['dsyrk', 'zherk', 'dtrsm', 'ztrsm', 'dgemv', 'zgemv']);

/** Calls Fortran routines. Integers go in 8-byte cells, which suit 32-bit and 64-bit libraries alike. */
export class Fortran {
  private cells = new Int32Array(0);
  private cellsAt = 0;
  private readonly pool = new Pool();

  constructor(
    private readonly library: Library,
    private readonly team: SharedBlas,
  ) {
    this.reserve(1);
  }

  /** Returns LAPACK's `info`, which is positive if the matrix defeated the routine. */
  call(name: string, ...args: Argument[]): number {
    try {
      return this.invoke(name, this.withWork(name, args));
    } finally {
      this.pool.reset(0);
    }
  }

  /** Independent calls, shared among the threads. `work` is in multiplications; `args` may take scratch arrays. */
  callAll(
    calls: readonly { name: string; work: number; args(take: (length: number) => Float64Array): Argument[] }[],
  ): number[] {
    const take = (length: number): Float64Array => this.pool.take(length);
    // On one thread the calls follow each other, and can use the same scratch memory.
    if (this.team.count === 1) return calls.map(({ name, args }) => this.call(name, ...args(take)));
    this.reserve(calls.length);
    try {
      const lists = calls.map(({ name, args }) => this.withWork(name, args(take)));
      this.team.callAll(calls.map(({ name, work }, i) => ({ name, work, pointers: this.pointers(name, lists[i], i) })));
      return calls.map(({ name }, i) => this.info(name, lists[i], i));
    } finally {
      this.pool.reset(0);
    }
  }

  private withWork(name: string, args: readonly Argument[]): readonly Plain[] {
    const work = args.find((arg) => arg instanceof Work);
    if (!work) return args as Plain[];
    const [at, answer] = [args.indexOf(work), this.pool.take(2).fill(0)];
    this.invoke(name, args.toSpliced(at, 1, answer, -1) as Plain[]);
    const length = Math.ceil(answer[0]);
    return args.toSpliced(at, 1, this.pool.take(length * widthOf(work.isComplex)), length) as Plain[];
  }

  private reserve(calls: number): void {
    if (2 * CELLS * calls <= this.cells.length) return;
    const doubles = new Float64Array(CELLS * calls);
    [this.cells, this.cellsAt] = [new Int32Array(doubles.buffer), this.library.address(doubles)];
  }

  private invoke(name: string, args: readonly Plain[]): number {
    const pointers = this.pointers(name, args, 0);
    this.library.fortran(name, pointers.length)(...pointers);
    return this.info(name, args, 0);
  }

  private pointers(name: string, args: readonly Plain[], call: number): number[] {
    const pointers: number[] = [];
    const count = IN_BLAS.has(name) ? args.length : args.length + 1;
    for (let i = 0, cell = CELLS * call; i < count; i++, cell++) {
      const arg = i < args.length ? args[i] : 0;
      if (typeof arg === 'object') {
        pointers.push(this.library.address(arg));
        continue;
      }
      const value = typeof arg === 'string' ? arg.charCodeAt(0) : arg;
      this.cells[2 * cell] = value;
      this.cells[2 * cell + 1] = value < 0 ? -1 : 0;
      pointers.push(this.cellsAt + 8 * cell);
    }
    // Fortran expects the length of each character argument after the declared ones.
    for (const arg of args) if (typeof arg === 'string') pointers.push(1);
    return pointers;
  }

  private info(name: string, args: readonly Plain[], call: number): number {
    const info = IN_BLAS.has(name) ? 0 : this.cells[2 * (CELLS * call + args.length)];
    if (info < 0) throw new Error(`LAPACK's ${name} refused its argument ${-info}`);
    return info;
  }
}
