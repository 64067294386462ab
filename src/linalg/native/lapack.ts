// LAPACK stores matrices column by column, so it reads each of ours as its transpose.
import { type Eigensystem, type Kernels, NotConverged, type Svd } from '../kernels';
import { interleaved, type Matrix, requireFinite, transposed, widthOf, zeros } from '../matrix';
import type { Library, Routine } from './library';
import { Pool } from './pool';

type Lapack = Pick<Kernels, 'qr' | 'svd' | 'singularValues' | 'eigh' | 'eigenvalues' | 'eig' | 'solve'>;

/** Stands for a work array and its length, which LAPACK is asked for. */
class Work {
  constructor(readonly entries: 'real' | 'complex' | 'integer') {}
}

type Argument = string | number | Float64Array | Work;

const work = (a: Matrix): Work => new Work(a.complex ? 'complex' : 'real');
const pick = (a: Matrix, real: string, complex: string): string => (a.complex ? complex : real);

/** Calls Fortran routines. Integers go in 8-byte cells, which suit 32-bit and 64-bit libraries alike. */
class Fortran {
  private readonly routines = new Map<string, Routine>();
  private readonly cells = new Int32Array(new ArrayBuffer(8 * 32));
  private readonly cellsAt: number;
  private readonly pool = new Pool();

  constructor(private readonly library: Library) {
    this.cellsAt = library.address(new Float64Array(this.cells.buffer));
  }

  /** Returns LAPACK's `info`, which is positive if the matrix defeated the routine. */
  call(name: string, ...args: Argument[]): number {
    const works = args.filter((arg) => arg instanceof Work);
    if (works.length === 0) return this.invoke(name, args as Exclude<Argument, Work>[]);
    const answers = works.map(() => this.pool.take(2).fill(0));
    const withWork = (arrays: Float64Array[], lengths: number[]): Exclude<Argument, Work>[] =>
      args.flatMap((arg) => (arg instanceof Work ? [arrays[works.indexOf(arg)], lengths[works.indexOf(arg)]] : [arg]));
    try {
      this.invoke(name, withWork(answers, Array<number>(works.length).fill(-1)));
      const lengths = answers.map((answer, i) =>
        works[i].entries === 'integer' ? new Int32Array(answer.buffer, answer.byteOffset, 1)[0] : Math.ceil(answer[0]),
      );
      const arrays = lengths.map((length, i) => this.pool.take(length * widthOf(works[i].entries === 'complex')));
      return this.invoke(name, withWork(arrays, lengths));
    } finally {
      this.pool.reset(0);
    }
  }

  private invoke(name: string, args: Exclude<Argument, Work>[]): number {
    const pointers = [...args, 0].map((arg, i) => {
      if (arg instanceof Float64Array) return this.library.address(arg);
      const value = typeof arg === 'string' ? arg.charCodeAt(0) : arg;
      this.cells[2 * i] = value;
      this.cells[2 * i + 1] = value < 0 ? -1 : 0;
      return this.cellsAt + 8 * i;
    });
    // Fortran expects the length of each character argument after the declared ones.
    for (const arg of args) if (typeof arg === 'string') pointers.push(1);
    let routine = this.routines.get(name);
    if (!routine) {
      routine = this.library.routine(`${name}_`, 'void', Array<string>(pointers.length).fill('uintptr_t'));
      this.routines.set(name, routine);
    }
    routine(...pointers);
    const info = this.cells[2 * args.length];
    if (info < 0) throw new Error(`LAPACK's ${name} refused its argument ${-info}`);
    return info;
  }
}

