/** A module of its own, with the loops that the native back end needs and BLAS lacks. `../loops.ts` describes them. */

/** Adding this and taking it away rounds to a multiple of 2^-40. */
const GRID: f64 = 8192;

export function round(count: usize, source: usize, target: usize): void {
  const grid = f64x2.splat(GRID);
  const end = source + 8 * count;
  for (; source + 32 <= end; source += 32, target += 16) {
    const low = f32x4.demote_f64x2_zero(f64x2.sub(f64x2.add(v128.load(source), grid), grid));
    const high = f32x4.demote_f64x2_zero(f64x2.sub(f64x2.add(v128.load(source, 16), grid), grid));
    v128.store(target, i64x2.shuffle(low, high, 0, 2));
  }
  for (; source < end; source += 8, target += 4) store<f32>(target, f32(load<f64>(source) + GRID - GRID));
}

function addVector<T>(factor: v128, source: usize, target: usize): void {
  v128.store(target, v128.add<T>(v128.load(target), v128.mul<T>(factor, v128.load(source))));
}

function addRows<T extends number>(
  rows: usize,
  bytes: usize,
  factor: T,
  a: usize,
  aStride: usize,
  c: usize,
  cStride: usize,
): void {
  const lanes = v128.splat<T>(factor);
  for (; rows > 0; rows--, a += aStride, c += cStride) {
    let at: usize = 0;
    for (; at + 32 <= bytes; at += 32) {
      addVector<T>(lanes, a + at, c + at);
      addVector<T>(lanes, a + at + 16, c + at + 16);
    }
    if (at + 16 <= bytes) {
      addVector<T>(lanes, a + at, c + at);
      at += 16;
    }
    for (; at < bytes; at += sizeof<T>()) store<T>(c + at, load<T>(c + at) + factor * load<T>(a + at));
  }
}

export function add(
  isSingle: bool,
  rows: usize,
  bytes: usize,
  factor: f64,
  a: usize,
  aStride: usize,
  c: usize,
  cStride: usize,
): void {
  if (isSingle) addRows<f32>(rows, bytes, f32(factor), a, aStride, c, cStride);
  else addRows<f64>(rows, bytes, factor, a, aStride, c, cStride);
}

export function clear(rows: usize, bytes: usize, c: usize, cStride: usize): void {
  if (cStride == bytes) memory.fill(c, 0, rows * bytes);
  else for (; rows > 0; rows--, c += cStride) memory.fill(c, 0, bytes);
}
