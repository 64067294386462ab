/** The eigenproblem of a general complex matrix. */
import { gemm, PLAIN, TRANSPOSED } from './gemm';
import { setIdentity, transpose } from './layout';
import { COMPLEX, EPSILON, magnitude, over, read, REAL, real, scaled, squaredModulus, write } from './scalar';
import { address, entry, schur } from './schur';
import { allocate, mark, scratchFrom } from './stack';
import { axpy, rescale, scaleReal, squaredNorm } from './vector';

/** A row and its column are rescaled only if that shrinks their weight to this fraction, so that balancing ends. */
const WORTHWHILE: f64 = 0.9;

/** Back substitution rescales a vector at this size, far enough from overflow to survive one more division. */
const LARGE: f64 = 1e100;

/** Over n * |A|: the residual that rounding explains, with a margin. */
const RESIDUAL: f64 = 4 * EPSILON;

/**
 * Replaces A by D^-1 * A * D, with powers of two in D that make each row about as heavy as its column. The diagonal
 * counts towards both, which stops a nearly triangular matrix from being scaled so far that its vectors suffer.
 * D is multiplied into `scales`.
 */
function balance(n: usize, a: usize, scales: usize): void {
  for (let changed = true; changed;) {
    changed = false;
    for (let i: usize = 0; i < n; i++) {
      const column = squaredNorm(n * COMPLEX, address(n, a, 0, i));
      let row: f64 = 0;
      for (let j: usize = 0; j < n; j++) row += squaredModulus(entry(n, a, i, j));
      if (min(row, column) < f64.MIN_NORMAL_VALUE) continue;
      let factor: f64 = 1;
      while (4 * column * factor * factor < row / (factor * factor)) factor *= 2;
      while (column * factor * factor > (4 * row) / (factor * factor)) factor /= 2;
      if (column * factor * factor + row / (factor * factor) >= WORTHWHILE * (column + row)) continue;
      for (let j: usize = 0; j < n; j++) {
        if (j == i) continue;
        v128.store(address(n, a, j, i), scaled(entry(n, a, j, i), factor));
        v128.store(address(n, a, i, j), scaled(entry(n, a, i, j), 1 / factor));
      }
      write(scales, i, read(scales, i) * factor);
      changed = true;
    }
  }
}

/** Turns x from unit vector k into eigenvector k of the triangular matrix t, whose entries are about 1 at most. */
function backSubstitute(n: usize, t: usize, k: usize, x: usize): void {
  const value = entry(n, t, k, k);
  // Equal eigenvalues are taken to differ by their rounding error.
  const closest = EPSILON * max(magnitude(value), EPSILON);
  axpy(k * COMPLEX, real(1), address(n, t, 0, k), x);
  for (let i = k; i-- > 0;) {
    const gap = f64x2.sub(value, entry(n, t, i, i));
    const component = over(v128.load(x + i * COMPLEX), magnitude(gap) < closest ? real(closest) : gap);
    v128.store(x + i * COMPLEX, component);
    axpy(i * COMPLEX, component, address(n, t, 0, i), x);
    if (magnitude(component) > LARGE) rescale((k + 1) * COMPLEX, x);
  }
}

/** Writes the eigenvalues of `a`, and its eigenvectors one after another. False if it fails. */
function findEigenpairs(n: usize, a: usize, balanced: bool, values: usize, vectors: usize): bool {
  const stride = n * COMPLEX;
  const t = allocate(n * stride),
    z = allocate(n * stride),
    x = allocate(n * stride),
    scales = allocate(n * REAL);
  transpose(n, n, a, t, COMPLEX);
  for (let i: usize = 0; i < n; i++) write(scales, i, 1);
  if (balanced) balance(n, t, scales);
  const unit = rescale(n * stride, t);
  if (!schur(n, t, z)) return false;

  setIdentity(n, n, x, COMPLEX);
  for (let k: usize = 0; k < n; k++) {
    v128.store(values + k * COMPLEX, scaled(entry(n, t, k, k), unit));
    backSubstitute(n, t, k, x + k * stride);
    rescale(stride, x + k * stride);
  }
  gemm(n, n, n, real(1), x, stride, PLAIN, z, stride, PLAIN, vectors, stride, false, COMPLEX);
  for (let k: usize = 0; k < n; k++) {
    const vector = vectors + k * stride;
    for (let i: usize = 0; i < n; i++)
      v128.store(vector + i * COMPLEX, scaled(entry(n, vectors, i, k), read(scales, i)));
    rescale(stride, vector);
    scaleReal(stride, 1 / sqrt(squaredNorm(stride, vector)), vector, vector);
  }
  return true;
}

/** Whether A * x = value * x holds to rounding for every pair. It never does for a NaN. */
function residualsAreSmall(n: usize, a: usize, values: usize, vectors: usize): bool {
  const stride = n * COMPLEX;
  const tolerance = RESIDUAL * f64(n) * sqrt(squaredNorm(n * stride, a));
  const images = allocate(n * stride);
  gemm(n, n, n, real(1), vectors, stride, PLAIN, a, stride, TRANSPOSED, images, stride, false, COMPLEX);
  for (let k: usize = 0; k < n; k++) {
    const image = images + k * stride;
    axpy(stride, f64x2.neg(v128.load(values + k * COMPLEX)), vectors + k * stride, image);
    if (!(sqrt(squaredNorm(stride, image)) <= tolerance)) return false;
  }
  return true;
}

/**
 * `a` is overwritten by the eigenvectors. False if it fails. Balancing rescues the eigenvalues of a badly scaled
 * matrix, but can ruin the vectors of one whose rows are graded, so its answer is checked.
 */
export function eig(n: usize, a: usize, values: usize): bool {
  const stride = n * COMPLEX;
  const unit = rescale(n * stride, a);
  const vectors = allocate(n * stride);
  const base = mark();
  if (!findEigenpairs(n, a, true, values, vectors) || !residualsAreSmall(n, a, values, vectors)) {
    scratchFrom(base);
    if (!findEigenpairs(n, a, false, values, vectors)) return false;
  }
  scaleReal(stride, unit, values, values);
  transpose(n, n, vectors, a, COMPLEX);
  return true;
}
