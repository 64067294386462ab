/** Gaussian elimination with partial pivoting. Its row operations go straight to the right-hand sides. */
import { combineRows } from './gemv';
import { get, magnitude, over, put, real } from './scalar';
import { axpy, exchange, rescale, scaleReal } from './vector';

/** Zeroes column k below the diagonal, without storing the zeros. False if there is no pivot. */
function eliminate(n: usize, k: usize, a: usize, b: usize, bStride: usize, size: usize): bool {
  const stride = n * size,
    rest = (n - k) * size;
  const column = a + k * size,
    corner = column + k * stride;
  let best = k;
  for (let i = k + 1; i < n; i++) {
    if (magnitude(get(column + i * stride, size)) > magnitude(get(column + best * stride, size))) best = i;
  }
  exchange(rest, corner, column + best * stride);
  exchange(bStride, b + k * bStride, b + best * bStride);
  const pivot = get(corner, size);
  if (magnitude(pivot) == 0) return false;
  for (let i = k + 1; i < n; i++) {
    const factor = f64x2.neg(over(get(column + i * stride, size), pivot));
    axpy(rest - size, factor, corner + size, column + i * stride + size);
    axpy(bStride, factor, b + k * bStride, b + i * bStride);
  }
  return true;
}

/** Overwrites the n x cols matrix b with the solution, and destroys `a`. False if `a` is singular. */
export function solve(n: usize, cols: usize, a: usize, b: usize, size: usize): bool {
  const stride = n * size,
    bStride = cols * size;
  const aUnit = rescale(n * stride, a),
    bUnit = rescale(n * bStride, b);
  for (let k: usize = 0; k < n; k++) if (!eliminate(n, k, a, b, bStride, size)) return false;
  for (let k = n; k-- > 0;) {
    const corner = a + k * (stride + size),
      x = b + k * bStride;
    combineRows(
      n - k - 1,
      cols,
      real(-1),
      x + bStride,
      bStride,
      false,
      corner + size,
      size,
      false,
      x,
      size,
      true,
      size,
    );
    for (let at = x; at < x + bStride; at += size) put(at, over(get(at, size), get(corner, size)), size);
  }
  scaleReal(n * bStride, bUnit / aUnit, b, b);
  return true;
}
