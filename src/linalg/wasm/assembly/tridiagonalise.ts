/**
 * Householder reduction of a Hermitian matrix to a real tridiagonal one. Only the lower triangle is used. Each step
 * passes over it once: it applies the last reflector, A -= v * w^H + w * v^H, and multiplies by the next, p = A * u.
 */
import { makeReflector } from './householder';
import {
  addProduct,
  COMPLEX,
  conjugate,
  get,
  imaginaryLanes,
  laneSum,
  re,
  REAL,
  realLanes,
  scaled,
  swapped,
  times,
  timesLanes,
  write,
} from './scalar';
import { allocate, mark, scratchFrom } from './stack';
import { axpy, clear, dot, scale } from './vector';

/** One column's share of a pass. All five vectors start at the column's diagonal entry. */
function passReal(bytes: usize, column: usize, v: usize, w: usize, u: usize, p: usize): void {
  const v0 = v128.load64_splat(v),
    w0 = v128.load64_splat(w),
    u0 = v128.load64_splat(u);
  const diagonal = load<f64>(column) - 2 * re(v0) * re(w0);
  store<f64>(column, diagonal);
  let sums = f64x2.splat(0);
  let at = REAL;
  for (; at + 16 <= bytes; at += 16) {
    const x = f64x2.sub(v128.load(column + at), addProduct(f64x2.mul(v128.load(v + at), w0), v128.load(w + at), v0));
    v128.store(column + at, x);
    v128.store(p + at, addProduct(v128.load(p + at), x, u0));
    sums = addProduct(sums, x, v128.load(u + at));
  }
  let sum = laneSum(sums) + diagonal * re(u0);
  if (at < bytes) {
    const x = load<f64>(column + at) - (load<f64>(v + at) * re(w0) + load<f64>(w + at) * re(v0));
    store<f64>(column + at, x);
    store<f64>(p + at, load<f64>(p + at) + x * re(u0));
    sum += x * load<f64>(u + at);
  }
  store<f64>(p, load<f64>(p) + sum);
}

function passComplex(bytes: usize, column: usize, v: usize, w: usize, u: usize, p: usize): void {
  const v0 = conjugate(v128.load(v)),
    w0 = conjugate(v128.load(w)),
    u0 = v128.load(u);
  const vr = realLanes(v0),
    vi = imaginaryLanes(v0),
    wr = realLanes(w0),
    wi = imaginaryLanes(w0);
  const ur = realLanes(u0),
    ui = imaginaryLanes(u0);
  const diagonal = load<f64>(column) - 2 * laneSum(f64x2.mul(v0, w0));
  store<f64>(column, diagonal);
  let straight = f64x2.splat(0),
    crossed = straight;
  for (let at = COMPLEX; at < bytes; at += COMPLEX) {
    const update = f64x2.add(timesLanes(v128.load(v + at), wr, wi), timesLanes(v128.load(w + at), vr, vi));
    const x = f64x2.sub(v128.load(column + at), update);
    v128.store(column + at, x);
    v128.store(p + at, f64x2.add(v128.load(p + at), timesLanes(x, ur, ui)));
    const y = v128.load(u + at);
    straight = addProduct(straight, x, y);
    crossed = addProduct(crossed, x, swapped(y));
  }
  const sum = f64x2.add(f64x2(laneSum(straight), laneSum(conjugate(crossed))), scaled(u0, diagonal));
  v128.store(p, f64x2.add(v128.load(p), sum));
}

/** A = Q * T * Q^H. Reflector k of Q is left in column k, from entry k + 1 on. */
export function tridiagonalise(
  n: usize,
  a: usize,
  diagonal: usize,
  offDiagonal: usize,
  taus: usize,
  size: usize,
): void {
  const base = mark();
  const stride = n * size;
  let w = allocate(stride),
    p = allocate(stride),
    v = allocate(stride);
  clear(stride, w);
  clear(stride, v);
  for (let k: usize = 0; k < n; k++) {
    const u = a + k * stride;
    const here = k * size,
      below = here + size;
    axpy(stride - here, f64x2.neg(conjugate(get(w + here, size))), v + here, u + here);
    axpy(stride - here, f64x2.neg(conjugate(get(v + here, size))), w + here, u + here);
    write(diagonal, k, load<f64>(u + here));
    if (k + 1 == n) break;
    write(offDiagonal, k, makeReflector(n - k - 1, u + below, taus + k * COMPLEX, size));

    const bytes = stride - below;
    clear(bytes, p + below);
    for (let at = below, column = u + stride; at < stride; at += size, column += stride) {
      if (size == REAL) passReal(stride - at, column + at, v + at, w + at, u + at, p + at);
      else passComplex(stride - at, column + at, v + at, w + at, u + at, p + at);
    }
    const tau = v128.load(taus + k * COMPLEX);
    scale(bytes, tau, p + below, p + below);
    const overlap = times(conjugate(tau), dot(bytes, u + below, p + below, true, size));
    axpy(bytes, f64x2(-0.5 * re(overlap), 0), u + below, p + below);

    const spare = w;
    w = p;
    p = spare;
    v = u;
  }
  scratchFrom(base);
}
