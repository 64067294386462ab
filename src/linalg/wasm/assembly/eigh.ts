import { divideAndConquer } from './divide-conquer';
import { applyReflectors } from './householder';
import { ascendingOrder, conjugateAll, readIndex, reorder, setIdentity, transpose, widen } from './layout';
import { COMPLEX, REAL } from './scalar';
import { allocate } from './stack';
import { tridiagonalQr } from './tridiagonal-qr';
import { tridiagonalise } from './tridiagonalise';
import { largest, rescale, scaleReal } from './vector';

/** The Hermitian eigenproblem. `a` is overwritten, by the eigenvectors if `withVectors`. False if it fails. */
export function eigh(n: usize, a: usize, values: usize, withVectors: bool, size: usize): bool {
  const stride = n * size;
  const unit = rescale(n * stride, a);
  const offDiagonal = allocate(n * REAL),
    taus = allocate(n * COMPLEX);
  // The rows of `a` are the columns of its conjugate, so that is the matrix solved.
  tridiagonalise(n, a, values, offDiagonal, taus, size);
  const norm = max(largest(n * REAL, values), largest((n - 1) * REAL, offDiagonal));

  let basis: usize = 0;
  if (withVectors) {
    basis = allocate(n * n * REAL);
    setIdentity(n, n, basis, REAL);
    if (!divideAndConquer(n, values, offDiagonal, norm, basis, n * REAL)) return false;
  } else if (!tridiagonalQr(n, values, offDiagonal, norm, 0, 0)) return false;
  const order = ascendingOrder(n, values);
  reorder(n, order, values, REAL);
  scaleReal(n * REAL, unit, values, values);
  if (!withVectors) return true;

  const vectors = allocate(n * stride);
  for (let i: usize = 0; i < n; i++) widen(n, basis + readIndex(order, i) * n * REAL, vectors + i * stride, size);
  applyReflectors(n - 1, n - 1, a + size, stride, taus, n, vectors + size, stride, false, size);
  conjugateAll(n * stride, vectors, size);
  transpose(n, n, vectors, a, size);
  return true;
}
