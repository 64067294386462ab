import { ADJOINT, gemm, PLAIN } from './gemm';
import { combineRows } from './gemv';
import { get, put, read, REAL, real, squaredModulus, write } from './scalar';
import { allocate } from './stack';
import { copy, largest, scaleReal } from './vector';

/** Fills rows of c such that c† c = a a†, each at the largest pivot that is left, down to rounding. Returns their number. */
export function gramFactor(n: usize, cols: usize, a: usize, c: usize, size: usize): usize {
  const stride = n * size;
  const gram = allocate(n * stride);
  gemm(n, n, cols, real(1), a, cols * size, PLAIN, a, cols * size, ADJOINT, gram, stride, false, size);
  // The diagonal of a a† - c† c, or minus infinity where it has been a pivot.
  const left = allocate(n * REAL);
  for (let i: usize = 0; i < n; i++) write(left, i, load<f64>(gram + i * (stride + size)));
  const floor = (f64.EPSILON / 2) * largest(n * REAL, left);
  for (let j: usize = 0; j < n; j++) {
    let p: usize = 0;
    for (let i: usize = 1; i < n; i++) if (read(left, i) > read(left, p)) p = i;
    if (read(left, p) <= floor) return j;
    const row = c + j * stride,
      root = sqrt(read(left, p));
    copy(stride, gram + p * stride, row);
    combineRows(j, n, real(-1), c, stride, false, c + p * size, stride, true, row, size, true, size);
    scaleReal(stride, 1 / root, row, row);
    write(left, p, -Infinity);
    for (let i: usize = 0; i < n; i++) {
      if (read(left, i) == -Infinity) put(row + i * size, real(i == p ? root : 0), size);
      else write(left, i, read(left, i) - squaredModulus(get(row + i * size, size)));
    }
  }
  return n;
}
