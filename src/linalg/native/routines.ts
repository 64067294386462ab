import type { Library, Routine } from './library';

const ROW_MAJOR = 101;
export const OP = { N: 111, T: 112, C: 113 };

/** Pointers cross as plain numbers: a call then costs half as much as with a view for each block. */
const POINTER = 'uintptr_t';

/** As BLAS names them: real and complex in double precision, and the same in single. */
export const NUMBER_KINDS = ['d', 'z', 's', 'c'] as const;
export type NumberKind = (typeof NUMBER_KINDS)[number];

/** The steps of a program in one kind of number, on matrices given by address and stride. Each thread needs its own. */
export class Arithmetic {
  readonly isComplex: boolean;
  readonly isSingle: boolean;
  /** In one entry. */
  readonly bytes: number;
  private readonly gemm: Routine;
  private readonly axpy: Routine;
  /** The complex alpha and beta of the call under way. */
  private readonly scalars: Float64Array | Float32Array;
  private readonly scalarsAt: number;

  constructor(
    library: Library,
    readonly kind: NumberKind,
  ) {
    const isSingle = (this.isSingle = kind === 's' || kind === 'c');
    this.isComplex = kind === 'z' || kind === 'c';
    this.bytes = (isSingle ? 4 : 8) * (this.isComplex ? 2 : 1);
    const [matrix, scalar] = [[POINTER, 'index'], this.isComplex ? POINTER : isSingle ? 'float' : 'double'];
    this.gemm = library.routine(`cblas_${kind}gemm`, 'void', [
      ...['int', 'int', 'int', 'index', 'index', 'index'],
      ...[scalar, ...matrix, ...matrix, scalar, ...matrix],
    ]);
    this.axpy = library.routine(`cblas_${kind}axpy`, 'void', ['index', scalar, ...matrix, ...matrix]);
    const memory = new Float64Array(new ArrayBuffer(32));
    [this.scalars, this.scalarsAt] = [isSingle ? new Float32Array(memory.buffer) : memory, library.address(memory)];
  }

  /** c = (re + i im) * a * b + beta * c */
  // prettier-ignore
  multiply(
    aOp: number, bOp: number, m: number, n: number, k: number, re: number, im: number,
    a: number, aStride: number, b: number, bStride: number, beta: number, c: number, cStride: number,
  ): void {
    const alpha = this.scalar(re, im);
    if (this.isComplex) this.scalars[2] = beta;
    const kept = this.isComplex ? alpha + this.bytes : beta;
    this.gemm(ROW_MAJOR, aOp, bOp, m, n, k, alpha, a, aStride, b, bStride, kept, c, cStride);
  }

  /** A product over no terms clears its target. */
  clear(m: number, n: number, c: number, cStride: number): void {
    this.multiply(OP.N, OP.N, m, n, 0, 1, 0, c, 1, c, n, 0, c, cStride);
  }

  /** c += (re + i im) * a. Not by OpenBLAS's geadd, whose arguments differ between releases. */
  add(m: number, n: number, re: number, im: number, a: number, aStride: number, c: number, cStride: number): void {
    const { axpy, bytes } = this;
    const alpha = this.scalar(re, im);
    if (aStride === n && cStride === n) axpy(m * n, alpha, a, 1, c, 1);
    else for (let i = 0; i < m; i++) axpy(n, alpha, a + i * aStride * bytes, 1, c + i * cStride * bytes, 1);
  }

  private scalar(re: number, im: number): number {
    if (!this.isComplex) return re;
    this.scalars[0] = re;
    this.scalars[1] = im;
    return this.scalarsAt;
  }
}

/** On vectors of doubles, which are given as arrays (`void *`) or by address. */
export function levelOne(library: Library, pointer: string): Record<'dot' | 'axpy' | 'scal' | 'copy', Routine> {
  const vector = [pointer, 'index'];
  return {
    dot: library.routine('cblas_ddot', 'double', ['index', ...vector, ...vector]),
    axpy: library.routine('cblas_daxpy', 'void', ['index', 'double', ...vector, ...vector]),
    scal: library.routine('cblas_dscal', 'void', ['index', 'double', ...vector]),
    copy: library.routine('cblas_dcopy', 'void', ['index', ...vector, ...vector]),
  };
}

/** Each kind is looked up when it is first needed. */
export function arithmeticOf(library: Library): (kind: NumberKind) => Arithmetic {
  const known: Partial<Record<NumberKind, Arithmetic>> = {};
  return (kind) => (known[kind] ??= new Arithmetic(library, kind));
}
