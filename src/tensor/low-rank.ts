// The leading eigenvectors of a density matrix that is far larger than what is kept of it.
import { copyOf, doubles } from '../linalg/arena';
import { kernels } from '../linalg/backend';
import type { Eigenrows } from '../linalg/kernels';
import { type Matrix, widthOf, zeros } from '../linalg/matrix';
import { matrixProduct } from '../linalg/product';
import { select, type Selection, type Truncation } from './truncate';

/** The factor leaves out at most this share of the weight that the truncation may drop, and counts it as dropped. */
const SLACK = 0.03;

/** Of the cutoff, for each diagonal entry that the factorisation leaves. */
const PIVOT_FLOOR = 1e-3;

/** A smaller block is diagonalised as it is. */
const LEAST_SIDE = 24;

const firstRows = (a: Matrix, rows: number): Matrix => ({
  ...a,
  rows,
  data: a.data.subarray(0, rows * a.cols * widthOf(a.complex)),
});

/** The norm of each row, or of a later one if that is larger. */
function rowEnvelope({ rows, cols, complex: isComplex, data }: Matrix): {
  norms: Float64Array;
  envelope: Float64Array;
} {
  const [length, norms] = [cols * widthOf(isComplex), doubles(rows)];
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    for (let at = i * length; at < (i + 1) * length; at++) sum += data[at] * data[at];
    norms[i] = Math.sqrt(sum);
  }
  const envelope = copyOf(norms);
  for (let i = rows - 2; i >= 0; i--) envelope[i] = Math.max(envelope[i], envelope[i + 1]);
  return { norms, envelope };
}

/**
 * The last `count` eigenrows of root† root, from those of root root†. Rounding spoils the orthogonality of the weakest,
 * so a QR restores it, from the strongest on.
 */
function lifted({ rows }: Eigenrows, root: Matrix, count: number): Matrix {
  return reversedRows(kernels().orthonormalRows(matrixProduct(reversedRows(rows, count), 'N', root, 'N')), count);
}

/** The last `count` rows, from the end backwards. */
function reversedRows({ rows, cols, complex, data }: Matrix, count: number): Matrix {
  const [result, length] = [zeros(count, cols, complex), cols * widthOf(complex)];
  for (let i = 0; i < count; i++) {
    for (let j = 0; j < length; j++) result.data[i * length + j] = data[(rows - 1 - i) * length + j];
  }
  return result;
}

/** In place: the singular values, largest first, for the eigenvalues of a Gram matrix. */
export function rootsOf(weights: Float64Array): Float64Array {
  for (let i = 0; i < weights.length; i++) weights[i] = Math.sqrt(Math.max(weights[i], 0));
  return weights.reverse();
}

export interface Leading {
  /** For each block: the roots of its eigenvalues, largest first, and eigenrows that end with the kept ones. */
  readonly values: Float64Array[];
  readonly rows: Matrix[];
  readonly selection: Selection;
}

/**
 * Writes each block as root† root by a pivoted Cholesky factorisation, which stops where the weight ends, and
 * diagonalises the smaller root root†. Undefined if there is no weight.
 */
export function leadingByCholesky(blocks: readonly Matrix[], limit: Truncation): Leading | undefined {
  const traces = blocks.map(({ rows, data, complex: isComplex }) => {
    let sum = 0;
    for (let i = 0; i < rows; i++) sum += data[i * (rows + 1) * widthOf(isComplex)];
    return sum;
  });
  const total = traces.reduce((a, b) => a + b, 0);
  const factors = blocks.map((block) => kernels().gramRoot(block, PIVOT_FLOOR * limit.cutoff * total));
  const weights = factors.map(rowEnvelope);
  const envelopes = weights.map(({ envelope }) => ({ values: envelope }));
  if (!(total > 0 && total < Infinity) || factors.every(({ rows }) => rows === 0)) return undefined;
  const allowed = Math.max(limit.cutoff, select(envelopes, limit).discardedWeight / 4);
  const { counts } = select(envelopes, { chi: Infinity, cutoff: SLACK * allowed });

  let outside = 0;
  const roots = factors.map((factor, i) => {
    if (blocks[i].rows < LEAST_SIDE || factor.rows === 0 || counts[i] > 0.8 * blocks[i].rows) return undefined;
    for (const length of weights[i].norms.subarray(Math.max(counts[i], 1))) outside += length * length;
    return firstRows(factor, Math.max(counts[i], 1));
  });
  const systems = kernels().eigenrows(roots.map((root, i) => (root ? matrixProduct(root, 'N', root, 'C') : blocks[i])));
  const values = systems.map((system) => rootsOf(system.values));
  const selection = select(
    values.map((own) => ({ values: own })),
    limit,
    outside,
  );
  const rows = systems.map((system, i) => {
    const [root, count] = [roots[i], selection.counts[i]];
    return !root ? system.rows : count === 0 ? zeros(0, root.cols, root.complex) : lifted(system, root, count);
  });
  return { values, rows, selection };
}
