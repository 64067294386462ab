/** Implicit QR iteration on a real symmetric tridiagonal matrix, with diagonal `d` and off-diagonal `e`. */
import { isNegligible, MAX_SWEEPS, noiseFloor, wilkinsonShift } from './convergence';
import { direction, im, re, read, REAL, write } from './scalar';
import { rotate } from './vector';

/** Chases a bulge from row `first` to row `last`. */
function sweep(first: usize, last: usize, d: usize, e: usize, vectors: usize, stride: usize, bytes: usize): void {
  let upper = read(d, first),
    coupling = read(e, first);
  let pivot = upper - wilkinsonShift(read(d, last - 1), read(e, last - 1), read(d, last));
  let bulge = coupling;
  for (let i = first; i < last; i++) {
    const turn = direction(f64x2(pivot, bulge));
    const c = re(turn),
      s = im(turn);
    if (i > first) write(e, i - 1, c * pivot + s * bulge);
    const lower = read(d, i + 1);
    const mixed = s * (lower - upper) + 2 * c * coupling;
    write(d, i, upper + s * mixed);
    upper = lower - s * mixed;
    pivot = c * mixed - coupling;
    if (i + 1 < last) {
      bulge = s * read(e, i + 1);
      coupling = c * read(e, i + 1);
    }
    if (vectors != 0) rotate(bytes, c, s, vectors + i * stride, vectors + (i + 1) * stride);
  }
  write(d, last, upper);
  write(e, last - 1, pivot);
}

/** Leaves the eigenvalues in `d`, unsorted, and rotates n `vectors` of n doubles unless that is 0. False if it fails. */
export function tridiagonalQr(n: usize, d: usize, e: usize, norm: f64, vectors: usize, stride: usize): bool {
  let sweeps: usize = 0;
  for (let last = n - 1; last > 0;) {
    const floor = noiseFloor(norm, sweeps);
    let first = last;
    while (first > 0 && !isNegligible(read(e, first - 1), read(d, first - 1), read(d, first), floor)) first--;
    if (first > 0) write(e, first - 1, 0);
    if (first == last) {
      last--;
      sweeps = 0;
    } else {
      if (++sweeps > MAX_SWEEPS) return false;
      sweep(first, last, d, e, vectors, stride, n * REAL);
    }
  }
  return true;
}
