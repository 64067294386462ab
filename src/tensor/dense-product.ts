import { kernels } from '../linalg/backend';
import { interleaved, widthOf } from '../linalg/matrix';
import { operand, Program } from '../linalg/program';
import { type Dense, dimsOf, reduced, sizeOf } from './dense';

/** Below this many terms a loop is quicker than a matrix product. */
const SMALL_PRODUCT = 256;

function multiplyByLoop([a, b, c]: Float64Array[], count: number, m: number, n: number, k: number): void {
  for (let row = 0; row < count * m; row++) {
    const block = Math.floor(row / m) * k;
    for (let l = 0; l < k; l++) for (let j = 0; j < n; j++) c[row * n + j] += a[row * k + l] * b[(block + l) * n + j];
  }
}

/** The product of two tensors, summed over every leg that is not `kept`. */
export function joined(first: Dense, second: Dense, kept: readonly string[]): Dense {
  const shared = [...new Set(first.legs)].filter((leg) => second.legs.includes(leg));
  const [batch, summed] = [shared.filter((leg) => kept.includes(leg)), shared.filter((leg) => !kept.includes(leg))];
  const [rows, cols] = [first, second].map(({ legs }) =>
    [...new Set(legs)].filter((leg) => kept.includes(leg) && !shared.includes(leg)),
  );
  const [count, m, n, k] = [sizeOf(first, batch), sizeOf(first, rows), sizeOf(second, cols), sizeOf(first, summed)];
  const complex = first.complex || second.complex;
  const factors = [reduced(first, [...batch, ...rows, ...summed]), reduced(second, [...batch, ...summed, ...cols])];
  const data = new Float64Array(count * m * n * widthOf(complex));
  const buffers = [
    ...factors.map((factor) => (factor.complex === complex ? factor.data : interleaved(factor.data))),
    data,
  ];
  if (!complex && m * n * k < SMALL_PRODUCT) multiplyByLoop(buffers, count, m, n, k);
  else {
    const program = new Program();
    for (let i = 0; i < count; i++) {
      program.startTask();
      program.multiply(m, n, k, operand(0, i * m * k, k), operand(1, i * k * n, n), operand(2, i * m * n, n));
    }
    kernels().execute(program, buffers, complex);
  }
  return {
    legs: [...batch, ...rows, ...cols],
    dims: [...dimsOf(first, [...batch, ...rows]), ...dimsOf(second, cols)],
    complex,
    data,
  };
}
