// Slow, plain linear algebra on whole Hilbert spaces, which shares no code with the networks.
import { kernels } from '../../src/linalg/backend';
import { type Matrix, zeros } from '../../src/linalg/matrix';
import type { LocalOperator } from '../../src/model/local-operator';
import type { Site } from '../../src/model/sites';

export function addTo(target: Matrix, a: Matrix, re = 1, im = 0) {
  for (let k = 0; k < a.data.length; k += 2) {
    target.data[k] += re * a.data[k] - im * a.data[k + 1];
    target.data[k + 1] += re * a.data[k + 1] + im * a.data[k];
  }
  return target;
}

export function matmul(a: Matrix, b: Matrix) {
  const c = zeros(a.rows, b.cols, true);
  for (let i = 0; i < a.rows; i++) {
    for (let k = 0; k < a.cols; k++) {
      const [re, im] = a.data.subarray(2 * (i * a.cols + k));
      if (re === 0 && im === 0) continue;
      const row = (m: Matrix, r: number) => ({ ...m, data: m.data.subarray(2 * r * m.cols, 2 * (r + 1) * m.cols) });
      addTo(row(c, i), row(b, k), re, im);
    }
  }
  return c;
}

export function kron(a: Matrix, operator: LocalOperator) {
  const n = a.rows * operator.dim;
  const c = zeros(n, n, true);
  for (let k = 0; k < a.rows * a.cols; k++) {
    for (const { to, from, value } of operator.entries) {
      const at = 2 * ((Math.floor(k / a.cols) * operator.dim + to) * n + (k % a.cols) * operator.dim + from);
      c.data[at] = a.data[2 * k] * value.re - a.data[2 * k + 1] * value.im;
      c.data[at + 1] = a.data[2 * k] * value.im + a.data[2 * k + 1] * value.re;
    }
  }
  return c;
}

export const UNIT: Matrix = { rows: 1, cols: 1, complex: true, data: Float64Array.of(1, 0) };

/** A named operator of one site on the whole chain, with its Jordan-Wigner string. */
export function embedded(sites: readonly Site[], name: string, at: number) {
  const operator = sites[at].operators[name];
  return sites.reduce(
    (m, site, i) => kron(m, i === at ? operator : i < at && operator.odd ? site.fermionSign : site.identity),
    UNIT,
  );
}

/** The levels of one particle with this real hopping matrix, lowest first. */
export function orbitals(size: number, hopping: (i: number, j: number) => number) {
  const matrix = zeros(size, size, false);
  matrix.data.forEach((_, k) => (matrix.data[k] = hopping(Math.floor(k / size), k % size)));
  return [...kernels().eigenvalues(matrix)];
}

export const total = (xs: readonly number[]) => xs.reduce((a, b) => a + b, 0);