export function lapackKernels(library: Library): Lapack {
  const fortran = new Fortran(library);

  function iterate(name: string, ...args: Argument[]): void {
    if (fortran.call(name, ...args) > 0) throw new NotConverged(`LAPACK's ${name} did not converge`);
  }

  function qr(a: Matrix): { q: Matrix; r: Matrix } {
    requireFinite(a);
    const { rows, cols } = a;
    const rank = Math.min(rows, cols);
    const width = widthOf(a.complex);
    const { data } = transposed(a);
    const tau = new Float64Array(rank * width);
    fortran.call(pick(a, 'dgeqrf', 'zgeqrf'), rows, cols, data, rows, tau, work(a));
    const r = zeros(rank, cols, a.complex);
    for (let i = 0; i < rank; i++) {
      for (let j = i; j < cols; j++) {
        for (let w = 0; w < width; w++) r.data[(i * cols + j) * width + w] = data[(j * rows + i) * width + w];
      }
    }
    fortran.call(pick(a, 'dorgqr', 'zungqr'), rows, rank, rank, data, rows, tau, work(a));
    return { q: transposed({ rows: rank, cols: rows, complex: a.complex, data }), r };
  }

  /** The factors of the transpose, read row by row, are the factors of the matrix in the other order. */
  function decompose(a: Matrix, algorithm: 'fast' | 'sturdy', job: 'S' | 'N'): Svd {
    requireFinite(a);
    const { rows, cols } = a;
    const rank = Math.min(rows, cols);
    const kept = job === 'S' ? rank : 1;
    const [u, s, vh] = [zeros(rows, kept, a.complex), new Float64Array(rank), zeros(kept, cols, a.complex)];
    const shared = [cols, rows, a.data.slice(), cols, s, vh.data, cols, u.data, kept, work(a)];
    const realWork = (length: number): Float64Array[] => (a.complex ? [new Float64Array(length)] : []);
    if (algorithm === 'sturdy') {
      iterate(pick(a, 'dgesvd', 'zgesvd'), job, job, ...shared, ...realWork(5 * rank));
    } else {
      const length = job === 'N' ? 7 * rank : rank * Math.max(5 * rank + 7, 2 * (rows + cols) + 1);
      iterate(pick(a, 'dgesdd', 'zgesdd'), job, ...shared, ...realWork(length), new Float64Array(8 * rank));
    }
    return { u, s, vh };
  }

  /** The transpose is the conjugate, so the rows that come back are the conjugates of the eigenvectors. */
  function diagonalise(a: Matrix, job: 'V' | 'N'): Eigensystem {
    requireFinite(a);
    const n = a.rows;
    const values = new Float64Array(n);
    const data = a.data.slice();
    const realWork = a.complex ? [new Work('real')] : [];
    const name = pick(a, 'dsyevd', 'zheevd');
    if (fortran.call(name, job, 'L', n, data, n, values, work(a), ...realWork, new Work('integer')) > 0) {
      data.set(a.data);
      const more = a.complex ? [new Float64Array(3 * n)] : [];
      iterate(pick(a, 'dsyev', 'zheev'), job, 'L', n, data, n, values, work(a), ...more);
    }
    return { values, vectors: { ...a, data } };
  }

  function eig(a: Matrix): Eigensystem {
    requireFinite(a);
    const n = a.rows;
    const data = a.complex ? transposed(a).data : interleaved(transposed(a).data);
    const values = new Float64Array(2 * n);
    const vectors = zeros(n, n, true);
    const [unused, realWork] = [new Float64Array(2), new Float64Array(2 * n)];
    iterate('zgeev', 'N', 'V', n, data, n, values, unused, 1, vectors.data, n, new Work('complex'), realWork);
    return { values, vectors: transposed(vectors) };
  }

  function solve(a: Matrix, b: Matrix): Matrix {
    requireFinite(a);
    requireFinite(b);
    const n = a.rows;
    const x = transposed(b);
    const pivots = new Float64Array(n);
    if (fortran.call(pick(a, 'dgesv', 'zgesv'), n, b.cols, transposed(a).data, n, pivots, x.data, n) > 0) {
      throw new Error('the matrix is singular');
    }
    return transposed(x);
  }

  return {
    qr,
    svd: (a, algorithm) => decompose(a, algorithm, 'S'),
    singularValues: (a) => decompose(a, 'fast', 'N').s,
    eigh(a): Eigensystem {
      const { values, vectors } = diagonalise(a, 'V');
      return { values, vectors: transposed(vectors, true) };
    },
    eigenvalues: (a) => diagonalise(a, 'N').values,
    eig,
    solve,
  };
}
