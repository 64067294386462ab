import { doubles } from './arena';
import { type Complex, complex } from './complex';

/** A dense matrix, row by row with no gaps. A complex entry is two neighbouring doubles: re, im. */
export interface Matrix {
  readonly rows: number;
  readonly cols: number;
  readonly complex: boolean;
  readonly data: Float64Array;
}

/** Doubles in one entry. */
export const widthOf = (isComplex: boolean): 1 | 2 => (isComplex ? 2 : 1);

export function zeros(rows: number, cols: number, isComplex: boolean): Matrix {
  return { rows, cols, complex: isComplex, data: doubles(rows * cols * widthOf(isComplex)) };
}

export function entry(matrix: Matrix, row: number, col: number): Complex {
  const at = row * matrix.cols + col;
  return matrix.complex ? complex(matrix.data[2 * at], matrix.data[2 * at + 1]) : complex(matrix.data[at]);
}

export function transposed(matrix: Matrix, conjugate = false): Matrix {
  const { rows, cols, data } = matrix;
  const result = zeros(cols, rows, matrix.complex);
  const out = result.data;
  const sign = conjugate ? -1 : 1;
  for (let i = 0; i < rows; i++) {
    if (matrix.complex) {
      for (let j = 0; j < cols; j++) {
        out[2 * (j * rows + i)] = data[2 * (i * cols + j)];
        out[2 * (j * rows + i) + 1] = sign * data[2 * (i * cols + j) + 1];
      }
    } else {
      for (let j = 0; j < cols; j++) out[j * rows + i] = data[i * cols + j];
    }
  }
  return result;
}

/** Real numbers as complex ones. */
export function interleaved(real: Float64Array): Float64Array {
  const out = doubles(2 * real.length);
  for (let i = 0; i < real.length; i++) out[2 * i] = real[i];
  return out;
}

/** LAPACK may loop for ever on a NaN, or answer with garbage, so every factorisation asks this first. */
export function requireFinite({ data }: Matrix): void {
  let sum = 0;
  for (let i = 0; i < data.length; i++) sum += data[i] * 0;
  if (sum !== 0) throw new Error('a matrix holds an infinite or undefined number');
}
