// Plain arrays with named axes. Unlike in `contract`, a leg that two tensors share may stay open.
import { kernels } from '../linalg/backend';
import { interleaved, widthOf } from '../linalg/matrix';
import { operand, Program } from '../linalg/program';

export interface Dense {
  /** The last runs fastest. A name that occurs twice means the diagonal. */
  readonly legs: readonly string[];
  readonly dims: readonly number[];
  readonly complex: boolean;
  readonly data: Float64Array;
}

/** Below this many terms a loop is quicker than a matrix product. */
const SMALL_PRODUCT = 256;

const dimsOf = (tensor: Dense, legs: readonly string[]): number[] =>
  legs.map((leg) => tensor.dims[tensor.legs.indexOf(leg)]);
const sizeOf = (tensor: Dense, legs: readonly string[]): number => dimsOf(tensor, legs).reduce((a, b) => a * b, 1);

/** With these legs in this order, summed over the others. */
export function reduced(tensor: Dense, legs: readonly string[]): Dense {
  if (legs.length === tensor.legs.length && legs.every((leg, n) => leg === tensor.legs[n])) return tensor;
  const width = widthOf(tensor.complex);
  const result = {
    legs,
    dims: dimsOf(tensor, legs),
    complex: tensor.complex,
    data: new Float64Array(width * sizeOf(tensor, legs)),
  };
  const strideIn = (of: Dense, leg: string): number =>
    of.legs.reduce((stride, name, n) => stride * of.dims[n] + (name === leg ? width : 0), 0);
  const loops = [...new Set([...legs, ...tensor.legs])].map((leg) => [
    sizeOf(tensor, [leg]),
    strideIn(tensor, leg),
    strideIn(result, leg),
  ]);
  if (tensor.complex) loops.push([2, 1, 1]);
  const [source, target] = [tensor.data, result.data];
  const copy = (depth: number, from: number, to: number): void => {
    const [length, fromStep, toStep] = loops[depth];
    if (depth === loops.length - 1)
      for (let i = 0; i < length; i++) target[to + i * toStep] += source[from + i * fromStep];
    else for (let i = 0; i < length; i++) copy(depth + 1, from + i * fromStep, to + i * toStep);
  };
  copy(0, 0, 0);
  return result;
}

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
    for (let i = 0; i < count; i++)
      program.multiply(m, n, k, operand(0, i * m * k, k), operand(1, i * k * n, n), operand(2, i * m * n, n));
    kernels().execute(program, buffers, complex);
  }
  return {
    legs: [...batch, ...rows, ...cols],
    dims: [...dimsOf(first, [...batch, ...rows]), ...dimsOf(second, cols)],
    complex,
    data,
  };
}

/** The tensor is 2^exponent times the one returned, whose largest entry is near 1. No digit is lost. */
export function rescaled(tensor: Dense): { tensor: Dense; exponent: number } {
  const largest = tensor.data.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
  const exponent = largest > 0 ? Math.floor(Math.log2(largest)) : 0;
  return { tensor: { ...tensor, data: timesPowerOfTwo(tensor.data, -exponent) }, exponent };
}

/** In two steps, since the power alone may overflow where the product does not. */
export function timesPowerOfTwo(data: Float64Array, exponent: number): Float64Array {
  const [first, second] = [2 ** Math.floor(exponent / 2), 2 ** Math.ceil(exponent / 2)];
  return data.map((entry) => (entry === 0 ? 0 : entry * first * second));
}
