import type { Library, Routine } from './library';

export const ROW_MAJOR = 101;
export const OP = { N: 111, T: 112, C: 113 };

/** Pointers cross as plain numbers: a call then costs half as much as with a view for each block. */
const POINTER = 'uintptr_t';

/** The CBLAS routines that programs need. A complex scalar is a pointer too. */
export type BlasRoutines = Readonly<Record<'dgemm' | 'zgemm' | 'daxpy' | 'zaxpy', Routine>>;

export function blasRoutines(library: Library): BlasRoutines {
  const matrix = [POINTER, 'index'];
  const gemm = (name: string, scalar: string): Routine =>
    library.routine(name, 'void', [
      ...['int', 'int', 'int', 'index', 'index', 'index'],
      ...[scalar, ...matrix, ...matrix, scalar, ...matrix],
    ]);
  const axpy = (name: string, scalar: string): Routine =>
    library.routine(name, 'void', ['index', scalar, ...matrix, ...matrix]);
  return {
    dgemm: gemm('cblas_dgemm', 'double'),
    zgemm: gemm('cblas_zgemm', POINTER),
    daxpy: axpy('cblas_daxpy', 'double'),
    zaxpy: axpy('cblas_zaxpy', POINTER),
  };
}
