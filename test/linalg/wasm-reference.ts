/** Plain loops and matrices of known spectrum, against which the kernels of every back end are checked. */
import assert from 'node:assert/strict';
import { type Complex, complex, conjugate, plus, times, ZERO } from '../../src/linalg/complex';
import { entry, interleaved, type Matrix, transposed, widthOf, zeros } from '../../src/linalg/matrix';
import type { Operand, Program } from '../../src/linalg/program';
import type { Random } from '../../src/linalg/random';

/** Of the largest entry. A stable algorithm errs by a small multiple of n * 2e-16, and n is at most a few hundred. */
export const ROUNDING = 2e-13;

export function build(
  rows: number,
  cols: number,
  isComplex: boolean,
  value: (row: number, col: number) => Complex | number,
): Matrix {
  const matrix = zeros(rows, cols, isComplex);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) {
      const z = value(i, j);
      write(matrix.data, i * cols + j, typeof z === 'number' ? complex(z) : z, isComplex);
    }
  }
  return matrix;
}

function write(data: Float64Array, at: number, z: Complex, isComplex: boolean): void {
  data[at * widthOf(isComplex)] = z.re;
  if (isComplex) data[2 * at + 1] = z.im;
}

export const listOf = (length: number, value: (i: number) => number): number[] =>
  Array.from({ length }, (_, i) => value(i));

export const identity = (n: number, isComplex: boolean): Matrix => build(n, n, isComplex, (i, j) => (i === j ? 1 : 0));

export const adjoint = (a: Matrix): Matrix => transposed(a, true);

export const scaledBy = (a: Matrix, factor: number): Matrix => ({ ...a, data: a.data.map((x) => x * factor) });

export const asComplex = (a: Matrix): Matrix => (a.complex ? a : { ...a, complex: true, data: interleaved(a.data) });

export function randomMatrix(random: Random, rows: number, cols: number, isComplex: boolean): Matrix {
  const matrix = zeros(rows, cols, isComplex);
  random.fill(matrix.data);
  return matrix;
}

export function product(a: Matrix, b: Matrix): Matrix {
  const result = zeros(a.rows, b.cols, a.complex);
  const [x, y, out] = [a.data, b.data, result.data];
  for (let i = 0; i < a.rows; i++) {
    for (let p = 0; p < a.cols; p++) {
      const s = i * a.cols + p;
      for (let j = 0; j < b.cols; j++) {
        const t = p * b.cols + j;
        const at = i * b.cols + j;
        if (a.complex) {
          out[2 * at] += x[2 * s] * y[2 * t] - x[2 * s + 1] * y[2 * t + 1];
          out[2 * at + 1] += x[2 * s] * y[2 * t + 1] + x[2 * s + 1] * y[2 * t];
        } else out[at] += x[s] * y[t];
      }
    }
  }
  return result;
}

/** a * diag(values) */
export function withColumnsScaled(a: Matrix, values: ArrayLike<number>): Matrix {
  return { ...a, data: a.data.map((x, at) => x * values[Math.floor(at / widthOf(a.complex)) % a.cols]) };
}

/** Orthonormal columns: those of the identity after a few random reflections. */
function randomIsometry(random: Random, rows: number, cols: number, isComplex: boolean): Matrix {
  const q = build(rows, cols, isComplex, (i, j) => (i === j ? 1 : 0));
  for (let round = 0; round < 8; round++) {
    const v = randomMatrix(random, rows, 1, isComplex);
    const weight = 2 / v.data.reduce((sum, x) => sum + x * x, 0);
    product(v, product(adjoint(v), q)).data.forEach((x, at) => (q.data[at] -= weight * x));
  }
  return q;
}

export function withSingularValues(
  random: Random,
  rows: number,
  cols: number,
  isComplex: boolean,
  values: readonly number[],
): Matrix {
  const u = randomIsometry(random, rows, values.length, isComplex);
  return product(withColumnsScaled(u, values), adjoint(randomIsometry(random, cols, values.length, isComplex)));
}

export function withEigenvalues(random: Random, isComplex: boolean, values: readonly number[]): Matrix {
  const u = randomIsometry(random, values.length, values.length, isComplex);
  return hermitianPart(product(withColumnsScaled(u, values), adjoint(u)));
}

export function hermitianPart(a: Matrix): Matrix {
  const { data } = adjoint(a);
  return { ...a, data: a.data.map((x, at) => (x + data[at]) / 2) };
}

export function largest(values: ArrayLike<number>): number {
  let most = 0;
  for (let i = 0; i < values.length; i++) most = Math.max(most, Math.abs(values[i]));
  return most;
}

/** A NaN matches only a NaN. */
export function assertClose(
  actual: ArrayLike<number>,
  expected: ArrayLike<number>,
  tolerance: number,
  what: string,
): void {
  assert.equal(actual.length, expected.length, `${what}: length`);
  for (let i = 0; i < actual.length; i++) {
    if (Math.abs(actual[i] - expected[i]) <= tolerance || Object.is(actual[i], expected[i])) continue;
    assert.fail(`${what}: double ${i} is ${actual[i]}, not ${expected[i]}`);
  }
}

export function assertOrthonormalColumns(q: Matrix, what: string): void {
  assertClose(product(adjoint(q), q).data, identity(q.cols, q.complex).data, ROUNDING, `${what}: orthonormality`);
}

/** What `Kernels.execute` promises, entry by entry. */
export function interpret(program: Program, buffers: readonly Float64Array[], isComplex: boolean): void {
  const gather = ({ buffer, offset, stride, op }: Operand, rows: number, cols: number): Matrix => {
    const flat = { rows: 1, cols: 0, complex: isComplex, data: buffers[buffer] };
    return build(rows, cols, isComplex, (i, j) => {
      const z = entry(flat, 0, offset + (op === 'N' ? i * stride + j : j * stride + i));
      return op === 'C' ? conjugate(z) : z;
    });
  };
  for (const { m, n, k, a, b, c, factor, accumulate } of program.steps) {
    const term = a && b ? product(gather(a, m, k), gather(b, k, n)) : a ? gather(a, m, n) : zeros(m, n, isComplex);
    const old = gather(c, m, n);
    for (let i = 0; i < m; i++) {
      for (let j = 0; j < n; j++) {
        const value = plus(times(factor, entry(term, i, j)), accumulate ? entry(old, i, j) : ZERO);
        write(buffers[c.buffer], c.offset + i * c.stride + j, value, isComplex);
      }
    }
  }
}
