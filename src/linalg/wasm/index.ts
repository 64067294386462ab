import { readFileSync } from 'node:fs';
import * as path from 'node:path';
import {
  asColumns,
  type Eigenrows,
  type Eigensystem,
  type Kernels,
  type Lq,
  lqFrom,
  NotConverged,
  type Qr,
  type Svd,
  type Workspace,
} from '../kernels';
import { interleaved, type Matrix, requireFinite, transposed, widthOf } from '../matrix';
import type { Program } from '../program';
import { type Address, sizeOf } from './exports';
import { Heap } from './heap';
import { load } from './steps';
import { HeapWorkspace } from './workspace';

function notConverged(what: string, { rows, cols }: Matrix): NotConverged {
  return new NotConverged(`the ${what} of a ${rows} x ${cols} matrix did not converge`);
}

class WasmKernels implements Kernels {
  readonly name = 'wasm';
  readonly description = 'WebAssembly with 128-bit SIMD, one thread';

  constructor(private readonly heap: Heap) {}

  threads(): number {
    return 1;
  }

  execute(program: Program, buffers: readonly Float64Array[], complex: boolean): void {
    const { heap } = this;
    heap.temporarily(() => {
      const { run, outputs } = load(heap, program, buffers, complex);
      run();
      for (const { array, address } of outputs) array.set(heap.view(address, array.length));
    });
  }

  workspace(): Workspace {
    return new HeapWorkspace(this.heap);
  }

  dot(x: Float64Array, y: Float64Array): number {
    if (this.inPlace(x, y)) return this.heap.exports.dotReal(x.byteLength, x.byteOffset, y.byteOffset);
    let sum = 0;
    for (let i = 0; i < x.length; i++) sum += x[i] * y[i];
    return sum;
  }

  axpy(factor: number, x: Float64Array, y: Float64Array): void {
    if (this.inPlace(x, y)) this.heap.exports.axpyReal(x.byteLength, factor, x.byteOffset, y.byteOffset);
    else for (let i = 0; i < x.length; i++) y[i] += factor * x[i];
  }

  scale(factor: number, x: Float64Array): void {
    if (this.heap.holds(x.buffer)) this.heap.exports.scaleReal(x.byteLength, factor, x.byteOffset, x.byteOffset);
    else for (let i = 0; i < x.length; i++) x[i] *= factor;
  }

  qr(a: Matrix): Qr {
    const { heap } = this;
    const { rows, cols, complex } = a;
    const rank = Math.min(rows, cols);
    return this.factorise(a, (input) => {
      const q = heap.allocate(rows * rank * widthOf(complex));
      const r = heap.allocate(rank * cols * widthOf(complex));
      heap.enter().qr(rows, cols, input, q, r, sizeOf(complex));
      return { q: this.matrixAt(q, rows, rank, complex), r: this.matrixAt(r, rank, cols, complex) };
    });
  }

  qrs(matrices: readonly Matrix[]): Qr[] {
    return matrices.map((a) => this.qr(a));
  }

  orthonormalRows(a: Matrix): Matrix {
    return this.lq([a])[0].q;
  }

  lq(matrices: readonly Matrix[]): Lq[] {
    return matrices.map((a) => lqFrom(this.qr(transposed(a))));
  }

  svd(a: Matrix, algorithm: 'fast' | 'sturdy'): Svd {
    const { heap } = this;
    const { rows, cols, complex } = a;
    const rank = Math.min(rows, cols);
    return this.factorise(a, (input) => {
      const s = heap.allocate(rank);
      const u = heap.allocate(rows * rank * widthOf(complex));
      const vh = heap.allocate(rank * cols * widthOf(complex));
      const sturdy = algorithm === 'sturdy' ? 1 : 0;
      if (!heap.enter().svd(rows, cols, input, s, u, vh, sturdy, sizeOf(complex))) throw notConverged('SVD', a);
      return {
        u: this.matrixAt(u, rows, rank, complex),
        s: heap.copyOut(s, rank),
        vh: this.matrixAt(vh, rank, cols, complex),
      };
    });
  }

