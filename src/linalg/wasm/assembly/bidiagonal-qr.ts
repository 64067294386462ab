/**
 * Implicit QR iteration on a real upper bidiagonal matrix, with diagonal `d` and superdiagonal `e`. Rotations of its
 * rows are applied to the n vectors of n doubles in `left`, and those of its columns to `right`, unless these are 0.
 */
import { isNegligible, MAX_SWEEPS, noiseFloor, wilkinsonShift } from './convergence';
import { direction, im, re, read, REAL, write } from './scalar';
import { largest, rotate, scaleReal } from './vector';

function rotatePair(n: usize, vectors: usize, i: usize, j: usize, turn: v128): void {
  const bytes = n * REAL;
  if (vectors != 0) rotate(bytes, re(turn), im(turn), vectors + i * bytes, vectors + j * bytes);
}

/** Chases a bulge from row `first` to row `last`, with a shift from the last 2 x 2 block of B^T * B. */
function sweep(n: usize, first: usize, last: usize, d: usize, e: usize, left: usize, right: usize): void {
  const above = last - 1 > first ? read(e, last - 2) : 0;
  const before = read(d, last - 1),
    between = read(e, last - 1),
    corner = read(d, last);
  const shift = wilkinsonShift(before * before + above * above, before * between, corner * corner + between * between);
  let diagonal = read(d, first),
    coupling = read(e, first);
  let pivot = diagonal * diagonal - shift,
    bulge = diagonal * coupling;
  for (let i = first; i < last; i++) {
    let turn = direction(f64x2(pivot, bulge));
    let c = re(turn),
      s = im(turn);
    if (i > first) write(e, i - 1, c * pivot + s * bulge);
    pivot = c * diagonal + s * coupling;
    coupling = c * coupling - s * diagonal;
    bulge = s * read(d, i + 1);
    diagonal = c * read(d, i + 1);
    rotatePair(n, right, i, i + 1, turn);

    turn = direction(f64x2(pivot, bulge));
    c = re(turn);
    s = im(turn);
    write(d, i, c * pivot + s * bulge);
    pivot = c * coupling + s * diagonal;
    diagonal = c * diagonal - s * coupling;
    if (i + 1 < last) {
      bulge = s * read(e, i + 1);
      coupling = c * read(e, i + 1);
    }
    rotatePair(n, left, i, i + 1, turn);
  }
  write(d, last, diagonal);
  write(e, last - 1, pivot);
}

/** A sweep cannot pass a zero on the diagonal. This empties the row of such a zero, which splits the matrix. */
function emptyRow(n: usize, row: usize, last: usize, d: usize, e: usize, left: usize): void {
  let bulge = read(e, row);
  write(d, row, 0);
  write(e, row, 0);
  for (let i = row + 1; i <= last; i++) {
    const turn = direction(f64x2(read(d, i), bulge));
    write(d, i, re(turn) * read(d, i) + im(turn) * bulge);
    if (i < last) {
      bulge = -im(turn) * read(e, i);
      write(e, i, re(turn) * read(e, i));
    }
    rotatePair(n, left, i, row, turn);
  }
}

/** Leaves the singular values in `d`, unsorted. False if it fails. */
export function bidiagonalQr(n: usize, d: usize, e: usize, left: usize, right: usize): bool {
  const bytes = n * REAL;
  const norm = max(largest(bytes, d), largest(bytes - REAL, e));
  let sweeps: usize = 0;
  for (let last = n - 1; last > 0;) {
    const floor = noiseFloor(norm, sweeps);
    let first = last;
    while (first > 0 && !isNegligible(read(e, first - 1), read(d, first - 1), read(d, first), floor)) {
      if (abs(read(d, first - 1)) > floor) first--;
      else emptyRow(n, first - 1, last, d, e, left);
    }
    if (first > 0) write(e, first - 1, 0);
    if (first == last) {
      last--;
      sweeps = 0;
    } else {
      if (++sweeps > MAX_SWEEPS) return false;
      sweep(n, first, last, d, e, left, right);
    }
  }
  for (let i: usize = 0; i < n; i++) {
    if (read(d, i) < 0 && right != 0) scaleReal(bytes, -1, right + i * bytes, right + i * bytes);
    write(d, i, abs(read(d, i)));
  }
  return true;
}
