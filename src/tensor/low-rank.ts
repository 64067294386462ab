// The leading states of a density matrix, from a pivoted Cholesky factor that stops where the weight ends.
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

const firstRows = ({ cols, complex, data }: Matrix, rows: number): Matrix => ({
  rows,
  cols,
  complex,
  data: data.subarray(0, rows * cols * widthOf(complex)),
});

/** The norm of each row, or of a later one if that is larger. */
function rowEnvelope({ rows, cols, complex: isComplex, data }: Matrix): {
  norms: Float64Array;
  values: Float64Array;
} {
  const length = cols * widthOf(isComplex);
  const norms = doubles(rows);
  for (let i = 0, at = 0; i < rows; i++) {
    let sum = 0;
    for (const end = at + length; at < end; at++) sum += data[at] * data[at];
    norms[i] = Math.sqrt(sum);
  }
  const values = copyOf(norms);
  for (let i = rows - 2; i >= 0; i--) values[i] = Math.max(values[i], values[i + 1]);
  return { norms, values };
}

/** Of a lower triangular matrix. */
function columnNorms({ rows, complex: isComplex, data }: Matrix): Float64Array {
  const norms = doubles(rows);
  const shift = widthOf(isComplex) - 1;
  for (let i = 0; i < rows; i++) {
    const start = (i * rows) << shift;
    for (let j = 0; j < (i + 1) << shift; j++) norms[j >> shift] += data[start + j] * data[start + j];
  }
  for (let j = 0; j < rows; j++) norms[j] = Math.sqrt(norms[j]);
  return norms;
}

/** In place: the singular values, largest first, for the eigenvalues of a Gram matrix. */
function rootsOf(weights: Float64Array): Float64Array {
  for (let i = 0; i < weights.length; i++) weights[i] = Math.sqrt(Math.max(weights[i], 0));
  return weights.reverse();
}

/** The `count` last rows of a matrix, from the end backwards. */
function lastOf({ rows }: Matrix, count: number): number[] {
  const picks: number[] = [];
  for (let i = 1; i <= count; i++) picks.push(rows - i);
  return picks;
}

function pickedRows({ cols, complex, data }: Matrix, picks: readonly number[]): Matrix {
  const result = zeros(picks.length, cols, complex);
  const length = cols * widthOf(complex);
  picks.forEach((row, i) => result.data.set(data.subarray(row * length, (row + 1) * length), i * length));
  return result;
}

/** The states of one block. */
export interface States {
  /** Largest first, the kept ones at least: the roots of the eigenvalues. */
  readonly values: Float64Array;
  /** The adjoints of the kept states are the rows `picks` of this. */
  readonly rows: Matrix;
  readonly picks: readonly number[];
}

export interface Leading {
  readonly states: readonly States[];
  readonly selection: Selection;
}

interface Root {
  /** block = root† root, but for the weight `outside`. */
  readonly root: Matrix;
  readonly outside: number;
}

/** For each block, unless there is no weight at all. A block with none has no root. */
function trimmedRoots(blocks: readonly Matrix[], limit: Truncation): (Root | undefined)[] | undefined {
  let total = 0;
  for (const { rows, data, complex: isComplex } of blocks)
    for (let i = 0; i < rows; i++) total += data[i * (rows + 1) * widthOf(isComplex)];
  const factors = kernels().gramRoots(blocks, PIVOT_FLOOR * limit.cutoff * total);
  if (!(total > 0 && total < Infinity) || factors.every(({ rows }) => rows === 0)) return undefined;
  const envelopes = factors.map(rowEnvelope);
  const allowed = Math.max(limit.cutoff, select(envelopes, limit).discardedWeight / 4);
  const { counts } = select(envelopes, { chi: Infinity, cutoff: SLACK * allowed });
  return factors.map((factor, i) => {
    if (factor.rows === 0) return undefined;
    const { norms } = envelopes[i];
    const count = Math.max(counts[i], 1);
    let outside = 0;
    for (let row = count; row < norms.length; row++) outside += norms[row] * norms[row];
    return { root: firstRows(factor, count), outside };
  });
}

const weightOutside = (roots: readonly (Root | undefined)[]): number =>
  roots.reduce((sum, one) => sum + (one?.outside ?? 0), 0);

