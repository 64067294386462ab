// Programs on rounded copies of their buffers. BLAS multiplies single-precision numbers twice as fast.
import type { Ends, Mapping } from '../kernels';
import { widthOf } from '../matrix';
import type { Program } from '../program';
import type { SimdPool } from './simd-pool';

/** The multiplications that repay the rounding of one number: once for a few runs, and at each run. */
const PRICE = { constant: 8, end: 25 };

/** `Workspace.bindFloat32`, given a way to bind the program to the memory of the copies. */
export function inSinglePrecision(
  program: Program,
  buffers: readonly Float64Array[],
  complex: boolean,
  { input, output }: Ends,
  pool: SimdPool,
  bind: (halves: Float64Array[], copies: Float32Array[]) => () => void,
): Mapping | undefined {
  const isConstant = (k: number): boolean => k !== input && k !== output && k !== program.scratch;
  const constants = buffers.reduce((sum, { length }, k) => sum + (isConstant(k) ? length : 0), 0);
  const price = PRICE.constant * constants + PRICE.end * (buffers[input].length + buffers[output].length);
  if (widthOf(complex) ** 2 * program.work < price) return undefined;

  const halves = buffers.map(({ length }) => pool.take(Math.ceil(length / 2)));
  const copies = halves.map(({ buffer, byteOffset }, k) => new Float32Array(buffer, byteOffset, buffers[k].length));
  buffers.forEach((buffer, k) => isConstant(k) && pool.round(buffer, copies[k]));
  const run = bind(halves, copies);
  return (x, y) => {
    pool.round(x, copies[input]);
    run();
    y.set(copies[output]);
  };
}
