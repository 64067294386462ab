/** Loops over contiguous vectors. Their length is given in bytes. */
import {
  addProduct,
  conjugate,
  im,
  imaginaryLanes,
  laneSum,
  re,
  REAL,
  real,
  realLanes,
  swapped,
  timesLanes,
} from './scalar';

export function clear(bytes: usize, x: usize): void {
  const end = x + bytes;
  for (; x + 16 <= end; x += 16) v128.store(x, f64x2.splat(0));
  if (x < end) store<f64>(x, 0);
}

export function copy(bytes: usize, source: usize, target: usize): void {
  const end = source + bytes;
  for (; source + 16 <= end; source += 16, target += 16) v128.store(target, v128.load(source));
  if (source < end) store<f64>(target, load<f64>(source));
}

export function exchange(bytes: usize, x: usize, y: usize): void {
  for (let at: usize = 0; at < bytes; at += REAL) {
    const kept = load<f64>(x + at);
    store<f64>(x + at, load<f64>(y + at));
    store<f64>(y + at, kept);
  }
}

export function dotReal(bytes: usize, x: usize, y: usize): f64 {
  const end = x + bytes;
  let s0 = f64x2.splat(0),
    s1 = s0,
    s2 = s0,
    s3 = s0;
  for (; x + 64 <= end; x += 64, y += 64) {
    s0 = addProduct(s0, v128.load(x), v128.load(y));
    s1 = addProduct(s1, v128.load(x, 16), v128.load(y, 16));
    s2 = addProduct(s2, v128.load(x, 32), v128.load(y, 32));
    s3 = addProduct(s3, v128.load(x, 48), v128.load(y, 48));
  }
  for (; x + 16 <= end; x += 16, y += 16) s0 = addProduct(s0, v128.load(x), v128.load(y));
  const sum = laneSum(f64x2.add(f64x2.add(s0, s1), f64x2.add(s2, s3)));
  return x < end ? sum + load<f64>(x) * load<f64>(y) : sum;
}

export function squaredNorm(bytes: usize, x: usize): f64 {
  return dotReal(bytes, x, x);
}

/** The sum of x[i] * y[i], with x conjugated if `conjugated`. */
export function dot(bytes: usize, x: usize, y: usize, conjugated: bool, size: usize): v128 {
  if (size == REAL) return real(dotReal(bytes, x, y));
  const end = x + bytes;
  let straight = f64x2.splat(0),
    crossed = straight,
    straight1 = straight,
    crossed1 = straight;
  for (; x + 32 <= end; x += 32, y += 32) {
    const x0 = v128.load(x),
      y0 = v128.load(y),
      x1 = v128.load(x, 16),
      y1 = v128.load(y, 16);
    straight = addProduct(straight, x0, y0);
    crossed = addProduct(crossed, x0, swapped(y0));
    straight1 = addProduct(straight1, x1, y1);
    crossed1 = addProduct(crossed1, x1, swapped(y1));
  }
  if (x < end) {
    straight = addProduct(straight, v128.load(x), v128.load(y));
    crossed = addProduct(crossed, v128.load(x), swapped(v128.load(y)));
  }
  straight = f64x2.add(straight, straight1);
  crossed = f64x2.add(crossed, crossed1);
  if (conjugated) crossed = conjugate(crossed);
  else straight = conjugate(straight);
  return f64x2(laneSum(straight), laneSum(crossed));
}

/** y += factor * x */
export function axpyReal(bytes: usize, factor: f64, x: usize, y: usize): void {
  const end = x + bytes;
  const f = f64x2.splat(factor);
  for (; x + 64 <= end; x += 64, y += 64) {
    v128.store(y, addProduct(v128.load(y), f, v128.load(x)));
    v128.store(y, addProduct(v128.load(y, 16), f, v128.load(x, 16)), 16);
    v128.store(y, addProduct(v128.load(y, 32), f, v128.load(x, 32)), 32);
    v128.store(y, addProduct(v128.load(y, 48), f, v128.load(x, 48)), 48);
  }
  for (; x + 16 <= end; x += 16, y += 16) v128.store(y, addProduct(v128.load(y), f, v128.load(x)));
  if (x < end) store<f64>(y, load<f64>(y) + factor * load<f64>(x));
}

