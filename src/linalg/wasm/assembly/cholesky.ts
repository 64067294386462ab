/** Cholesky's factorisation with complete pivoting, a row of the factor at a time. */
import { combineRows } from './gemv';
import { get, read, REAL, real, squaredModulus, write } from './scalar';
import { allocate } from './stack';
import { copy, scaleReal } from './vector';

/** Fills rows of `root` until no diagonal entry of a - root† root is above `floor`, and returns how many. */
export function gramRoot(n: usize, a: usize, floor: f64, root: usize, size: usize): usize {
  const stride = n * size;
  const left = allocate(n * REAL);
  for (let i: usize = 0; i < n; i++) write(left, i, load<f64>(a + i * (stride + size)));
  for (let rank: usize = 0; rank < n; rank++) {
    let pivot: usize = 0;
    for (let i: usize = 1; i < n; i++) if (read(left, i) > read(left, pivot)) pivot = i;
    const weight = read(left, pivot);
    if (!(weight > floor)) return rank;
    const row = root + rank * stride;
    copy(stride, a + pivot * stride, row);
    combineRows(rank, n, real(-1), root, stride, false, root + pivot * size, stride, true, row, size, true, size);
    scaleReal(stride, 1 / sqrt(weight), row, row);
    for (let i: usize = 0; i < n; i++) {
      // A column that was a pivot has only rounding error left, which the division would magnify.
      if (read(left, i) == -Infinity) scaleReal(size, 0, row + i * size, row + i * size);
      else write(left, i, read(left, i) - squaredModulus(get(row + i * size, size)));
    }
    write(left, pivot, -Infinity);
  }
  return n;
}
