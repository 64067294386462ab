import { divideAndConquer } from './divide-conquer';
import { applyReflectors } from './householder';
import { ascendingOrder, readIndex, reorder, setIdentity, widen } from './layout';
import { COMPLEX, REAL } from './scalar';
import { allocate } from './stack';
import { tridiagonalQr } from './tridiagonal-qr';
import { tridiagonalise } from './tridiagonalise';
import { copy, largest, rescale, scaleReal } from './vector';

/** The Hermitian eigenproblem. `a` is overwritten, by the eigenvectors' adjoints if `withVectors`. False if it fails. */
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

  const reflectors = allocate(n * stride);
  copy(n * stride, a, reflectors);
  for (let i: usize = 0; i < n; i++) widen(n, basis + readIndex(order, i) * n * REAL, a + i * stride, size);
  applyReflectors(n - 1, n - 1, reflectors + size, stride, taus, n, a + size, stride, false, size);
  return true;
}
