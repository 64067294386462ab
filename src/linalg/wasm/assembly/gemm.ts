/**
 * Matrix products. A block of b is packed to stay in the second-level cache, and strips of four rows of a pass over it.
 *
 * A complex product runs as a real one with no wasted arithmetic: a and c are read as real matrices of twice the
 * width, and each row of b is packed twice, as b and as i * b.
 */
import { addRowProducts, combineRows } from './gemv';
import { COMPLEX, imaginaryLanes, put, re, REAL, real, realLanes, swapped, timesLanes } from './scalar';
import { allocate, mark, scratchFrom } from './stack';
import { multiplyStrip, TILE_BYTES, TILE_ROWS } from './tile';

/** How a stored matrix is read. */
export const PLAIN: u32 = 0;
export const TRANSPOSED: u32 = 1;
export const ADJOINT: u32 = 2;

/** The packed block of b is at most 256 x 192 doubles, or 384 kB. */
const BLOCK_DEPTH: usize = 256;
const BLOCK_WIDTH: usize = 192;

/** Entry (p, j) of the block is at b + p * down + j * across. The last panel is padded with zeros. */
function packReal(depth: usize, cols: usize, factor: f64, b: usize, down: usize, across: usize, out: usize): void {
  const f = f64x2.splat(factor);
  for (let j: usize = 0; j < cols; j += 4) {
    const left = cols - j;
    const end = out + depth * TILE_BYTES;
    let at = b + j * across;
    if (left >= 4 && across == REAL) {
      for (; out < end; out += TILE_BYTES, at += down) {
        v128.store(out, f64x2.mul(f, v128.load(at)));
        v128.store(out, f64x2.mul(f, v128.load(at, 16)), 16);
      }
    } else {
      for (; out < end; out += TILE_BYTES, at += down) {
        store<f64>(out, factor * load<f64>(at));
        store<f64>(out, left > 1 ? factor * load<f64>(at + across) : 0, 8);
        store<f64>(out, left > 2 ? factor * load<f64>(at + 2 * across) : 0, 16);
        store<f64>(out, left > 3 ? factor * load<f64>(at + 3 * across) : 0, 24);
      }
    }
  }
}

/** As `packReal`. Packing -i * b in place of i * b has the effect of conjugating a. */
function packComplex(
  depth: usize,
  cols: usize,
  factor: v128,
  b: usize,
  down: usize,
  across: usize,
  conjugateA: bool,
  conjugateB: bool,
  out: usize,
): void {
  const fr = realLanes(factor),
    fi = imaginaryLanes(factor);
  const signs = conjugateB ? f64x2(1, -1) : f64x2(1, 1);
  const turn = conjugateA ? f64x2(1, -1) : f64x2(-1, 1);
  for (let j: usize = 0; j < cols; j += 2) {
    const end = out + 2 * depth * TILE_BYTES;
    for (let at = b + j * across; out < end; out += 2 * TILE_BYTES, at += down) {
      const low = timesLanes(f64x2.mul(signs, v128.load(at)), fr, fi);
      const high = j + 1 < cols ? timesLanes(f64x2.mul(signs, v128.load(at + across)), fr, fi) : real(0);
      v128.store(out, low);
      v128.store(out, high, 16);
      v128.store(out, f64x2.mul(turn, swapped(low)), 32);
      v128.store(out, f64x2.mul(turn, swapped(high)), 48);
    }
  }
}

/** Turns up to four neighbouring columns of `depth` entries into rows without gaps. */
function packStrip(rows: usize, depth: usize, a: usize, stride: usize, out: usize, size: usize): void {
  const bytes = depth * size;
  for (const end = out + bytes; out < end; out += size, a += stride) {
    if (size == COMPLEX) {
      v128.store(out, v128.load(a));
      if (rows > 1) v128.store(out + bytes, v128.load(a, 16));
      if (rows > 2) v128.store(out + 2 * bytes, v128.load(a, 32));
      if (rows > 3) v128.store(out + 3 * bytes, v128.load(a, 48));
    } else {
      store<f64>(out, load<f64>(a));
      if (rows > 1) store<f64>(out + bytes, load<f64>(a, 8));
      if (rows > 2) store<f64>(out + 2 * bytes, load<f64>(a, 16));
      if (rows > 3) store<f64>(out + 3 * bytes, load<f64>(a, 24));
    }
  }
}

