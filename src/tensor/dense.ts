// Plain arrays with named axes. Unlike in `contract`, a leg that two tensors share may stay open.
import { widthOf } from '../linalg/matrix';

export interface Dense {
  /** The last runs fastest. A name that occurs twice means the diagonal. */
  readonly legs: readonly string[];
  readonly dims: readonly number[];
  readonly complex: boolean;
  readonly data: Float64Array;
}

export const dimsOf = (tensor: Dense, legs: readonly string[]): number[] =>
  legs.map((leg) => tensor.dims[tensor.legs.indexOf(leg)]);
export const sizeOf = (tensor: Dense, legs: readonly string[]): number =>
  dimsOf(tensor, legs).reduce((a, b) => a * b, 1);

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
