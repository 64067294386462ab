/** Runs a table of steps, as `../../program.ts` writes it. */
import { gemm } from './gemm';
import { COMPLEX } from './scalar';
import { axpy, clear, scale } from './vector';

const STEP_BYTES: usize = 64;

/** Where each operand lies in a step. */
const A: usize = 12;
const B: usize = 24;
const C: usize = 36;

/** 0 for a missing operand. */
function addressOf(operand: usize, bases: usize, size: usize): usize {
  const code = load<i32>(operand);
  return code < 0 ? 0 : load<usize>(bases + (code & ~3)) + load<usize>(operand, 4) * size;
}

function runStep(step: usize, bases: usize, size: usize): void {
  let m = load<usize>(step, 0);
  const n = load<usize>(step, 4),
    k = load<usize>(step, 8);
  const accumulate = (load<u32>(step, C) & 1) != 0;
  const a = inline.always(addressOf(step + A, bases, size)),
    aStride = load<usize>(step, A + 8) * size;
  const b = inline.always(addressOf(step + B, bases, size)),
    bStride = load<usize>(step, B + 8) * size;
  const c = inline.always(addressOf(step + C, bases, size)),
    cStride = load<usize>(step, C + 8) * size;
  const factor = size == COMPLEX ? v128.load(step, 48) : v128.load64_zero(step, 48);
  if (b != 0) {
    gemm(
      m,
      n,
      k,
      factor,
      a,
      aStride,
      load<u32>(step, A) & 3,
      b,
      bStride,
      load<u32>(step, B) & 3,
      c,
      cStride,
      accumulate,
      size,
    );
    return;
  }
  let bytes = n * size;
  if (cStride == bytes && (a == 0 || aStride == bytes)) {
    bytes *= m;
    m = 1;
  }
  for (let i: usize = 0; i < m; i++) {
    if (a == 0) clear(bytes, c + i * cStride);
    else if (accumulate) axpy(bytes, factor, a + i * aStride, c + i * cStride);
    else scale(bytes, factor, a + i * aStride, c + i * cStride);
  }
}

/** `bases` has the address of each buffer. */
export function runSteps(table: usize, count: usize, bases: usize, size: usize): void {
  for (let i: usize = 0; i < count; i++) runStep(table + i * STEP_BYTES, bases, size);
}

function note(operand: usize, rows: usize, cols: usize, extents: usize, buffers: i32): void {
  const code = load<i32>(operand);
  if (code < 0) return;
  const at = extents + 8 * min(code >> 2, buffers);
  const end = f64(load<usize>(operand, 4)) + f64(rows - 1) * f64(load<usize>(operand, 8)) + f64(cols);
  if (end > load<f64>(at)) store<f64>(at, end);
}

/** Raises two doubles for each buffer, and for all that lie past the last, to the entries that are read and written. */
export function surveySteps(table: usize, count: usize, read: usize, written: usize, buffers: i32): void {
  for (let step = table; step < table + count * STEP_BYTES; step += STEP_BYTES) {
    const m = load<usize>(step, 0),
      n = load<usize>(step, 4);
    const k = load<i32>(step, B) < 0 ? n : load<usize>(step, 8);
    if (load<u32>(step, A) & 3) note(step + A, k, m, read, buffers);
    else note(step + A, m, k, read, buffers);
    if (load<u32>(step, B) & 3) note(step + B, n, k, read, buffers);
    else note(step + B, k, n, read, buffers);
    note(step + C, m, n, written, buffers);
  }
}
