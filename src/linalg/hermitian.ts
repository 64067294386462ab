import { kernels } from './backend';
import { type Complex, conjugate } from './complex';
import { type Matrix, widthOf, zeros } from './matrix';
import { matrixProduct } from './product';

/** From the entries on and above its diagonal, column by column. */
export function hermitianMatrix(columns: readonly (readonly Complex[])[], isComplex: boolean): Matrix {
  const size = columns.length;
  const matrix = zeros(size, size, isComplex);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) {
      const { re, im } = i <= j ? columns[j][i] : conjugate(columns[i][j]);
      if (isComplex) matrix.data.set([re, i === j ? 0 : im], 2 * (i * size + j));
      else matrix.data[i * size + j] = re;
    }
  }
  return matrix;
}

/**
 * The eigenvectors of a positive matrix whose values are above `floor` times the largest, each times its value to
 * the `power`. With -1/2, their columns are orthonormal under the matrix.
 */
export function scaledEigenvectors(positive: Matrix, power: number, floor: number): Matrix {
  const { values, vectors } = kernels().eigh(positive);
  const first = values.findIndex((value) => value > floor * values.at(-1)!);
  const result = zeros(vectors.rows, values.length - first, vectors.complex);
  const width = widthOf(vectors.complex);
  const factors = values.subarray(first).map((value) => value ** power);
  for (let row = 0, at = 0; row < result.rows; row++) {
    const from = (row * vectors.cols + first) * width;
    for (let k = 0; k < factors.length * width; k++)
      result.data[at++] = vectors.data[from + k] * factors[k >> (width - 1)];
  }
  return result;
}

/** The inverse of a positive matrix in the subspace where it is above `floor` times its largest eigenvalue. */
export function pseudoInverse(positive: Matrix, floor: number): Matrix {
  const root = scaledEigenvectors(positive, -1 / 2, floor);
  return matrixProduct(root, 'N', root, 'C');
}

/** basis† * matrix * basis */
export const inBasis = (matrix: Matrix, basis: Matrix): Matrix =>
  matrixProduct(basis, 'C', matrixProduct(matrix, 'N', basis, 'N'), 'N');
