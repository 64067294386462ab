import { golubKahanSvd } from './golub-kahan';
import { applyReflectors } from './householder';
import { jacobiSvd } from './jacobi';
import { conjugateAll, transpose } from './layout';
import { extractTriangle, triangularise } from './qr';
import { COMPLEX, REAL } from './scalar';
import { allocate } from './stack';
import { clear, copy, rescale, scaleReal } from './vector';

/** From this ratio of sides on, a QR factorisation first saves more than it costs. */
const TALL: f64 = 1.6;

/**
 * As `golubKahanSvd`, through A = Q * R. It is R^H that is decomposed, because its columns are nearer to orthogonal
 * than those of R, and Jacobi's method then needs fewer sweeps.
 */
function svdAfterQr(
  length: usize,
  n: usize,
  columns: usize,
  values: usize,
  u: usize,
  v: usize,
  sturdy: bool,
  size: usize,
): bool {
  const stride = length * size,
    short = n * size;
  const taus = allocate(n * COMPLEX),
    square = allocate(n * short),
    adjoint = allocate(n * short);
  triangularise(length, n, columns, taus, values, size);
  extractTriangle(length, n, columns, values, square, size);
  transpose(n, n, square, adjoint, size);
  conjugateAll(n * short, adjoint, size);
  const converged = sturdy
    ? jacobiSvd(n, adjoint, values, v, square, size)
    : golubKahanSvd(n, n, adjoint, values, v, square, size);
  if (!converged || u == 0) return converged;
  for (let i: usize = 0; i < n; i++) {
    copy(short, square + i * short, u + i * stride);
    clear(stride - short, u + i * stride + short);
  }
  applyReflectors(length, n, columns, stride, taus, n, u, stride, false, size);
  return true;
}

/** `a` is destroyed. For the values alone, `u` and `vh` are 0 and `sturdy` is false. False if it fails. */
export function svd(
  rows: usize,
  cols: usize,
  a: usize,
  values: usize,
  u: usize,
  vh: usize,
  sturdy: bool,
  size: usize,
): bool {
  const length = max(rows, cols),
    n = min(rows, cols);
  const bytes = rows * cols * size;
  const unit = rescale(bytes, a);
  // The rows of a wide matrix are the columns of its transpose, which is decomposed in its place.
  const wide = rows < cols;
  const right = u == 0 ? 0 : allocate(n * n * size);
  let columns = a,
    left = vh;
  if (!wide) {
    columns = allocate(bytes);
    transpose(rows, cols, a, columns, size);
    left = u == 0 ? 0 : a;
  }
  const converged =
    sturdy || f64(length) >= TALL * f64(n)
      ? svdAfterQr(length, n, columns, values, left, right, sturdy, size)
      : golubKahanSvd(length, n, columns, values, left, right, size);
  scaleReal(n * REAL, unit, values, values);
  if (!converged || u == 0) return converged;
  conjugateAll(n * n * size, right, size);
  if (wide) transpose(n, n, right, u, size);
  else {
    transpose(n, length, left, u, size);
    copy(n * n * size, right, vh);
  }
  return true;
}
