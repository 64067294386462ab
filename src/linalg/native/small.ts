// Work so small that a call into BLAS or LAPACK takes longer than the arithmetic does in WebAssembly.
import { spareAddressSpace } from '../address-space';
import { asColumns, type Kernels } from '../kernels';
import type { Matrix } from '../matrix';
import type { Program } from '../program';
import { wasmKernels } from '../wasm';

/** In multiplications of WebAssembly: what it saves on each call, and what it costs to set a program up. */
const PRICE = { call: 2000, buffer: 1000, double: 2, program: 20000 };

/** The most doubles in a matrix. */
const SMALL = { qr: 400, svd: 600, eigh: 2400, cholesky: 2400 };

function isFine({ length, work }: Program, copied: readonly Float64Array[], complex: boolean): boolean {
  let gain = PRICE.call * length - (complex ? 4 : 1) * work - PRICE.program;
  for (let i = 0; i < copied.length && gain > 0; i++) gain -= PRICE.buffer + PRICE.double * copied[i].length;
  return gain > 0;
}

/** Its `library` leaves nothing to WebAssembly. */
export function withSmallInWasm<Native extends Kernels>(native: Native): Native & { library?: Native } {
  // The heap of `wasm` would keep much of a limited address space for good.
  if (spareAddressSpace() < Infinity) return native;
  const forSize = (a: Matrix, most: number): Kernels => (a.data.length <= most ? wasmKernels() : native);
  const bySize =
    <T>(most: number, small: (a: Matrix) => T, large: (matrices: Matrix[]) => T[]) =>
    (matrices: readonly Matrix[]): T[] => {
      const found = large(matrices.filter(({ data }) => data.length > most));
      return matrices.map((a) => (a.data.length > most ? found.shift()! : small(a)));
    };
  const eigenrows = bySize(SMALL.eigh, (a) => wasmKernels().eigenrows([a])[0], native.eigenrows);
  const own: Partial<Kernels> = {
    execute: (program, buffers, complex) =>
      (isFine(program, buffers, complex) ? wasmKernels() : native).execute(program, buffers, complex),
    workspace() {
      const outer = native.workspace();
      let fine: typeof outer | undefined;
      return {
        ...outer,
        betterFor: (program, complex) =>
          isFine(program, [], complex) ? (fine ??= wasmKernels().workspace()) : undefined,
        release(): void {
          fine?.release();
          outer.release();
        },
      };
    },
    qr: (a) => forSize(a, SMALL.qr).qr(a),
    qrs: bySize(SMALL.qr, (a) => wasmKernels().qr(a), native.qrs),
    svds: bySize(SMALL.svd, () => undefined, native.svds!),
    svd: (a, algorithm) => forSize(a, SMALL.svd).svd(a, algorithm),
    singularValues: (a) => forSize(a, SMALL.svd).singularValues(a),
    eigh: (a) => asColumns(eigenrows([a])[0]),
    eigenrows,
    gramFactors: bySize(SMALL.cholesky, (a) => wasmKernels().gramFactors([a])[0], native.gramFactors),
  };
  return { ...native, ...own, library: native };
}
