/** The one-sided Jacobi SVD: pairs of columns are rotated until all are orthogonal. */
import { noiseFloor } from './convergence';
import { applyReflectors } from './householder';
import { descendingOrder, reorder, setIdentity } from './layout';
import { triangularise } from './qr';
import { COMPLEX, conjugate, direction, EPSILON, modulus, read, REAL, write } from './scalar';
import { allocate, mark, scratchFrom } from './stack';
import { dot, rotate, scale, scaleReal, squaredNorm } from './vector';

/** Convergence is quadratic in the end, and takes about ten sweeps in all. */
const MAX_SWEEPS: usize = 100;

/** Sorts the columns by norm, largest first, which speeds convergence, and writes their squared norms. */
function sortColumns(n: usize, columns: usize, v: usize, squares: usize, stride: usize): void {
  const base = mark();
  for (let j: usize = 0; j < n; j++) write(squares, j, squaredNorm(stride, columns + j * stride));
  const order = descendingOrder(n, squares);
  reorder(n, order, squares, REAL);
  reorder(n, order, columns, stride);
  reorder(n, order, v, stride);
  scratchFrom(base);
}

/** Makes column i orthogonal to each later one in turn. True if any of them needed it. */
function rotateAgainstLater(
  n: usize,
  i: usize,
  columns: usize,
  v: usize,
  squares: usize,
  floor: f64,
  size: usize,
): bool {
  const stride = n * size;
  // The rounding error of the cosine between two columns.
  const tolerance = EPSILON * (2 + sqrt(f64(n)));
  const x = columns + i * stride;
  let rotated = false;
  for (let j = i + 1; j < n; j++) {
    const xx = read(squares, i),
      yy = read(squares, j);
    if (min(xx, yy) <= floor * floor) continue;
    const y = columns + j * stride;
    const overlap = dot(stride, x, y, true, size);
    const xy = modulus(overlap);
    if (xy <= tolerance * sqrt(xx * yy)) continue;
    const phase = conjugate(direction(overlap));
    scale(stride, phase, y, y);
    scale(stride, phase, v + j * stride, v + j * stride);
    const half = 0.5 * (xx - yy);
    const tan = xy / (half + copysign(sqrt(half * half + xy * xy), half));
    const cos = 1 / sqrt(1 + tan * tan);
    rotate(stride, cos, cos * tan, x, y);
    rotate(stride, cos, cos * tan, v + i * stride, v + j * stride);
    write(squares, i, squaredNorm(stride, x));
    write(squares, j, squaredNorm(stride, y));
    rotated = true;
  }
  return rotated;
}

/** For n columns of n entries, which are destroyed. Writes the values, largest first, and the columns of U and V. */
export function jacobiSvd(n: usize, columns: usize, values: usize, u: usize, v: usize, size: usize): bool {
  const stride = n * size;
  const floor = noiseFloor(sqrt(squaredNorm(n * stride, columns)), 0);
  setIdentity(n, n, v, size);
  for (let sweeps: usize = 0, rotated = true; rotated; sweeps++) {
    if (sweeps == MAX_SWEEPS) return false;
    sortColumns(n, columns, v, values, stride);
    rotated = false;
    for (let i: usize = 0; i < n; i++) if (rotateAgainstLater(n, i, columns, v, values, floor, size)) rotated = true;
  }

  // The columns are U * S. Their QR factorisation normalises them, and completes U where they vanish.
  const taus = allocate(n * COMPLEX),
    diagonal = allocate(n * REAL);
  triangularise(n, n, columns, taus, diagonal, size);
  setIdentity(n, n, u, size);
  applyReflectors(n, n, columns, stride, taus, n, u, stride, true, size);
  for (let j: usize = 0; j < n; j++) {
    if (read(diagonal, j) < 0) scaleReal(stride, -1, u + j * stride, u + j * stride);
    write(values, j, sqrt(read(values, j)));
  }
  return true;
}
