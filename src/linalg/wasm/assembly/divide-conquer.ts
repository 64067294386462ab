/**
 * Eigenvectors of a real symmetric tridiagonal matrix by Cuppen's divide and conquer. The matrix is two independent
 * halves plus a term of rank one. Most of the work is then matrix products, and clusters of eigenvalues, such as the
 * tail of a density matrix, drop out of it.
 */
import { noiseFloor } from './convergence';
import { gemm, PLAIN } from './gemm';
import { ascendingOrder, INDEX, readIndex, writeIndex } from './layout';
import { direction, EPSILON, im, re, read, REAL, real, write } from './scalar';
import { solveSecular } from './secular';
import { allocate, mark, scratchFrom } from './stack';
import { tridiagonalQr } from './tridiagonal-qr';
import { clear, copy, largest, rotate } from './vector';

/** Up to this size QR iteration is faster. */
const LEAF: usize = 20;

/** A coupling below this fraction of the merged block is no larger than the block's rounding error. */
const DEFLATION: f64 = 2 * EPSILON;

/** The halves in which a vector is not zero. */
const UPPER: usize = 1;
const BOTH: usize = 2;
const LOWER: usize = 3;

/**
 * Lists in `kept`, by ascending value, the vectors that the term rho * z * z^T still mixes, and returns their number.
 * The others are eigenvectors already: their weight in z is negligible, or has been rotated into a close neighbour.
 */
function deflate(
  n: usize,
  d: usize,
  z: usize,
  rho: f64,
  tolerance: f64,
  vectors: usize,
  stride: usize,
  support: usize,
  kept: usize,
): usize {
  const order = ascendingOrder(n, d);
  let count: usize = 0;
  for (let rank: usize = 0; rank < n; rank++) {
    const i = readIndex(order, rank);
    if (rho * abs(read(z, i)) <= tolerance) continue;
    if (count > 0) {
      const previous = readIndex(kept, count - 1);
      const turn = direction(f64x2(read(z, i), read(z, previous)));
      const c = re(turn),
        s = im(turn);
      const gap = read(d, i) - read(d, previous);
      if (abs(c * s * gap) <= tolerance) {
        rotate(n * REAL, c, s, vectors + i * stride, vectors + previous * stride);
        write(z, i, c * read(z, i) + s * read(z, previous));
        write(d, i, read(d, i) - s * s * gap);
        write(d, previous, read(d, previous) + s * s * gap);
        if (readIndex(support, i) != readIndex(support, previous)) writeIndex(support, i, BOTH);
        count--;
      }
    }
    writeIndex(kept, count++, i);
  }
  return count;
}

/** Replaces the kept vectors by the combinations in the rows of `mixing`, skipping the halves known to be zero. */
function mix(
  n: usize,
  half: usize,
  count: usize,
  kept: usize,
  support: usize,
  mixing: usize,
  vectors: usize,
  stride: usize,
): void {
  const bytes = n * REAL,
    short = count * REAL;
  const grouped = allocate(count * bytes),
    mixed = allocate(count * bytes);
  const places = allocate(count * INDEX),
    row = allocate(short);
  let filled: usize = 0,
    upperOnly: usize = 0,
    upper: usize = 0;
  for (let kind = UPPER; kind <= LOWER; kind++) {
    if (kind == BOTH) upperOnly = filled;
    if (kind == LOWER) upper = filled;
    for (let j: usize = 0; j < count; j++) {
      const i = readIndex(kept, j);
      if (readIndex(support, i) != kind) continue;
      copy(bytes, vectors + i * stride, grouped + filled * bytes);
      writeIndex(places, filled++, j);
    }
  }
  for (let i: usize = 0; i < count; i++) {
    copy(short, mixing + i * short, row);
    for (let j: usize = 0; j < count; j++) write(mixing + i * short, j, read(row, readIndex(places, j)));
  }
  if (upper == 0 || upperOnly == count) clear(count * bytes, mixed);
  if (upper > 0)
    gemm(count, half, upper, real(1), mixing, short, PLAIN, grouped, bytes, PLAIN, mixed, bytes, false, REAL);
  if (upperOnly < count) {
    const weights = mixing + upperOnly * REAL,
      lower = grouped + upperOnly * bytes + half * REAL;
    gemm(
      count,
      n - half,
      count - upperOnly,
      real(1),
      weights,
      short,
      PLAIN,
      lower,
      bytes,
      PLAIN,
      mixed + half * REAL,
      bytes,
      false,
      REAL,
    );
  }
  for (let j: usize = 0; j < count; j++) copy(bytes, mixed + j * bytes, vectors + readIndex(kept, j) * stride);
}

/** Joins the eigensystems of the first `half` rows and of the rest. */
function merge(n: usize, half: usize, d: usize, coupling: f64, norm: f64, vectors: usize, stride: usize): void {
  const base = mark();
  const z = allocate(n * REAL),
    support = allocate(n * INDEX),
    kept = allocate(n * INDEX);
  const rho = 2 * abs(coupling),
    share = sqrt<f64>(0.5);
  for (let i: usize = 0; i < n; i++) {
    const vector = vectors + i * stride;
    write(z, i, i < half ? share * read(vector, half - 1) : copysign(share, coupling) * read(vector, half));
    writeIndex(support, i, i < half ? UPPER : LOWER);
  }
  const tolerance = max(DEFLATION * max(largest(n * REAL, d), rho), noiseFloor(norm, 0));
  const count = deflate(n, d, z, rho, tolerance, vectors, stride, support, kept);
  if (count > 0) {
    const poles = allocate(count * REAL),
      weights = allocate(count * REAL),
      roots = allocate(count * REAL);
    const mixing = allocate(count * count * REAL);
    for (let j: usize = 0; j < count; j++) {
      write(poles, j, read(d, readIndex(kept, j)));
      write(weights, j, read(z, readIndex(kept, j)));
    }
    solveSecular(count, poles, weights, rho, roots, mixing);
    for (let j: usize = 0; j < count; j++) write(d, readIndex(kept, j), read(roots, j));
    mix(n, half, count, kept, support, mixing, vectors, stride);
  }
  scratchFrom(base);
}

/** Leaves the eigenvalues in `d`, unsorted, and turns `vectors` from the identity into theirs. False if it fails. */
export function divideAndConquer(n: usize, d: usize, e: usize, norm: f64, vectors: usize, stride: usize): bool {
  if (n <= LEAF) return tridiagonalQr(n, d, e, norm, vectors, stride);
  const half = n / 2,
    skip = half * REAL;
  const coupling = read(e, half - 1);
  write(d, half - 1, read(d, half - 1) - abs(coupling));
  write(d, half, read(d, half) - abs(coupling));
  if (!divideAndConquer(half, d, e, norm, vectors, stride)) return false;
  if (!divideAndConquer(n - half, d + skip, e + skip, norm, vectors + half * stride + skip, stride)) return false;
  merge(n, half, d, coupling, norm, vectors, stride);
  return true;
}
