import { type Matrix, transposed } from './matrix';
import type { Program } from './program';

/** The one buffer of a program that changes between runs, and the one that it writes besides its scratch. */
export interface Ends {
  readonly input: number;
  readonly output: number;
}

/** Writes the image of x to y. */
export type Mapping = (x: Float64Array, y: Float64Array) => void;

/** The norm of what lay along a basis, and of what was left. */
export interface Extension {
  readonly removed: number;
  readonly length: number;
}

/** Orthonormal over the reals. It answers undefined only if it lay on a device that has failed. */
export interface KrylovBasis {
  /** Takes in its next vector, and makes the one after from its image, whose overlaps are added to `column`. */
  extend(column: Float64Array, float32?: Mapping): Extension | undefined;
  combination(weights: readonly number[]): Float64Array | undefined;
}

export interface KrylovRequest {
  readonly start: Float64Array;
  readonly capacity: number;
  /** The operator is the program's, plus weight * |direction><direction| for each of these. */
  readonly lifted: readonly { readonly direction: Float64Array; readonly weight: number }[];
}

/** Memory that the kernels work on in place. Workspaces are released in the reverse order of their opening. */
export interface Workspace {
  /** `length` doubles with arbitrary content, valid until `release`. */
  take(length: number): Float64Array;
  /**
   * Ties a program to its buffers. The function returned runs it, and allocates nothing. A buffer that the program
   * writes, or that changes between runs, must come from `take`; any other may be copied once, here.
   */
  bind(program: Program, buffers: readonly Float64Array[], complex: boolean): () => void;
  /**
   * As `bind`, in single precision, with x and y in place of the ends. Entries below 1e-12 count as 0. Undefined if
   * that would be no faster.
   */
  bindFloat32?(program: Program, buffers: readonly Float64Array[], complex: boolean, ends: Ends): Mapping | undefined;
  /** For a program that has been bound and runs on a device: a basis that stays there, if there is room. */
  residentBasis?(program: Program, ends: Ends, request: KrylovRequest): KrylovBasis | undefined;
  /** Another workspace, if that binds the program to better effect. It is released with this one. */
  betterFor?(program: Program, complex: boolean): Workspace | undefined;
  release(): void;
}

/** a = u * diag(s) * vh, with min(rows, cols) values, largest first. */
export interface Svd {
  readonly u: Matrix;
  readonly s: Float64Array;
  readonly vh: Matrix;
}

/** Thin: q has min(rows, cols) orthonormal columns, and r is upper triangular. */
export interface Qr {
  readonly q: Matrix;
  readonly r: Matrix;
}

/** a = l * q, where l is square and lower triangular, and q has orthonormal rows. */
export interface Lq {
  readonly l: Matrix;
  readonly q: Matrix;
}

export const lqFrom = ({ q, r }: Qr): Lq => ({ l: transposed(r), q: transposed(q) });

/** Column j of `vectors` belongs to value j and has norm 1. */
export interface Eigensystem {
  readonly values: Float64Array;
  readonly vectors: Matrix;
}

/** Row j is the adjoint of the eigenvector of value j, and has norm 1. */
export interface Eigenrows {
  readonly values: Float64Array;
  readonly rows: Matrix;
}

export const asColumns = ({ values, rows }: Eigenrows): Eigensystem => ({ values, vectors: transposed(rows, true) });

export interface GpuWork {
  readonly adapter: string;
  readonly dispatches: number;
  /** To the device and back. */
  readonly bytes: number;
  /** Of the products in double precision. */
  readonly operations: number;
  /** Why work that was meant for the device ran on the CPU. */
  readonly fallbacks: readonly string[];
}

/** An iterative factorisation ran out of iterations. */
export class NotConverged extends Error {}

/**
 * Dense kernels in real and complex double precision. No kernel changes its input unless it says so, and results
 * are ordinary arrays. Matrices have at least one row and one column.
 */
export interface Kernels {
  readonly name: 'native' | 'wasm' | 'webgpu';
  /** What does the work, for people to read. */
  readonly description: string;
  /** How many tasks of a program it can run at once. */
  threads(): number;

  /** Runs a program once, on any arrays. */
  execute(program: Program, buffers: readonly Float64Array[], complex: boolean): void;
  workspace(): Workspace;

  /** Only kernels that may use a GPU have it. The counts start again from 0. */
  takeGpuWork?(): GpuWork;

  /** The sum of x[i] * y[i] over doubles, which for complex vectors is the real part of their inner product. */
  dot(x: Float64Array, y: Float64Array): number;
  /** y += factor * x */
  axpy(factor: number, x: Float64Array, y: Float64Array): void;
  /** x *= factor */
  scale(factor: number, x: Float64Array): void;

  qr(a: Matrix): Qr;
  /** The same for several matrices, which threads can share. */
  qrs(matrices: readonly Matrix[]): Qr[];
  /** The q of `lq`. */
  orthonormalRows(a: Matrix): Matrix;
  /** Of several matrices with no more rows than columns. It is quickest if their rows are far from dependent. */
  lq(matrices: readonly Matrix[]): Lq[];
  /** Throws `NotConverged`. The `sturdy` algorithm is slower, and fails on fewer matrices. */
  svd(a: Matrix, algorithm: 'fast' | 'sturdy'): Svd;
  /** The `fast` SVDs that threads can share. Undefined for a matrix that is left to `svd`. */
  svds?(matrices: readonly Matrix[]): (Svd | undefined)[];
  /** Largest first. Throws `NotConverged`. */
  singularValues(a: Matrix): Float64Array;
  /** Of a Hermitian matrix, lowest first. */
  eigh(a: Matrix): Eigensystem;
  /** The same for several matrices, which threads can share. */
  eigenrows(matrices: readonly Matrix[]): Eigenrows[];
  /** Of a Hermitian matrix, lowest first. */
  eigenvalues(a: Matrix): Float64Array;
  /** For each a, the pivoted Cholesky factor c with c† c = a a†. It has a row for each pivot above rounding. */
  gramFactors(matrices: readonly Matrix[]): Matrix[];
  /** Right eigenvectors of any square matrix, in no set order. Values and vectors are always complex. */
  eig(a: Matrix): Eigensystem;
  /** x with a * x = b, both real or both complex. Throws if `a` is singular. */
  solve(a: Matrix, b: Matrix): Matrix;
}
