/** A scalar is a v128 holding (re, im). A real one has im = 0, so one algorithm serves both kinds. */

/** Bytes in an entry. A parameter named `size` is one of these. */
export const REAL: usize = 8;
export const COMPLEX: usize = 16;

export const EPSILON: f64 = f64.EPSILON;

/** A sum of squares below this may have lost digits to underflow. It is 2^-900. */
export const SMALL_SQUARE: f64 = 1.1830521861667747e-271;

/** 2^600: lifts any number whose square is below `SMALL_SQUARE` to where its square is safe. */
export const LIFT: f64 = 4.149515568880993e180;

export function real(x: f64): v128 {
  return f64x2(x, 0);
}

export function re(z: v128): f64 {
  return f64x2.extract_lane(z, 0);
}

export function im(z: v128): f64 {
  return f64x2.extract_lane(z, 1);
}

export function get(at: usize, size: usize): v128 {
  return size == COMPLEX ? v128.load(at) : v128.load64_zero(at);
}

export function put(at: usize, z: v128, size: usize): void {
  if (size == COMPLEX) v128.store(at, z);
  else store<f64>(at, re(z));
}

export function swapped(z: v128): v128 {
  return v128.shuffle<f64>(z, z, 1, 0);
}

export function conjugate(z: v128): v128 {
  return v128.xor(z, i64x2(0, i64.MIN_VALUE));
}

/** With `imaginaryLanes`, a factor in the form that `timesLanes` takes, which loops prepare once. */
export function realLanes(z: v128): v128 {
  return f64x2.splat(re(z));
}

export function imaginaryLanes(z: v128): v128 {
  return v128.xor(f64x2.splat(im(z)), i64x2(i64.MIN_VALUE, 0));
}

export function timesLanes(z: v128, reals: v128, imaginaries: v128): v128 {
  return f64x2.add(f64x2.mul(z, reals), f64x2.mul(swapped(z), imaginaries));
}

export function times(a: v128, b: v128): v128 {
  return timesLanes(a, realLanes(b), imaginaryLanes(b));
}

export function scaled(z: v128, factor: f64): v128 {
  return f64x2.mul(z, f64x2.splat(factor));
}

/** sum + a * b, lane by lane. */
export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

export function laneSum(z: v128): f64 {
  return re(z) + im(z);
}

export function squaredModulus(z: v128): f64 {
  return laneSum(f64x2.mul(z, z));
}

/** |re| + |im|: within a factor of sqrt(2) of the modulus, and cheaper. */
export function magnitude(z: v128): f64 {
  return laneSum(f64x2.abs(z));
}

/** Safe from underflow. Overflow is ruled out by scaling each matrix first. */
export function modulus(z: v128): f64 {
  const square = squaredModulus(z);
  return square >= SMALL_SQUARE ? sqrt(square) : sqrt(squaredModulus(scaled(z, LIFT))) / LIFT;
}

/** z / |z|, and 1 for 0. Read as (cos, sin), it is the plane rotation that takes the pair z to (|z|, 0). */
export function direction(z: v128): v128 {
  let square = squaredModulus(z);
  if (square < SMALL_SQUARE) {
    z = scaled(z, LIFT);
    square = squaredModulus(z);
    if (square == 0) return real(1);
  }
  return f64x2.div(z, f64x2.splat(sqrt(square)));
}

export function over(a: v128, b: v128): v128 {
  const unit = f64x2.splat(magnitude(b));
  const divisor = f64x2.div(b, unit);
  return f64x2.div(times(f64x2.div(a, unit), conjugate(divisor)), f64x2.splat(squaredModulus(divisor)));
}

/** One of the two roots. */
export function squareRoot(z: v128): v128 {
  const larger = sqrt(0.5 * (modulus(z) + abs(re(z))));
  if (larger == 0) return real(0);
  const smaller = im(z) / (2 * larger);
  return re(z) >= 0 ? f64x2(larger, smaller) : f64x2(smaller, larger);
}

/** Element i of an array of doubles. */
export function read(array: usize, i: usize): f64 {
  return load<f64>(array + i * REAL);
}

export function write(array: usize, i: usize, value: f64): void {
  store<f64>(array + i * REAL, value);
}