/** Runs `work` once, on those of the items that are defined. */
function whereDefined<T, U>(items: readonly (T | undefined)[], work: (some: T[]) => U[]): (U | undefined)[] {
  const results = work(items.filter((item) => item !== undefined));
  let next = 0;
  return items.map((item) => (item === undefined ? undefined : results[next++]));
}

/** Of the blocks, or of whatever has their eigenvalues. */
export function leadingOf(systems: readonly Eigenrows[], limit: Truncation, outside = 0): Leading {
  const spectrum = systems.map(({ values }) => ({ values: rootsOf(values) }));
  const selection = select(spectrum, limit, outside);
  const states = systems.map(({ values, rows }, i) => ({ values, rows, picks: lastOf(rows, selection.counts[i]) }));
  return { states, selection };
}

/** For blocks far larger than what is kept of them: diagonalises the smaller root root†. Undefined if there is no weight. */
export function leadingByCholesky(blocks: readonly Matrix[], limit: Truncation): Leading | undefined {
  const roots = trimmedRoots(blocks, limit)?.map((one, i) =>
    one && blocks[i].rows >= LEAST_SIDE && one.root.rows <= 0.8 * blocks[i].rows ? one : undefined,
  );
  if (!roots) return undefined;
  const grams = roots.map((one, i) => (one ? matrixProduct(one.root, 'N', one.root, 'C') : blocks[i]));
  const { states, selection } = leadingOf(kernels().eigenrows(grams), limit, weightOutside(roots));
  // Rounding spoils the orthogonality of the weakest eigenrows, so it is restored, from the strongest on.
  const lifted = whereDefined(
    states.map(({ rows, picks }, i) =>
      roots[i] && picks.length > 0 ? matrixProduct(pickedRows(rows, picks), 'N', roots[i].root, 'N') : undefined,
    ),
    (some) => kernels().lq(some),
  );
  return {
    states: states.map((own, i) =>
      lifted[i] ? { values: own.values, rows: lifted[i].q, picks: [...own.picks.keys()] } : own,
    ),
    selection,
  };
}

/** The places of the `count` largest numbers, given all of them in falling order. */
function placesOfLargest(numbers: Float64Array, sorted: Float64Array, count: number): number[] {
  const picks: number[] = [];
  if (count === 0) return picks;
  const least = sorted[count - 1];
  let ties = count - sorted.indexOf(least);
  for (let i = 0; i < numbers.length; i++)
    if (numbers[i] > least || (numbers[i] === least && ties-- > 0)) picks.push(i);
  return picks;
}

/** The density matrix in the rows `picks` of q, where its root is l q. */
function keptDensity(l: Matrix, picks: readonly number[]): Matrix {
  const whole = matrixProduct(l, 'C', l, 'N');
  const result = zeros(picks.length, picks.length, l.complex);
  const width = widthOf(l.complex);
  for (let i = 0, to = 0; i < picks.length; i++) {
    for (let j = 0; j < picks.length; j++) {
      const from = (picks[i] * l.rows + picks[j]) * width;
      result.data[to++] = whole.data[from];
      if (l.complex) result.data[to++] = whole.data[from + 1];
    }
  }
  return result;
}

const NO_VALUES = new Float64Array(0);

/**
 * Nearly the leading subspace, with no eigenproblem: the heaviest rows of q, where root = l q (after Stewart, "The QLP
 * approximation to the singular value decomposition"). It drops about a tenth more weight than the eigenvectors would,
 * and says how much. The values are those of the state that is left.
 */
export function nearlyLeading(blocks: readonly Matrix[], limit: Truncation): Leading | undefined {
  const roots = trimmedRoots(blocks, limit);
  if (!roots) return undefined;
  const factors = whereDefined(roots, (some) => kernels().lq(some.map(({ root }) => root)));
  const norms = factors.map((one) => (one ? columnNorms(one.l) : NO_VALUES));
  const sorted = norms.map((own) => ({ values: copyOf(own).sort().reverse() }));
  const selection = select(sorted, limit, weightOutside(roots));
  const picks = norms.map((own, i) => placesOfLargest(own, sorted[i].values, selection.counts[i]));
  const weights = whereDefined(
    picks.map((own, i) => (own.length > 0 ? keptDensity(factors[i]!.l, own) : undefined)),
    (some) => kernels().eigenvaluesOfAll(some),
  );
  const states = picks.map((own, i) => ({
    values: rootsOf(weights[i] ?? NO_VALUES),
    rows: factors[i]?.q ?? blocks[i],
    picks: own,
  }));
  return { states, selection };
}
