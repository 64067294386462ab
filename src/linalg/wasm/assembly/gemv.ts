/** Matrix times vector. Memory traffic is the whole cost, so the matrix is read once, along its rows, unpacked. */
import { conjugateAll, copyStrided } from './layout';
import { conjugate, get, put, times } from './scalar';
import { allocate, mark, scratchFrom } from './stack';
import { axpy, clear, dot } from './vector';

/** Bytes of the long vector handled at a time, so that they stay in the first-level cache while the rows pass. */
const CHUNK: usize = 8192;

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
    for (let i: usize = 0; i < rows; i++) {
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
    for (let i: usize = 0; i < rows; i++) {
      const entry = get(x + i * xStep, size);
      const weight = times(conjugateX ? conjugate(entry) : entry, factor);
      axpy(bytes, conjugateMatrix ? conjugate(weight) : weight, matrix + i * stride + first * size, sum);
    }
    if (conjugateMatrix) conjugateAll(bytes, sum, size);
    if (sum != part) copyStrided(count, sum, size, part, yStep, size);
  }
  scratchFrom(base);
}
