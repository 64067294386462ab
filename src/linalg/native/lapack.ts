// LAPACK stores matrices column by column, so it reads each of ours as its transpose.
import { copyOf, doubles } from '../arena';
import {
  asColumns,
  type Eigenrows,
  type Eigensystem,
  type Kernels,
  type Lq,
  lqFrom,
  NotConverged,
  type Qr,
  type Svd,
} from '../kernels';
import { interleaved, type Matrix, requireFinite, transposed, widthOf, zeros } from '../matrix';
import { lqByCholesky, gramFactors } from './cholesky';
import type { SharedBlas } from './shared-blas';
import { type Argument, Fortran, Work } from './fortran';
import type { Library } from './library';

type Lapack = Pick<
  Kernels,
  | 'qr'
  | 'qrs'
  | 'svds'
  | 'lq'
  | 'orthonormalRows'
  | 'svd'
  | 'singularValues'
  | 'eigh'
  | 'eigenrows'
  | 'eigenvalues'
  | 'gramFactors'
  | 'eig'
  | 'solve'
>;

const work = (a: Matrix): Work => new Work(a.complex);
const pick = (a: Matrix, real: string, complex: string): string => (a.complex ? complex : real);

/** LAPACK's least work arrays leave no room for its blocked reflections, which need this many more for each row. */
const BLOCK = 64;

/** Each takes about as long as this many multiplications for each `cubeOf` its matrix. */
const WORK = { eigh: 4, reflections: 2, svd: 12 };

const cubeOf = ({ rows, cols, complex }: Matrix): number => rows * cols * Math.min(rows, cols) * widthOf(complex) ** 2;

