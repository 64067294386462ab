/** The SVD by Householder reduction to a real bidiagonal matrix, and QR iteration on that. */
import { bidiagonalQr } from './bidiagonal-qr';
import { applyReflectors, makeReflector, reflect, reflectFromRight } from './householder';
import { conjugateAll, copyStrided, descendingOrder, readIndex, reorder, setIdentity, widen } from './layout';
import { COMPLEX, conjugate, REAL, write } from './scalar';
import { allocate } from './stack';
import { clear } from './vector';

/**
 * For n columns of `length` >= n entries, which are destroyed. Writes the values, largest first, and unless `u` is 0
 * the columns of U and V. False if it fails.
 */
export function golubKahanSvd(
  length: usize,
  n: usize,
  columns: usize,
  values: usize,
  u: usize,
  v: usize,
  size: usize,
): bool {
  const stride = length * size,
    short = n * size;
  const couplings = allocate(n * REAL),
    leftTaus = allocate(n * COMPLEX),
    rightTaus = allocate(n * COMPLEX);
  const rightReflectors = allocate(n * short);
  for (let k: usize = 0; k < n; k++) {
    const column = columns + k * (stride + size),
      row = rightReflectors + k * (short + size);
    const leftTau = leftTaus + k * COMPLEX,
      rightTau = rightTaus + k * COMPLEX;
    const rest = n - k - 1;
    write(values, k, makeReflector(length - k, column, leftTau, size));
    if (rest == 0) break;
    reflect(length - k, column, conjugate(v128.load(leftTau)), rest, column + stride, stride, size);
    copyStrided(rest, column + stride, stride, row, size, size);
    conjugateAll(rest * size, row, size);
    write(couplings, k, makeReflector(rest, row, rightTau, size));
    reflectFromRight(length - k - 1, row, v128.load(rightTau), rest, column + stride + size, stride, size);
  }

  // The rotations are real, so they are gathered in real matrices even when the input is complex.
  let left: usize = 0,
    right: usize = 0;
  if (u != 0) {
    left = allocate(n * n * REAL);
    right = allocate(n * n * REAL);
    setIdentity(n, n, left, REAL);
    setIdentity(n, n, right, REAL);
  }
  if (!bidiagonalQr(n, values, couplings, left, right)) return false;
  const order = descendingOrder(n, values);
  reorder(n, order, values, REAL);
  if (u == 0) return true;

  for (let i: usize = 0; i < n; i++) {
    const source = readIndex(order, i) * n * REAL;
    widen(n, left + source, u + i * stride, size);
    clear(stride - short, u + i * stride + short);
    widen(n, right + source, v + i * short, size);
  }
  applyReflectors(length, n, columns, stride, leftTaus, n, u, stride, false, size);
  applyReflectors(n - 1, n - 1, rightReflectors, short, rightTaus, n, v + size, short, false, size);
  return true;
}
