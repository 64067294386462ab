// Cholesky's factorisation, and the LQ by way of it, for several matrices at once. LAPACK reads each of ours as its transpose.
import { copyOf, doubles } from '../arena';
import type { Lq } from '../kernels';
import { type Matrix, widthOf, zeros } from '../matrix';
import { wordsOf } from '../program';
import type { Fortran, Plain } from './fortran';

/** Real or complex, as a routine reads them. */
const SCALARS = new Float64Array(6);
const [ONE, MINUS_ONE, ZERO] = [1, -1, 0].map((value, k) => SCALARS.subarray(2 * k, 2 * k + 2).fill(value, 0, 1));

/** How far q q† may move a vector, relative to its length. */
const ORTHONORMAL = 2e-14;

const copied = ({ rows, cols, complex, data }: Matrix): Matrix => ({ rows, cols, complex, data: copyOf(data) });

/** One routine for each matrix, with about rows² * cols multiplications times the `share`. Returns each `info`. */
function callOnEach(
  fortran: Fortran,
  matrices: readonly Matrix[],
  [real, complex]: readonly string[],
  share: number,
  args: (a: Matrix, i: number) => Plain[],
): number[] {
  return fortran.callAll(
    matrices.map((a, i) => ({
      name: a.complex ? complex : real,
      work: share * a.rows * a.data.length * widthOf(a.complex),
      args: () => args(a, i),
    })),
  );
}

/** One triangle of a a†, as LAPACK names it. */
function gramTriangles(fortran: Fortran, matrices: readonly Matrix[], triangle: 'U' | 'L'): Matrix[] {
  const grams = matrices.map(({ rows, complex }) => zeros(rows, rows, complex));
  callOnEach(fortran, matrices, ['dsyrk', 'zherk'], 0.5, ({ rows, cols, data }, i) => {
    return [triangle, 'C', rows, cols, ONE, data, cols, ZERO, grams[i].data, rows];
  });
  return grams;
}

/** Tried on one vector with no pattern. */
function hasOrthonormalRows(fortran: Fortran, { rows, cols, complex, data }: Matrix): boolean {
  const [name, width] = [complex ? 'zgemv' : 'dgemv', widthOf(complex)];
  const [probe, image] = [doubles(rows * width), doubles(cols * width)];
  for (let i = 0; i < probe.length; i++) probe[i] = (0.618 * (i + 1) * (i + 1)) % 1 < 0.5 ? 1 : -1;
  fortran.call(name, 'N', cols, rows, ONE, data, cols, probe, 1, ZERO, image, 1);
  fortran.call(name, 'C', cols, rows, ONE, data, cols, image, 1, MINUS_ONE, probe, 1);
  let error = 0;
  for (let i = 0; i < probe.length; i++) error += probe[i] * probe[i];
  return error < ORTHONORMAL ** 2 * probe.length;
}

/**
 * From l l† = a a†, which is several times quicker than by reflections. The lengths of the rows do not matter, but
 * their angles do: where rounding leaves q short of orthonormal, the answer is undefined.
 */
export function lqByCholesky(fortran: Fortran, matrices: readonly Matrix[]): (Lq | undefined)[] {
  const [ls, qs] = [gramTriangles(fortran, matrices, 'U'), matrices.map(copied)];
  const failures = callOnEach(fortran, ls, ['dpotrf', 'zpotrf'], 0.5, ({ rows, data }) => ['U', rows, data, rows]);
  callOnEach(fortran, qs, ['dtrsm', 'ztrsm'], 1, ({ rows, cols, data }, i) => {
    return ['R', 'U', 'N', 'N', cols, rows, ONE, ls[i].data, rows, data, cols];
  });
  return qs.map((q, i) => (failures[i] === 0 && hasOrthonormalRows(fortran, q) ? { l: ls[i], q } : undefined));
}

/** A smaller pivot is rounding error. */
function leastPivot({ rows, complex, data }: Matrix): number {
  let largest = 0;
  for (let i = 0; i < rows; i++) largest = Math.max(largest, data[i * (rows + 1) * widthOf(complex)]);
  return (Number.EPSILON / 2) * largest;
}

/** LAPACK leaves a triangle, whose columns it has put in the order of the pivots. */
export function gramFactors(fortran: Fortran, matrices: readonly Matrix[], wordsInInteger: number): Matrix[] {
  const triangles = gramTriangles(fortran, matrices, 'L');
  const [pivots, ranks] = [matrices.map(({ rows }) => doubles(rows)), matrices.map(() => doubles(1))];
  callOnEach(fortran, triangles, ['dpstrf', 'zpstrf'], 0.5, (a, i) => {
    return ['L', a.rows, a.data, a.rows, pivots[i], ranks[i], doubles(1).fill(leastPivot(a)), doubles(2 * a.rows)];
  });
  return triangles.map(({ cols, complex, data }, i) => {
    const [c, order] = [zeros(wordsOf(ranks[i])[0], cols, complex), wordsOf(pivots[i])];
    for (let row = 0, out = c.data; row < c.rows; row++) {
      for (let col = row, from = row * (cols + 1); col < cols; col++, from++) {
        const to = row * cols + order[col * wordsInInteger] - 1;
        if (complex) {
          out[2 * to] = data[2 * from];
          out[2 * to + 1] = data[2 * from + 1];
        } else out[to] = data[from];
      }
    }
    return c;
  });
}