export function lapackKernels(library: Library, team: SharedBlas, dot: Kernels['dot']): Lapack {
  const fortran = new Fortran(library, team);

  /** A finite sum of squares is the quicker proof, and nearly always at hand. */
  function check(a: Matrix): void {
    if (!Number.isFinite(dot(a.data, a.data))) requireFinite(a);
  }

  function admit(a: Matrix): void {
    check(a);
    team.prepare(a.rows * a.cols * Math.min(a.rows, a.cols));
  }

  function iterate(name: string, ...args: Argument[]): void {
    if (fortran.call(name, ...args) > 0) throw new NotConverged(`LAPACK's ${name} did not converge`);
  }

  function qrs(matrices: readonly Matrix[]): Qr[] {
    matrices.forEach(check);
    const all = matrices.map((a) => {
      const rank = Math.min(a.rows, a.cols);
      return { a, rank, data: transposed(a).data, tau: new Float64Array(rank * widthOf(a.complex)) };
    });
    const callOnEach = (real: string, complex: string, sizes: (a: Matrix, rank: number) => number[]): unknown =>
      fortran.callAll(
        all.map(({ a, rank, data, tau }) => ({
          name: pick(a, real, complex),
          work: WORK.reflections * cubeOf(a),
          args: () => [a.rows, ...sizes(a, rank), data, a.rows, tau, work(a)],
        })),
      );
    callOnEach('dgeqrf', 'zgeqrf', ({ cols }) => [cols]);
    const rs = all.map(({ a: { rows, cols, complex }, rank, data }) => {
      const [r, width] = [zeros(rank, cols, complex), widthOf(complex)];
      for (let i = 0; i < rank; i++) {
        for (let j = i; j < cols; j++) {
          for (let w = 0; w < width; w++) r.data[(i * cols + j) * width + w] = data[(j * rows + i) * width + w];
        }
      }
      return r;
    });
    callOnEach('dorgqr', 'zungqr', (_, rank) => [rank, rank]);
    return all.map(({ a, rank, data }, i) => ({
      q: transposed({ rows: rank, cols: a.rows, complex: a.complex, data }),
      r: rs[i],
    }));
  }

  /** The factors of the transpose, read row by row, are the factors of the matrix in the other order. */
  function svdCall(
    a: Matrix,
    algorithm: 'fast' | 'sturdy',
    job: 'S' | 'N',
  ): { name: string; args: Argument[]; svd: Svd } {
    const { rows, cols } = a;
    const rank = Math.min(rows, cols);
    const kept = job === 'S' ? rank : 1;
    const [u, s, vh] = [zeros(rows, kept, a.complex), new Float64Array(rank), zeros(kept, cols, a.complex)];
    const [svd, shared] = [{ u, s, vh }, [cols, rows, copyOf(a.data), cols, s, vh.data, cols, u.data, kept, work(a)]];
    const realWork = (length: number): Float64Array[] => (a.complex ? [new Float64Array(length)] : []);
    if (algorithm === 'sturdy')
      return { svd, name: pick(a, 'dgesvd', 'zgesvd'), args: [job, job, ...shared, ...realWork(5 * rank)] };
    const length = job === 'N' ? 7 * rank : rank * Math.max(5 * rank + 7, 2 * (rows + cols) + 1);
    return {
      svd,
      name: pick(a, 'dgesdd', 'zgesdd'),
      args: [job, ...shared, ...realWork(length), new Float64Array(8 * rank)],
    };
  }

  function decompose(a: Matrix, algorithm: 'fast' | 'sturdy', job: 'S' | 'N'): Svd {
    admit(a);
    const { name, args, svd } = svdCall(a, algorithm, job);
    iterate(name, ...args);
    return svd;
  }

  function svds(matrices: readonly Matrix[]): (Svd | undefined)[] {
    matrices.forEach(check);
    const calls = matrices.map((a) => svdCall(a, 'fast', 'S'));
    return fortran
      .callAll(calls.map(({ name, args }, i) => ({ name, work: WORK.svd * cubeOf(matrices[i]), args: () => args })))
      .map((info, i) => (info === 0 ? calls[i].svd : undefined));
  }

  /** The transpose is the conjugate, so the rows that come back are the conjugates of the eigenvectors. */
  function diagonalise(matrices: readonly Matrix[], job: 'V' | 'N'): Eigenrows[] {
    matrices.forEach(check);
    const results = matrices.map((a) => ({ values: doubles(a.rows), rows: { ...a, data: copyOf(a.data) } }));
    const failures = fortran.callAll(
      results.map(({ values, rows: { data, rows: n, complex } }, i) => ({
        name: complex ? 'zheevd' : 'dsyevd',
        work: WORK.eigh * cubeOf(matrices[i]),
        args(take): (string | number | Float64Array)[] {
          const [square, integers] = [job === 'V' ? n * n : 0, 3 + 5 * n];
          const [reals, blocked] = [1 + 6 * n + 2 * square, BLOCK * (n + BLOCK + 1)];
          const complexes = 2 * n + square + blocked;
          const works = complex
            ? [take(2 * complexes), complexes, take(reals), reals]
            : [take(reals + blocked), reals + blocked];
          return [job, 'L', n, data, n, values, ...works, take(integers), integers];
        },
      })),
    );
    failures.forEach((info, i) => {
      if (info === 0) return;
      const [a, { values, rows }] = [matrices[i], results[i]];
      rows.data.set(a.data);
      const more = a.complex ? [new Float64Array(3 * a.rows)] : [];
      iterate(pick(a, 'dsyev', 'zheev'), job, 'L', a.rows, rows.data, a.rows, values, work(a), ...more);
    });
    return results;
  }

  function lq(matrices: readonly Matrix[]): Lq[] {
    matrices.forEach(check);
    return lqByCholesky(fortran, matrices).map((found, i) => found ?? lqFrom(qrs([transposed(matrices[i])])[0]));
  }

  function eig(a: Matrix): Eigensystem {
    admit(a);
    const n = a.rows;
    const data = a.complex ? transposed(a).data : interleaved(transposed(a).data);
    const values = new Float64Array(2 * n);
    const vectors = zeros(n, n, true);
    const [unused, realWork] = [new Float64Array(2), new Float64Array(2 * n)];
    iterate('zgeev', 'N', 'V', n, data, n, values, unused, 1, vectors.data, n, new Work(true), realWork);
    return { values, vectors: transposed(vectors) };
  }

  function solve(a: Matrix, b: Matrix): Matrix {
    admit(a);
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
    qr: (a) => qrs([a])[0],
    qrs,
    lq,
    orthonormalRows: (a) => lq([a])[0].q,
    svd: (a, algorithm) => decompose(a, algorithm, 'S'),
    svds,
    singularValues: (a) => decompose(a, 'fast', 'N').s,
    eigh: (a) => asColumns(diagonalise([a], 'V')[0]),
    eigenrows: (matrices) => diagonalise(matrices, 'V'),
    eigenvalues: (a) => diagonalise([a], 'N')[0].values,
    gramFactors(matrices): Matrix[] {
      matrices.forEach(check);
      return gramFactors(fortran, matrices, library.wordsInInteger);
    },
    eig,
    solve,
  };
}
