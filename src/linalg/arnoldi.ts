import { kernels } from './backend';
import { type Complex, complex, conjugate, minus, modulus, over } from './complex';
import { entry, interleaved, type Matrix, zeros } from './matrix';
import { combined, norm, projectOut } from './operator';
import { svd } from './svd';

const KRYLOV_VECTORS = 30;
const MOST_RESTARTS = 60;

/** The small eigenproblem is solved after this many steps, since it costs more than a step on a small operator. */
const CHECK_EVERY = 5;

/** What is left of a vector below this share of its norm is rounding error. */
const CLOSING = 1e-12;

export type LinearMap = (x: Float64Array) => Float64Array;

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

function hessenberg(columns: readonly number[][]): Matrix {
  const size = columns.length;
  const matrix = zeros(size, size, false);
  columns.forEach((column, j) => column.slice(0, size).forEach((value, i) => (matrix.data[i * size + j] = value)));
  return matrix;
}

/**
 * The null vector of H - λ. LAPACK balances a matrix before it finds eigenvectors, which can cost those of a Hessenberg
 * matrix half their digits (Watkins, "A case where balancing is harmful").
 */
function ritzVector(columns: readonly number[][], { re, im }: Complex): Complex[] {
  const [size, data] = [columns.length, interleaved(hessenberg(columns).data)];
  for (let at = 0; at < data.length; at += 2 * (size + 1)) data.set([data[at] - re, -im], at);
  const { vh } = svd({ rows: size, cols: size, complex: true, data });
  return columns.map((_, i) => conjugate(entry(vh, size - 1, i)));
}

/** The eigenvalues of a Hessenberg matrix that is given by columns, and their vectors as columns. */
function ritzPairs(columns: readonly number[][]): { all: Complex[]; vectors: Matrix } {
  const { values, vectors } = kernels().eig(hessenberg(columns));
  return { all: columns.map((_, k) => complex(values[2 * k], values[2 * k + 1])), vectors };
}

/** The one that `rank` puts highest, and the last entry of its vector. */
function bestPair(columns: readonly number[][], rank: (value: Complex) => number): [Complex, Complex] {
  const { all, vectors } = ritzPairs(columns);
  const best = all.reduce((top, value, k) => (rank(value) > rank(all[top]) ? k : top), 0);
  return [all[best], entry(vectors, columns.length - 1, best)];
}

/** A Krylov basis and its Hessenberg matrix. `length` is the norm of what the last step led to outside the basis. */
interface Krylov {
  readonly basis: readonly Float64Array[];
  readonly columns: readonly number[][];
  readonly length: number;
  readonly isClosed: boolean;
}

/** Arnoldi's steps, without end. The space is closed if a step leaves less than the share `closing` outside it. */
function* arnoldi(apply: LinearMap, start: Float64Array, closing: number): Generator<Krylov, never, void> {
  const [basis, columns] = [[combined([1 / norm(start)], [start])], [] as number[][]];
  for (;;) {
    const next = apply(basis.at(-1)!);
    const [full, first] = [norm(next), projectOut(next, basis)];
    const column = projectOut(next, basis).map((overlap, k) => first[k] + overlap);
    const length = norm(next);
    columns.push([...column, length]);
    yield { basis, columns, length, isClosed: length <= closing * full || columns.length === next.length };
    kernels().scale(1 / length, next);
    basis.push(next);
  }
}

/** A search for several eigenvalues holds at most so many vectors, and looks at them each time that they have grown by a share. */
const SEVERAL = { vectors: 600, growth: 0.25 };

/**
 * Up to `count` eigenvalues of a real-linear map, of the largest moduli, with one of each conjugate pair and of each
 * degenerate level. Each has a residual below `tolerance` times the largest, and those below that are left out.
 */
export function leadingEigenvalues(
  apply: LinearMap,
  start: Float64Array,
  count: number,
  tolerance: number,
): Iterated<Complex[]> {
  const steps = arnoldi(apply, start, CLOSING);
  for (let due = 2 * count + CHECK_EVERY; ;) {
    const { columns, length, isClosed } = steps.next().value;
    const size = columns.length;
    if (isClosed || size >= due) {
      const { all, vectors } = ritzPairs(columns);
      const least = tolerance * Math.max(...all.map(modulus));
      const places = [...all.keys()]
        .filter((k) => all[k].im >= 0 && modulus(all[k]) > least)
        .sort((a, b) => modulus(all[b]) - modulus(all[a]))
        .filter((k, n, sorted) => sorted.slice(0, n).every((j) => modulus(minus(all[k], all[j])) > least))
        .slice(0, count);
      const converged = isClosed || places.every((k) => length * modulus(entry(vectors, size - 1, k)) <= least);
      if (converged || size >= SEVERAL.vectors) return { found: places.map((k) => all[k]), converged };
      due = Math.min((1 + SEVERAL.growth) * size, SEVERAL.vectors);
    }
  }
}

/**
 * The eigenvalue of a real-linear map that `rank` puts highest, by restarted Arnoldi. A complex map is a real one on
 * twice as many doubles, which has the conjugate eigenvalues too. It ends at a residual of `tolerance` times the value.
 */
export function dominantEigenpair(
  apply: LinearMap,
  start: Float64Array,
  rank: (value: Complex) => number,
  tolerance: number,
): Dominant {
  for (let restarts = 0; ; restarts++) {
    for (const { basis, columns, length, isClosed } of arnoldi(apply, start, Math.min(tolerance, CLOSING))) {
      const size = columns.length;
      if (isClosed || size % CHECK_EVERY === 0) {
        const [value, last] = bestPair(columns, rank);
        const converged = isClosed || length * modulus(last) <= tolerance * modulus(value);
        if (converged || size === KRYLOV_VECTORS) {
          const weights = ritzVector(columns, value);
          const largest = weights.reduce((a, b) => (modulus(b) > modulus(a) ? b : a));
          start = combined(
            weights.map((weight) => over(weight, largest).re),
            basis,
          );
          if (converged || restarts === MOST_RESTARTS) return { value, vector: start, converged };
          break;
        }
      }
    }
  }
}
