/** The Schur form A = Z * T * Z^H of a complex n x n matrix. All three are stored column by column. */
import { isNegligible, MAX_SWEEPS, noiseFloor } from './convergence';
import { applyReflectors, makeReflector, reflect, reflectFromRight } from './householder';
import { setIdentity } from './layout';
import {
  COMPLEX,
  conjugate,
  direction,
  im,
  imaginaryLanes,
  LIFT,
  magnitude,
  modulus,
  over,
  re,
  real,
  realLanes,
  scaled,
  SMALL_SQUARE,
  squaredModulus,
  squareRoot,
  times,
  timesLanes,
} from './scalar';
import { allocate, mark, scratchFrom } from './stack';
import { clear, copy, largest } from './vector';

/** After each run of this many sweeps the shift is moved aside, which breaks cycles such as a permutation's. */
const CYCLE_SWEEPS: usize = 10;

export function address(n: usize, matrix: usize, row: usize, col: usize): usize {
  return matrix + (col * n + row) * COMPLEX;
}

export function entry(n: usize, matrix: usize, row: usize, col: usize): v128 {
  return v128.load(address(n, matrix, row, col));
}

function reduceToHessenberg(n: usize, a: usize, z: usize): void {
  const base = mark();
  const stride = n * COMPLEX;
  const reflectors = allocate(n * stride),
    taus = allocate(stride);
  for (let k: usize = 0; k + 1 < n; k++) {
    const rest = n - k - 1;
    const column = address(n, a, k + 1, k),
      v = address(n, reflectors, k, k),
      tau = taus + k * COMPLEX;
    copy(rest * COMPLEX, column, v);
    clear(rest * COMPLEX, column);
    store<f64>(column, makeReflector(rest, v, tau, COMPLEX));
    reflect(rest, v, conjugate(v128.load(tau)), rest, column + stride, stride, COMPLEX);
    reflectFromRight(n, v, v128.load(tau), rest, address(n, a, 0, k + 1), stride, COMPLEX);
  }
  setIdentity(n, n, z, COMPLEX);
  applyReflectors(n - 1, n - 1, reflectors, stride, taus, n - 1, address(n, z, 1, 1), stride, true, COMPLEX);
  scratchFrom(base);
}

/** (x, y) = (cos * x + sin * y, cos * y - conj(sin) * x), for `count` pairs that are `step` bytes apart. */
function rotateComplex(count: usize, cos: f64, sin: v128, x: usize, y: usize, step: usize): void {
  const sr = realLanes(sin),
    si = imaginaryLanes(sin),
    conjugated = f64x2.neg(si);
  for (; count > 0; count--, x += step, y += step) {
    const x0 = v128.load(x),
      y0 = v128.load(y);
    v128.store(x, f64x2.add(scaled(x0, cos), timesLanes(y0, sr, si)));
    v128.store(y, f64x2.sub(scaled(y0, cos), timesLanes(x0, sr, conjugated)));
  }
}

/** The eigenvalue of the 2 x 2 block ending at row `last` that is nearer to its last entry. */
function nearerEigenvalue(n: usize, t: usize, last: usize): v128 {
  const corner = entry(n, t, last, last);
  const half = scaled(f64x2.sub(entry(n, t, last - 1, last - 1), corner), 0.5);
  const product = times(entry(n, t, last, last - 1), entry(n, t, last - 1, last));
  const root = squareRoot(f64x2.add(times(half, half), product));
  const sum = f64x2.add(half, root),
    difference = f64x2.sub(half, root);
  const divisor = squaredModulus(sum) >= squaredModulus(difference) ? sum : difference;
  return magnitude(divisor) == 0 ? corner : f64x2.sub(corner, over(product, divisor));
}

/** Chases a bulge from row `first` to row `last`. */
function sweep(n: usize, t: usize, z: usize, first: usize, last: usize, shift: v128): void {
  for (let i = first; i < last; i++) {
    const col = i == first ? i : i - 1;
    let pivot = entry(n, t, i, col),
      bulge = entry(n, t, i + 1, col);
    if (i == first) pivot = f64x2.sub(pivot, shift);
    if (squaredModulus(pivot) + squaredModulus(bulge) < SMALL_SQUARE) {
      pivot = scaled(pivot, LIFT);
      bulge = scaled(bulge, LIFT);
    }
    const turn = direction(f64x2(modulus(pivot), modulus(bulge)));
    const cos = re(turn);
    const sin = scaled(times(direction(pivot), conjugate(direction(bulge))), im(turn));
    rotateComplex(n - col, cos, sin, address(n, t, i, col), address(n, t, i + 1, col), n * COMPLEX);
    if (i > first) v128.store(address(n, t, i + 1, col), real(0));
    rotateComplex(min(i + 2, last) + 1, cos, conjugate(sin), address(n, t, 0, i), address(n, t, 0, i + 1), COMPLEX);
    rotateComplex(n, cos, conjugate(sin), address(n, z, 0, i), address(n, z, 0, i + 1), COMPLEX);
  }
}

function splitsAbove(n: usize, t: usize, row: usize, floor: f64): bool {
  const coupling = magnitude(entry(n, t, row, row - 1));
  return isNegligible(coupling, magnitude(entry(n, t, row - 1, row - 1)), magnitude(entry(n, t, row, row)), floor);
}

/** Turns `t` from A into T, and writes Z. False if it fails. */
export function schur(n: usize, t: usize, z: usize): bool {
  reduceToHessenberg(n, t, z);
  const norm = largest(n * n * COMPLEX, t);
  let sweeps: usize = 0;
  for (let last = n - 1; last > 0;) {
    const floor = noiseFloor(norm, sweeps);
    let first = last;
    while (first > 0 && !splitsAbove(n, t, first, floor)) first--;
    if (first > 0) v128.store(address(n, t, first, first - 1), real(0));
    if (first == last) {
      last--;
      sweeps = 0;
      continue;
    }
    if (++sweeps > MAX_SWEEPS) return false;
    let shift = nearerEigenvalue(n, t, last);
    if (sweeps % CYCLE_SWEEPS == 0) {
      shift = f64x2.add(shift, scaled(f64x2(0.8, 0.6), magnitude(entry(n, t, last, last - 1))));
    }
    sweep(n, t, z, first, last, shift);
  }
  return true;
}