/** y += factor * x. Only complex vectors may have a factor that is not real. */
export function axpy(bytes: usize, factor: v128, x: usize, y: usize): void {
  if (im(factor) == 0) {
    axpyReal(bytes, re(factor), x, y);
    return;
  }
  const end = x + bytes;
  const fr = realLanes(factor),
    fi = imaginaryLanes(factor);
  for (; x + 32 <= end; x += 32, y += 32) {
    v128.store(y, f64x2.add(v128.load(y), timesLanes(v128.load(x), fr, fi)));
    v128.store(y, f64x2.add(v128.load(y, 16), timesLanes(v128.load(x, 16), fr, fi)), 16);
  }
  if (x < end) v128.store(y, f64x2.add(v128.load(y), timesLanes(v128.load(x), fr, fi)));
}

/** y = factor * x, where y may be x. */
export function scaleReal(bytes: usize, factor: f64, x: usize, y: usize): void {
  const end = x + bytes;
  const f = f64x2.splat(factor);
  for (; x + 32 <= end; x += 32, y += 32) {
    v128.store(y, f64x2.mul(f, v128.load(x)));
    v128.store(y, f64x2.mul(f, v128.load(x, 16)), 16);
  }
  for (; x < end; x += REAL, y += REAL) store<f64>(y, factor * load<f64>(x));
}

/** y = factor * x, where y may be x. Only complex vectors may have a factor that is not real. */
export function scale(bytes: usize, factor: v128, x: usize, y: usize): void {
  if (im(factor) == 0) {
    scaleReal(bytes, re(factor), x, y);
    return;
  }
  const fr = realLanes(factor),
    fi = imaginaryLanes(factor);
  for (const end = x + bytes; x < end; x += 16, y += 16) v128.store(y, timesLanes(v128.load(x), fr, fi));
}

/** (x, y) = (cos * x + sin * y, cos * y - sin * x) */
export function rotate(bytes: usize, cos: f64, sin: f64, x: usize, y: usize): void {
  const end = x + bytes;
  const c = f64x2.splat(cos),
    s = f64x2.splat(sin);
  for (; x + 32 <= end; x += 32, y += 32) {
    const x0 = v128.load(x),
      y0 = v128.load(y),
      x1 = v128.load(x, 16),
      y1 = v128.load(y, 16);
    v128.store(x, f64x2.add(f64x2.mul(c, x0), f64x2.mul(s, y0)));
    v128.store(x, f64x2.add(f64x2.mul(c, x1), f64x2.mul(s, y1)), 16);
    v128.store(y, f64x2.sub(f64x2.mul(c, y0), f64x2.mul(s, x0)));
    v128.store(y, f64x2.sub(f64x2.mul(c, y1), f64x2.mul(s, x1)), 16);
  }
  for (; x < end; x += REAL, y += REAL) {
    const x0 = load<f64>(x),
      y0 = load<f64>(y);
    store<f64>(x, cos * x0 + sin * y0);
    store<f64>(y, cos * y0 - sin * x0);
  }
}

/** The largest absolute value among the doubles. */
export function largest(bytes: usize, x: usize): f64 {
  const end = x + bytes;
  let most = f64x2.splat(0);
  for (; x + 16 <= end; x += 16) most = f64x2.pmax(most, f64x2.abs(v128.load(x)));
  return max(max(re(most), im(most)), x < end ? abs(load<f64>(x)) : 0);
}

/** Divides by the power of two that brings the largest double near 1, which is exact, and returns that power. */
export function rescale(bytes: usize, x: usize): f64 {
  const exponentBits: u64 = 0x7ff0000000000000;
  const unit = max(reinterpret<f64>(reinterpret<u64>(largest(bytes, x)) & exponentBits), f64.MIN_NORMAL_VALUE);
  scaleReal(bytes, 1 / unit, x, x);
  return unit;
}