  singularValues(a: Matrix): Float64Array {
    const { heap } = this;
    const rank = Math.min(a.rows, a.cols);
    return this.factorise(a, (input) => {
      const s = heap.allocate(rank);
      if (!heap.enter().svd(a.rows, a.cols, input, s, 0, 0, 0, sizeOf(a.complex))) throw notConverged('SVD', a);
      return heap.copyOut(s, rank);
    });
  }

  eigh(a: Matrix): Eigensystem {
    return asColumns(this.eigenrows([a])[0]);
  }

  eigenrows(matrices: readonly Matrix[]): Eigenrows[] {
    return matrices.map((a) =>
      this.factorise(a, (input) => ({
        values: this.diagonalise(a, input, true),
        rows: this.matrixAt(input, a.rows, a.rows, a.complex),
      })),
    );
  }

  eigenvalues(a: Matrix): Float64Array {
    return this.factorise(a, (input) => this.diagonalise(a, input, false));
  }

  gramFactors(matrices: readonly Matrix[]): Matrix[] {
    const { heap } = this;
    return matrices.map((a) =>
      this.factorise(a, (input) => {
        const c = heap.allocate(a.rows ** 2 * widthOf(a.complex));
        const rank = heap.enter().gramFactor(a.rows, a.cols, input, c, sizeOf(a.complex));
        return this.matrixAt(c, rank, a.rows, a.complex);
      }),
    );
  }

  eig(a: Matrix): Eigensystem {
    const { heap } = this;
    const n = sideOf(a);
    return this.factorise(a.complex ? a : { ...a, complex: true, data: interleaved(a.data) }, (input) => {
      const values = heap.allocate(2 * n);
      if (!heap.enter().eig(n, input, values)) throw notConverged('eigenvalues', a);
      return { values: heap.copyOut(values, 2 * n), vectors: this.matrixAt(input, n, n, true) };
    });
  }

  solve(a: Matrix, b: Matrix): Matrix {
    const { heap } = this;
    const n = sideOf(a);
    if (b.rows !== n || b.complex !== a.complex) {
      throw new Error(
        `a right-hand side must be ${a.complex ? 'complex' : 'real'} and have ${n} rows, like its matrix`,
      );
    }
    requireFinite(b);
    return this.factorise(a, (input) => {
      const x = heap.copyIn(b.data);
      if (!heap.enter().solve(n, b.cols, input, x, sizeOf(a.complex))) {
        throw new Error(`a linear system has a singular ${n} x ${n} matrix`);
      }
      return this.matrixAt(x, n, b.cols, a.complex);
    });
  }

  private inPlace(x: Float64Array, y: Float64Array): boolean {
    return x.length <= y.length && this.heap.holds(x.buffer) && this.heap.holds(y.buffer);
  }

  /** Runs `work` on a copy of `a` in the heap. */
  private factorise<T>(a: Matrix, work: (input: Address) => T): T {
    requireFinite(a);
    return this.heap.temporarily(() => work(this.heap.copyIn(a.data)));
  }

  /** The eigenvalues of a Hermitian matrix. The eigenvectors, if wanted, replace its copy at `input`. */
  private diagonalise(a: Matrix, input: Address, withVectors: boolean): Float64Array {
    const { heap } = this;
    const n = sideOf(a);
    const values = heap.allocate(n);
    if (!heap.enter().eigh(n, input, values, withVectors ? 1 : 0, sizeOf(a.complex)))
      throw notConverged('eigenvalues', a);
    return heap.copyOut(values, n);
  }

  private matrixAt(address: Address, rows: number, cols: number, complex: boolean): Matrix {
    return { rows, cols, complex, data: this.heap.copyOut(address, rows * cols * widthOf(complex)) };
  }
}

function sideOf({ rows, cols }: Matrix): number {
  if (rows !== cols) throw new Error(`a ${rows} x ${cols} matrix was given where a square one is needed`);
  return rows;
}

let kernels: Kernels | undefined;

/** The back end that needs nothing installed. `scripts/build-kernels.mjs` compiles its module. */
export function wasmKernels(): Kernels {
  return (kernels ??= new WasmKernels(new Heap(readFileSync(path.join(__dirname, 'kernels.wasm')))));
}
