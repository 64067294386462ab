/**
 * The inner loop of every matrix product: a tile of 4 x 4 doubles held in eight registers. A larger tile would
 * spill, since x86-64 gives WebAssembly 16 vector registers.
 */
import { addProduct, re, REAL } from './scalar';

export const TILE_ROWS: usize = 4;
export const TILE_BYTES: usize = 32;

/** Writes the first `bytes` of one row of a tile. */
function storeRow(c: usize, low: v128, high: v128, bytes: usize, accumulate: bool): void {
  if (bytes >= 16) {
    v128.store(c, accumulate ? f64x2.add(low, v128.load(c)) : low);
    if (bytes == 16) return;
    if (bytes >= TILE_BYTES) {
      v128.store(c, accumulate ? f64x2.add(high, v128.load(c, 16)) : high, 16);
      return;
    }
    c += 16;
    low = high;
  }
  store<f64>(c, accumulate ? re(low) + load<f64>(c) : re(low));
}

/**
 * c (+)= a * b in real numbers, for up to four rows of `bytes` bytes. Row i of `a` has `depth` doubles from
 * a + i * aStride on. `b` is packed: panel after panel of depth x 4 doubles.
 */
export function multiplyStrip(
  rows: usize,
  bytes: usize,
  depth: usize,
  a: usize,
  aStride: usize,
  b: usize,
  c: usize,
  cStride: usize,
  accumulate: bool,
): void {
  // Missing rows repeat the last one, and are not stored.
  const a1 = a + min<usize>(1, rows - 1) * aStride;
  const a2 = a + min<usize>(2, rows - 1) * aStride;
  const a3 = a + (rows - 1) * aStride;
  const span = depth * REAL;
  for (const end = c + bytes; c < end; c += TILE_BYTES) {
    let low0 = f64x2.splat(0),
      low1 = low0,
      low2 = low0,
      low3 = low0;
    let high0 = low0,
      high1 = low0,
      high2 = low0,
      high3 = low0;
    let p: usize = 0;
    do {
      const low = v128.load(b),
        high = v128.load(b, 16);
      let x = v128.load64_splat(a + p);
      low0 = addProduct(low0, x, low);
      high0 = addProduct(high0, x, high);
      x = v128.load64_splat(a1 + p);
      low1 = addProduct(low1, x, low);
      high1 = addProduct(high1, x, high);
      x = v128.load64_splat(a2 + p);
      low2 = addProduct(low2, x, low);
      high2 = addProduct(high2, x, high);
      x = v128.load64_splat(a3 + p);
      low3 = addProduct(low3, x, low);
      high3 = addProduct(high3, x, high);
      b += TILE_BYTES;
      p += REAL;
    } while (p < span);
    const left = end - c;
    inline.always(storeRow(c, low0, high0, left, accumulate));
    if (rows > 1) inline.always(storeRow(c + cStride, low1, high1, left, accumulate));
    if (rows > 2) inline.always(storeRow(c + 2 * cStride, low2, high2, left, accumulate));
    if (rows > 3) inline.always(storeRow(c + 3 * cStride, low3, high3, left, accumulate));
  }
}
