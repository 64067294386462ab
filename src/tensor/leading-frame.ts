// The leading column space of a matrix that has only a few columns too many.
import { kernels } from '../linalg/backend';
import { modulus } from '../linalg/complex';
import { entry, type Matrix, widthOf } from '../linalg/matrix';
import { norm } from '../linalg/operator';
import { matrixProduct } from '../linalg/product';
import { svd } from '../linalg/svd';
import { columnsOf, wholeMultiplets } from './plain';

/** Singular values below this share of the largest are rounding error. */
const FLOOR = 1e-14;

export interface LeadingFrame {
  readonly isometry: Matrix;
  readonly discardedWeight: number;
}

export function frameBySvd(matrix: Matrix, chi: number): LeadingFrame & { spectrum: Float64Array } {
  const { u, s } = svd(matrix);
  const { count, discardedWeight } = wholeMultiplets(s, chi, FLOOR);
  return { isometry: columnsOf(u, count), discardedWeight, spectrum: s.slice(0, count) };
}

/** Below this chi a whole SVD costs little more. */
const SMALL = 24;

const from = (start: number, end: number): number[] => Array.from({ length: end - start }, (_, n) => start + n);

/**
 * For columns that come roughly in order of weight, as those of a subspace iteration do. The first three quarters of a
 * QR are then kept as they are, and only its last corner needs an SVD. If the order turns out poor, the whole gets one.
 */
export function leadingFrame(matrix: Matrix, chi: number): LeadingFrame {
  if (chi < SMALL || Math.min(matrix.rows, matrix.cols) <= chi) return frameBySvd(matrix, chi);
  const { q, r } = kernels().qr(matrix);
  const [sure, width] = [chi - (chi >> 2), widthOf(r.complex)];
  const lastRows = { ...r, rows: r.rows - sure, data: r.data.subarray(sure * r.cols * width) };
  const { u, s } = svd(columnsOf(lastRows, from(sure, r.cols)));
  const { count } = wholeMultiplets(s, chi - sure, 0);
  const [size, weakest] = [norm(r.data), Math.min(...from(0, sure).map((n) => modulus(entry(r, n, n))))];
  if (!(s[count - 1] > FLOOR * size && weakest > s[count])) return frameBySvd(matrix, chi);

  const isometry = columnsOf(q, from(0, sure + count));
  const { data } = matrixProduct(columnsOf(q, from(sure, q.cols)), 'N', columnsOf(u, count), 'N');
  for (let row = 0, at = 0; row < q.rows; row++)
    for (let n = sure * width; n < isometry.cols * width; n++)
      isometry.data[row * isometry.cols * width + n] = data[at++];
  return { isometry, discardedWeight: (norm(s.subarray(count)) / size) ** 2 };
}
