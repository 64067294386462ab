// Tensors without charges. Their entries lie in one block, with the last leg running fastest.
import type { Matrix } from '../linalg/matrix';
import { arrange } from './arrange';
import { Fusion, Layout } from './layout';
import { Leg } from './leg';
import { NEUTRAL, Symmetry } from './symmetry';
import { Tensor } from './tensor';

export type Dims = Readonly<Record<string, number>>;

const NO_SYMMETRY = new Symmetry([]);
const legs: Leg[] = [];

const fusionOf = (dims: Dims): Fusion =>
  Fusion.of(
    NO_SYMMETRY,
    Object.values(dims).map((dim) => (legs[dim] ??= Leg.of(NO_SYMMETRY, [NEUTRAL], [dim]))),
  );

/** Zero, unless it is given its entries. */
export function plain(rows: Dims, cols: Dims, entries?: Pick<Matrix, 'complex' | 'data'>): Tensor {
  const layout = Layout.of(fusionOf(rows), fusionOf(cols), NEUTRAL);
  return new Tensor(Object.keys(rows), Object.keys(cols), layout, entries?.complex ?? false, entries?.data);
}

export const plainReal = (rows: Dims, cols: Dims, entries: ArrayLike<number>): Tensor =>
  plain(rows, cols, { complex: false, data: Float64Array.from(entries) });

export const dimOf = (tensor: Tensor, name: string): number => tensor.leg(name).dim;

export function dimsIn(tensor: Tensor, names: readonly string[]): Dims {
  const dims: Record<string, number> = {};
  for (const name of names) dims[name] = dimOf(tensor, name);
  return dims;
}

/** The number 1, with legs of one state. */
export const unit = (...names: string[]): Tensor =>
  plainReal(Object.fromEntries(names.map((name) => [name, 1])), {}, [1]);

/** With more legs, of one state each. */
export const padded = (tensor: Tensor, ...names: string[]): Tensor =>
  plain(
    dimsIn(tensor, tensor.rowNames),
    { ...dimsIn(tensor, tensor.colNames), ...Object.fromEntries(names.map((name) => [name, 1])) },
    tensor,
  );

/** With each list of legs as one leg. */
export function merged(tensor: Tensor, groups: Readonly<Record<string, readonly string[]>>): Tensor {
  const sizes = Object.entries(groups).map(([name, group]) => [
    name,
    group.reduce((size, leg) => size * dimOf(tensor, leg), 1),
  ]);
  return plain(Object.fromEntries(sizes) as Dims, {}, arrange(tensor, Object.values(groups).flat()));
}

export function matrixOf(tensor: Tensor, rows: readonly string[], cols?: readonly string[]): Matrix {
  const whole = arrange(tensor, rows, cols);
  return whole.matrix(whole.layout.blocks[0]);
}
