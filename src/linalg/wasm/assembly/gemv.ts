/** Matrix times vector. Memory traffic is the whole cost, so the matrix is read once, along its rows, unpacked. */
import { conjugateAll, copyStrided } from './layout';
import { addProduct, conjugate, get, laneSum, put, re, REAL, times } from './scalar';
import { allocate, mark, scratchFrom } from './stack';
import { axpy, clear, dot } from './vector';

/** Bytes of the long vector handled at a time, so that they stay in the first-level cache while the rows pass. */
const CHUNK: usize = 8192;

/** Four real rows at once share the loads of x, and keep four streams from memory in flight. */
function addFourRowProducts(
  bytes: usize,
  factor: f64,
  row: usize,
  stride: usize,
  x: usize,
  y: usize,
  yStep: usize,
): void {
  const row1 = row + stride,
    row2 = row1 + stride,
    row3 = row2 + stride;
  let s0 = f64x2.splat(0),
    s1 = s0,
    s2 = s0,
    s3 = s0;
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) {
    const pair = v128.load(x + at);
    s0 = addProduct(s0, pair, v128.load(row + at));
    s1 = addProduct(s1, pair, v128.load(row1 + at));
    s2 = addProduct(s2, pair, v128.load(row2 + at));
    s3 = addProduct(s3, pair, v128.load(row3 + at));
  }
  if (at < bytes) {
    const last = v128.load64_zero(x + at);
    s0 = addProduct(s0, last, v128.load64_zero(row + at));
    s1 = addProduct(s1, last, v128.load64_zero(row1 + at));
    s2 = addProduct(s2, last, v128.load64_zero(row2 + at));
    s3 = addProduct(s3, last, v128.load64_zero(row3 + at));
  }
  store<f64>(y, load<f64>(y) + factor * laneSum(s0));
  store<f64>(y + yStep, load<f64>(y + yStep) + factor * laneSum(s1));
  store<f64>(y + 2 * yStep, load<f64>(y + 2 * yStep) + factor * laneSum(s2));
  store<f64>(y + 3 * yStep, load<f64>(y + 3 * yStep) + factor * laneSum(s3));
}

/** Likewise, four real rows share the loads and stores of y. */
function combineFourRows(bytes: usize, factor: f64, row: usize, stride: usize, x: usize, xStep: usize, y: usize): void {
  const row1 = row + stride,
    row2 = row1 + stride,
    row3 = row2 + stride;
  const w0 = f64x2.splat(factor * load<f64>(x)),
    w1 = f64x2.splat(factor * load<f64>(x + xStep));
  const w2 = f64x2.splat(factor * load<f64>(x + 2 * xStep)),
    w3 = f64x2.splat(factor * load<f64>(x + 3 * xStep));
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) {
    const half = addProduct(addProduct(v128.load(y + at), w0, v128.load(row + at)), w1, v128.load(row1 + at));
    v128.store(y + at, addProduct(addProduct(half, w2, v128.load(row2 + at)), w3, v128.load(row3 + at)));
  }
  if (at < bytes) {
    const half = load<f64>(y + at) + re(w0) * load<f64>(row + at) + re(w1) * load<f64>(row1 + at);
    store<f64>(y + at, half + re(w2) * load<f64>(row2 + at) + re(w3) * load<f64>(row3 + at));
  }
}

/** y[i] += factor * sum over j of matrix[i][j] * x[j], for a stored matrix of rows x cols. */
export function addRowProducts(
  rows: usize,
  cols: usize,
  factor: v128,
  matrix: usize,
  stride: usize,
  conjugateMatrix: bool,
  x: usize,
  xStep: usize,
  conjugateX: bool,
  y: usize,
  yStep: usize,
  size: usize,
): void {
  const base = mark();
  const gathered = allocate(CHUNK);
  const chunk = CHUNK / size;
  for (let first: usize = 0; first < cols; first += chunk) {
    const count = min(chunk, cols - first);
    let part = x + first * xStep;
    if (xStep != size) {
      copyStrided(count, part, xStep, gathered, size, size);
      part = gathered;
    }
    let i: usize = 0;
    for (; size == REAL && i + 4 <= rows; i += 4) {
      addFourRowProducts(
        count * size,
        re(factor),
        matrix + i * stride + first * size,
        stride,
        part,
        y + i * yStep,
        yStep,
      );
    }
    for (; i < rows; i++) {
      const sum = dot(count * size, matrix + i * stride + first * size, part, conjugateMatrix != conjugateX, size);
      const at = y + i * yStep;
      put(at, f64x2.add(get(at, size), times(conjugateX ? conjugate(sum) : sum, factor)), size);
    }
  }
  scratchFrom(base);
}

/** y[j] (+)= factor * sum over i of x[i] * matrix[i][j], for a stored matrix of rows x cols. */
export function combineRows(
  rows: usize,
  cols: usize,
  factor: v128,
  matrix: usize,
  stride: usize,
  conjugateMatrix: bool,
  x: usize,
  xStep: usize,
  conjugateX: bool,
  y: usize,
  yStep: usize,
  accumulate: bool,
  size: usize,
): void {
  const base = mark();
  const gathered = allocate(CHUNK);
  const chunk = CHUNK / size;
  for (let first: usize = 0; first < cols; first += chunk) {
    const count = min(chunk, cols - first);
    const bytes = count * size;
    const part = y + first * yStep;
    const sum = yStep == size ? part : gathered;
    if (!accumulate) clear(bytes, sum);
    else if (sum != part) copyStrided(count, part, yStep, sum, size, size);
    // To conjugate the matrix, conjugate everything else, and then the sum.
    if (conjugateMatrix) conjugateAll(bytes, sum, size);
    let i: usize = 0;
    for (; size == REAL && i + 4 <= rows; i += 4) {
      combineFourRows(bytes, re(factor), matrix + i * stride + first * size, stride, x + i * xStep, xStep, sum);
    }
    for (; i < rows; i++) {
      const entry = get(x + i * xStep, size);
      const weight = times(conjugateX ? conjugate(entry) : entry, factor);
      axpy(bytes, conjugateMatrix ? conjugate(weight) : weight, matrix + i * stride + first * size, sum);
    }
    if (conjugateMatrix) conjugateAll(bytes, sum, size);
    if (sum != part) copyStrided(count, sum, size, part, yStep, size);
  }
  scratchFrom(base);
}
