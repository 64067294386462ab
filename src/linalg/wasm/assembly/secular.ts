/**
 * Eigenpairs of diag(poles) + rho * z * z^T, with poles strictly ascending, no zero in z, |z| <= 1 and rho > 0.
 * The values are the roots of f(x) = 1 / rho + sum of z[j]^2 / (poles[j] - x), one after each pole.
 */
import { addProduct, EPSILON, im, laneSum, re, read, REAL, write } from './scalar';
import { allocate, mark, scratchFrom } from './stack';
import { scaleReal, squaredNorm } from './vector';

/** A root takes about five. This many would let bisection alone cross the whole range of distances to a pole. */
const MAX_ITERATIONS: usize = 400;

/** The rounding error of f, over the sum of the sizes of its terms. */
const ROUNDING: f64 = 4 * EPSILON;

/** The terms of f for the poles from `first` to before `end`, and their derivative, at origin + offset. */
function partialSum(first: usize, end: usize, poles: usize, z: usize, origin: f64, offset: f64): v128 {
  const origins = f64x2.splat(origin),
    offsets = f64x2.splat(offset);
  let values = f64x2.splat(0),
    slopes = values;
  let j = first;
  for (; j + 2 <= end; j += 2) {
    const weights = v128.load(z + j * REAL);
    const ratios = f64x2.div(weights, f64x2.sub(f64x2.sub(v128.load(poles + j * REAL), origins), offsets));
    values = addProduct(values, ratios, weights);
    slopes = addProduct(slopes, ratios, ratios);
  }
  const sums = f64x2(laneSum(values), laneSum(slopes));
  if (j == end) return sums;
  const ratio = read(z, j) / (read(poles, j) - origin - offset);
  return addProduct(sums, f64x2.splat(ratio), f64x2(read(z, j), ratio));
}

/** The zero between 0 and `gap` of constant + near / (0 - x) + far / (gap - x). */
function modelRoot(constant: f64, near: f64, far: f64, gap: f64): f64 {
  const lead = constant * gap;
  const middle = lead + near + far,
    skew = lead - near + far;
  const radical = sqrt(skew * skew + 4 * near * far);
  return gap * (middle > 0 ? (2 * near) / (middle + radical) : (middle - radical) / (2 * lead));
}

/**
 * Returns root i, and writes each pole minus the root to `distances`. The root is sought as an offset from the nearer
 * pole, so that these differences are accurate however small they are.
 */
function findRoot(n: usize, i: usize, poles: usize, z: usize, rho: f64, distances: usize): f64 {
  const outermost = i + 1 == n;
  const gap = outermost ? 0 : read(poles, i + 1) - read(poles, i);
  let origin = read(poles, i);
  let low: f64 = 0,
    high = outermost ? 2 * rho : gap;
  let offset = 0.5 * high;
  for (let iteration: usize = 0; iteration < MAX_ITERATIONS; iteration++) {
    const left = partialSum(0, i + 1, poles, z, origin, offset);
    const right = partialSum(i + 1, n, poles, z, origin, offset);
    const f = 1 / rho + re(left) + re(right);
    if (abs(f) <= ROUNDING * (1 / rho - re(left) + re(right))) break;
    if (iteration == 0 && f < 0 && !outermost) {
      origin = read(poles, i + 1);
      offset = -offset;
      high = 0;
    }
    if (f < 0) low = offset;
    else high = offset;

    // Each side is modelled by a constant and its nearest pole, matching its value and slope.
    const toLeft = offset > 0 ? -offset : -gap - offset;
    const toRight = offset > 0 ? gap - offset : -offset;
    const constant = f - toLeft * im(left) - toRight * im(right);
    const leftWeight = toLeft * toLeft * im(left),
      rightWeight = toRight * toRight * im(right);
    let next: f64;
    if (outermost) next = leftWeight / constant;
    else if (offset > 0) next = modelRoot(constant, leftWeight, rightWeight, gap);
    else next = modelRoot(constant, rightWeight, leftWeight, -gap);
    if (!(next > low && next < high)) {
      if (abs(next - offset) <= ROUNDING * abs(offset)) break;
      next = 0.5 * (low + high);
    }
    if (next == offset) break;
    offset = next;
  }
  for (let j: usize = 0; j < n; j++) write(distances, j, read(poles, j) - origin - offset);
  return origin + offset;
}

/** products[j] *= distances[j] / (poles[j] - pole), for j from `first` to before `end`. */
function multiplyRatios(first: usize, end: usize, distances: usize, poles: usize, pole: f64, products: usize): void {
  let j = first;
  for (; j + 2 <= end; j += 2) {
    const at = j * REAL;
    const ratios = f64x2.div(v128.load(distances + at), f64x2.sub(v128.load(poles + at), f64x2.splat(pole)));
    v128.store(products + at, f64x2.mul(v128.load(products + at), ratios));
  }
  if (j < end) write(products, j, read(products, j) * (read(distances, j) / (read(poles, j) - pole)));
}

/**
 * Row i of the n x n `vectors` belongs to roots[i]. They are built from the z for which the computed roots are exact,
 * which makes them orthogonal to rounding even when roots are close (the method of Gu and Eisenstat).
 */
export function solveSecular(n: usize, poles: usize, z: usize, rho: f64, roots: usize, vectors: usize): void {
  const base = mark();
  const stride = n * REAL;
  const exact = allocate(stride);
  for (let j: usize = 0; j < n; j++) write(exact, j, 1);
  for (let i: usize = 0; i < n; i++) {
    const distances = vectors + i * stride;
    write(roots, i, findRoot(n, i, poles, z, rho, distances));
    multiplyRatios(0, i, distances, poles, read(poles, i), exact);
    write(exact, i, read(exact, i) * read(distances, i));
    multiplyRatios(i + 1, n, distances, poles, read(poles, i), exact);
  }
  for (let j: usize = 0; j < n; j++) write(exact, j, copysign(sqrt(abs(read(exact, j))), read(z, j)));
  for (let i: usize = 0; i < n; i++) {
    const vector = vectors + i * stride;
    let at: usize = 0;
    for (; at + 16 <= stride; at += 16)
      v128.store(vector + at, f64x2.div(v128.load(exact + at), v128.load(vector + at)));
    if (at < stride) store<f64>(vector + at, load<f64>(exact + at) / load<f64>(vector + at));
    scaleReal(stride, 1 / sqrt(squaredNorm(stride, vector)), vector, vector);
  }
  scratchFrom(base);
}
