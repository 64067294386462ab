/**
 * Reflectors H = 1 - tau * v * v^H, with v[0] = 1. All factorisations store a matrix column by column, so that a
 * reflector and the vectors that it acts on are contiguous. An array of taus holds one v128 for each.
 */
import { ADJOINT, gemm, PLAIN } from './gemm';
import { combineRows } from './gemv';
import {
  COMPLEX,
  conjugate,
  get,
  im,
  LIFT,
  magnitude,
  over,
  put,
  re,
  real,
  SMALL_SQUARE,
  squaredModulus,
  times,
} from './scalar';
import { allocate, mark, scratchFrom } from './stack';
import { axpy, clear, copy, dot, scale, scaleReal, squaredNorm } from './vector';

/** Reflectors that are applied together, as two matrix products. */
export const PANEL: usize = 24;

/** With fewer vectors than this, setting up those products costs more than they save. */
const FEW_VECTORS: usize = 40;

/**
 * A vector whose squared norm is below this even after `LIFT` is below 1e-280 of its matrix. It counts as zero,
 * which keeps slow subnormal numbers out of the rest of the factorisation.
 */
const VANISHING_SQUARE: f64 = 1e-200;

/** Finds the reflector with H^H * x = (beta, 0, ...) and beta real. Overwrites x with v, stores tau, returns beta. */
export function makeReflector(length: usize, x: usize, tau: usize, size: usize): f64 {
  const tailBytes = (length - 1) * size;
  let head = get(x, size);
  let tail = squaredNorm(tailBytes, x + size);
  let unit: f64 = 1;
  if (squaredModulus(head) + tail < SMALL_SQUARE) {
    scaleReal(length * size, LIFT, x, x);
    unit = 1 / LIFT;
    head = get(x, size);
    tail = squaredNorm(tailBytes, x + size);
  }
  const square = squaredModulus(head) + tail;
  put(x, real(1), size);
  if ((tail == 0 && im(head) == 0) || (unit != 1 && square < VANISHING_SQUARE)) {
    clear(tailBytes, x + size);
    v128.store(tau, real(0));
    return re(head) * unit;
  }
  // This sign avoids cancellation in head - beta.
  const beta = -copysign(sqrt(square), re(head));
  const gap = f64x2.sub(head, real(beta));
  v128.store(tau, f64x2.div(gap, f64x2.splat(-beta)));
  scale(tailBytes, over(real(1), gap), x + size, x + size);
  return beta * unit;
}

/** x = H * x for `count` vectors of `length` entries. Conjugating tau gives H^H. */
export function reflect(length: usize, v: usize, tau: v128, count: usize, x: usize, stride: usize, size: usize): void {
  if (magnitude(tau) == 0) return;
  const bytes = length * size;
  const factor = f64x2.neg(tau);
  for (; count > 0; count--, x += stride) axpy(bytes, times(dot(bytes, v, x, true, size), factor), v, x);
}

/** X = X * H, where X has `count` columns of `length` entries, and v has `count` entries. */
export function reflectFromRight(
  length: usize,
  v: usize,
  tau: v128,
  count: usize,
  x: usize,
  stride: usize,
  size: usize,
): void {
  if (magnitude(tau) == 0) return;
  const base = mark();
  const image = allocate(length * size);
  combineRows(count, length, f64x2.neg(tau), x, stride, false, v, size, false, image, size, false, size);
  // Backwards, since the last columns are still in the cache.
  for (let j = count; j-- > 0;) axpy(length * size, conjugate(get(v + j * size, size)), image, x + j * stride);
  scratchFrom(base);
}

/**
 * x = Q * x, or Q^H * x if `adjoint`, for `count` vectors, with Q = H[0] * ... * H[width - 1]. Reflector j acts on
 * the entries from j on, and starts at entry j of vector j of `v`.
 */
export function reflectPanel(
  length: usize,
  width: usize,
  v: usize,
  vStride: usize,
  taus: usize,
  adjoint: bool,
  count: usize,
  x: usize,
  stride: usize,
  size: usize,
): void {
  if (count < FEW_VECTORS) {
    for (let step: usize = 0; step < width; step++) {
      const j = adjoint ? step : width - 1 - step;
      const tau = v128.load(taus + j * COMPLEX);
      reflect(length - j, v + j * (vStride + size), adjoint ? conjugate(tau) : tau, count, x + j * size, stride, size);
    }
    return;
  }
  const base = mark();
  const bytes = length * size,
    short = width * size;
  const padded = allocate(width * bytes),
    images = allocate(width * bytes);
  const gram = allocate(width * short),
    overlaps = allocate(count * short);
  for (let j: usize = 0; j < width; j++) {
    clear(j * size, padded + j * bytes);
    copy(bytes - j * size, v + j * (vStride + size), padded + j * (bytes + size));
  }
  gemm(width, width, length, real(1), padded, bytes, PLAIN, padded, bytes, ADJOINT, gram, short, false, size);
  // The whole product is 1 + sum of image[j] * v[j]^H, where image[j] is -tau[j] * v[j] after the reflectors that act later.
  for (let later: usize = 0; later < width; later++) {
    const j = adjoint ? width - 1 - later : later;
    const first = adjoint ? j + 1 : 0;
    const image = images + j * bytes;
    const tau = v128.load(taus + j * COMPLEX);
    copy(bytes, padded + j * bytes, image);
    combineRows(
      later,
      length,
      real(1),
      images + first * bytes,
      bytes,
      false,
      gram + j * short + first * size,
      size,
      false,
      image,
      size,
      true,
      size,
    );
    scale(bytes, f64x2.neg(adjoint ? conjugate(tau) : tau), image, image);
  }
  gemm(count, width, length, real(1), x, stride, PLAIN, padded, bytes, ADJOINT, overlaps, short, false, size);
  gemm(count, length, width, real(1), overlaps, short, PLAIN, images, bytes, PLAIN, x, stride, true, size);
  scratchFrom(base);
}

/**
 * x = H[0] * ... * H[total - 1] * x for `count` vectors, with reflectors stored as for `reflectPanel`. If `fromIdentity`,
 * vector i is unit vector i, which the reflectors after i leave alone.
 */
export function applyReflectors(
  length: usize,
  total: usize,
  v: usize,
  vStride: usize,
  taus: usize,
  count: usize,
  x: usize,
  stride: usize,
  fromIdentity: bool,
  size: usize,
): void {
  for (let panel = (total + PANEL - 1) / PANEL; panel-- > 0;) {
    const j = panel * PANEL;
    const skipped = fromIdentity ? j : 0;
    reflectPanel(
      length - j,
      min(PANEL, total - j),
      v + j * (vStride + size),
      vStride,
      taus + j * COMPLEX,
      false,
      count - skipped,
      x + skipped * stride + j * size,
      stride,
      size,
    );
  }
}
