import { kernels } from './backend';
import { type Complex, complex, modulus, over } from './complex';
import { entry, zeros } from './matrix';
import { combined, norm } from './operator';

const KRYLOV_VECTORS = 30;
const MOST_RESTARTS = 60;

/** The small eigenproblem is solved after this many steps, since it costs more than a step on a small operator. */
const CHECK_EVERY = 5;

export interface Dominant {
  readonly value: Complex;
  /** For a complex value, the real part of its vector. */
  readonly vector: Float64Array;
  readonly converged: boolean;
}

/** What follows from eigenpairs, and whether all of them converged. */
export interface Iterated<T> {
  readonly found: T;
  readonly converged: boolean;
}

/** The eigenpair of a Hessenberg matrix, given by columns, that `rank` puts highest. */
function bestPair(columns: readonly number[][], rank: (value: Complex) => number): [Complex, Complex[]] {
  const size = columns.length;
  const matrix = zeros(size, size, false);
  columns.forEach((column, j) => column.slice(0, size).forEach((value, i) => (matrix.data[i * size + j] = value)));
  const { values, vectors } = kernels().eig(matrix);
  const all = columns.map((_, k) => complex(values[2 * k], values[2 * k + 1]));
  const best = all.reduce((top, value, k) => (rank(value) > rank(all[top]) ? k : top), 0);
  return [all[best], columns.map((_, i) => entry(vectors, i, best))];
}

/**
 * The eigenvalue of a real-linear map that `rank` puts highest, by restarted Arnoldi. A complex map is a real one on
 * twice as many doubles, which has the conjugate eigenvalues too. It ends at a residual of `tolerance` times the value.
 */
export function dominantEigenpair(
  apply: (x: Float64Array) => Float64Array,
  start: Float64Array,
  rank: (value: Complex) => number,
  tolerance: number,
): Dominant {
  const blas = kernels();
  for (let restarts = 0; ; restarts++) {
    const basis = [combined([1 / norm(start)], [start])];
    const columns: number[][] = [];
    for (;;) {
      const next = apply(basis.at(-1)!);
      const full = norm(next);
      const column = basis.map(() => 0);
      for (let k = 0; k < 2 * basis.length; k++) {
        const overlap = blas.dot(basis[k % basis.length], next);
        blas.axpy(-overlap, basis[k % basis.length], next);
        column[k % basis.length] += overlap;
      }
      const length = norm(next);
      const size = columns.push([...column, length]);
      const isClosed = length <= Math.min(tolerance, 1e-12) * full || size === next.length;
      if (isClosed || size % CHECK_EVERY === 0) {
        const [value, weights] = bestPair(columns, rank);
        const converged = isClosed || length * modulus(weights[size - 1]) <= tolerance * modulus(value);
        if (converged || size === KRYLOV_VECTORS) {
          const largest = weights.reduce((a, b) => (modulus(b) > modulus(a) ? b : a));
          start = combined(
            weights.map((weight) => over(weight, largest).re),
            basis,
          );
          if (converged || restarts === MOST_RESTARTS) return { value, vector: start, converged };
          break;
        }
      }
      blas.scale(1 / length, next);
      basis.push(next);
    }
  }
}
