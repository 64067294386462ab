/** Runs a table of steps, as `../steps.ts` writes it. */
import { gemm } from './gemm';
import { COMPLEX } from './scalar';
import { axpy, clear, scale } from './vector';

const STEP_BYTES: usize = 64;

function runStep(step: usize, size: usize): void {
  let m = load<usize>(step, 0);
  const n = load<usize>(step, 4),
    k = load<usize>(step, 8);
  const accumulate = load<u32>(step, 12) != 0;
  const a = load<usize>(step, 16),
    aStride = load<usize>(step, 20);
  const b = load<usize>(step, 24),
    bStride = load<usize>(step, 28);
  const c = load<usize>(step, 32),
    cStride = load<usize>(step, 36);
  const factor = size == COMPLEX ? v128.load(step, 48) : v128.load64_zero(step, 48);
  if (b != 0) {
    gemm(
      m,
      n,
      k,
      factor,
      a,
      aStride,
      load<u32>(step, 40),
      b,
      bStride,
      load<u32>(step, 44),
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

export function runSteps(table: usize, count: usize, size: usize): void {
  for (let i: usize = 0; i < count; i++) runStep(table + i * STEP_BYTES, size);
}