/** y (+)= factor * matrix * x, for a matrix of count x k that is stored as such or, if `flipped`, as k x count. */
function multiplyVector(
  count: usize,
  k: usize,
  factor: v128,
  matrix: usize,
  stride: usize,
  flipped: bool,
  conjugateMatrix: bool,
  x: usize,
  xStep: usize,
  conjugateX: bool,
  y: usize,
  yStep: usize,
  accumulate: bool,
  size: usize,
): void {
  // A single stored column without gaps is better read as a row.
  if (stride == size && (flipped ? count : k) == 1) flipped = count > 1;
  if (flipped) {
    combineRows(k, count, factor, matrix, stride, conjugateMatrix, x, xStep, conjugateX, y, yStep, accumulate, size);
    return;
  }
  if (!accumulate) for (let i: usize = 0; i < count; i++) put(y + i * yStep, real(0), size);
  addRowProducts(count, k, factor, matrix, stride, conjugateMatrix, x, xStep, conjugateX, y, yStep, size);
}

/** c (+)= factor * a * b, where a is m x k and b is k x n after their ops. Strides are in bytes, and k is at least 1. */
export function gemm(
  m: usize,
  n: usize,
  k: usize,
  factor: v128,
  a: usize,
  aStride: usize,
  aOp: u32,
  b: usize,
  bStride: usize,
  bOp: u32,
  c: usize,
  cStride: usize,
  accumulate: bool,
  size: usize,
): void {
  const conjugateA = aOp == ADJOINT,
    conjugateB = bOp == ADJOINT;
  const aAcross = aOp == PLAIN ? size : aStride;
  const bDown = bOp == PLAIN ? bStride : size,
    bAcross = bOp == PLAIN ? size : bStride;
  if (m == 1) {
    multiplyVector(
      n,
      k,
      factor,
      b,
      bStride,
      bOp == PLAIN,
      conjugateB,
      a,
      aAcross,
      conjugateA,
      c,
      size,
      accumulate,
      size,
    );
    return;
  }
  if (n == 1) {
    multiplyVector(
      m,
      k,
      factor,
      a,
      aStride,
      aOp != PLAIN,
      conjugateA,
      b,
      bDown,
      conjugateB,
      c,
      cStride,
      accumulate,
      size,
    );
    return;
  }
  const base = mark();
  const block = allocate((BLOCK_WIDTH + TILE_ROWS) * BLOCK_DEPTH * REAL);
  const strip = block + BLOCK_WIDTH * BLOCK_DEPTH * REAL;
  const doubles = size / REAL;
  const maxDepth = BLOCK_DEPTH >> (doubles - 1),
    maxCols = BLOCK_WIDTH >> (doubles - 1);
  for (let j: usize = 0; j < n; j += maxCols) {
    const cols = min(maxCols, n - j);
    for (let p: usize = 0; p < k; p += maxDepth) {
      const depth = min(maxDepth, k - p);
      const corner = b + p * bDown + j * bAcross;
      if (size == REAL) packReal(depth, cols, re(factor), corner, bDown, bAcross, block);
      else packComplex(depth, cols, factor, corner, bDown, bAcross, conjugateA, conjugateB, block);
      for (let i: usize = 0; i < m; i += TILE_ROWS) {
        const rows = min(TILE_ROWS, m - i);
        let source = a + i * aStride + p * size,
          stride = aStride;
        if (aOp != PLAIN) {
          packStrip(rows, depth, a + p * aStride + i * size, aStride, strip, size);
          source = strip;
          stride = depth * size;
        }
        multiplyStrip(
          rows,
          cols * size,
          depth * doubles,
          source,
          stride,
          block,
          c + i * cStride + j * size,
          cStride,
          accumulate || p > 0,
        );
      }
    }
  }
  scratchFrom(base);
}
