// Ways to truncate the cut between two quarters of a lattice.
import { kernels } from '../../linalg/backend';
import { transposed, zeros } from '../../linalg/matrix';
import { svd } from '../../linalg/svd';
import { contract } from '../../tensor/contract';
import { columnsOf, dimOf, dimsIn, matrixOf, plain, timesDiagonal, wholeMultiplets } from '../../tensor/plain';
import type { Tensor } from '../../tensor/tensor';

/** They share the legs `old`, of an edge, and `site`. */
export interface Quarters {
  readonly behind: Tensor;
  readonly ahead: Tensor;
}

const [CUT, FROM, TO] = [
  ['old', 'site'],
  ['from', 'from site'],
  ['to', 'to site'],
];

export interface CornerCut {
  /** Of the product of two corners. */
  readonly spectrum: Float64Array;
  readonly discardedWeight: number;
}

/** Stands in for the identity on the cut: `old` and `site` become `new`. */
export interface Projector extends CornerCut {
  /** For the tensors that end at the cut, and for those that begin there. */
  readonly ending: Tensor;
  readonly beginning: Tensor;
}

/** Singular values below this share of the largest are too near to rounding error to be divided by. */
const FLOOR = 1e-13;

/** The best for the product of the two quarters, in any gauge. */
export function obliqueFor({ behind, ahead }: Quarters, chi: number): Projector {
  const { u, s, vh } = svd(matrixOf(contract(behind, ahead), FROM, TO));
  const { count, discardedWeight } = wholeMultiplets(s, chi, FLOOR);
  const spectrum = s.slice(0, count);
  const roots = spectrum.map((value) => value ** -0.5);
  const left = plain(dimsIn(behind, FROM), { new: count }, columnsOf(u, count)).conj();
  const right = plain(dimsIn(ahead, TO), { new: count }, columnsOf(transposed(vh, true), count));
  const [ending, beginning] = [contract(ahead, right), contract(behind, left)].map((half) =>
    timesDiagonal(half, 'new', roots),
  );
  return { ending, beginning, spectrum, discardedWeight };
}

/**
 * One real isometry for several tensors with the cut's legs. It divides by nothing, so it can keep states that are too weak for
 * `obliqueFor` and will matter once the lattice has grown.
 */
export function orthogonalFor(tensors: readonly Tensor[], chi: number): Projector {
  const parts = tensors.map((tensor) =>
    matrixOf(
      tensor.normalised(),
      tensor.names.filter((name) => !CUT.includes(name)),
      CUT,
    ),
  );
  const stack = zeros(
    parts.reduce((sum, { rows }) => sum + rows, 0),
    parts[0].cols,
    false,
  );
  parts.reduce((at, { data }) => (stack.data.set(data, at), at + data.length), 0);
  const { s, vh } = svd(stack);
  const squares = s.map((value) => value ** 2);
  const { count, discardedWeight } = wholeMultiplets(squares, chi, -1);
  const frame = plain(dimsIn(tensors[0], CUT), { new: count }, columnsOf(transposed(vh), count));
  return { ending: frame, beginning: frame, spectrum: squares.slice(0, count), discardedWeight };
}

/** The leading eigenvectors of a real symmetric quarter, and the corner that it becomes in them. */
export function diagonalised(quarter: Tensor, chi: number): Projector & { corner: Tensor } {
  const { values, vectors } = kernels().eigh(matrixOf(quarter, FROM, TO));
  const order = [...values.keys()].sort((a, b) => Math.abs(values[b]) - Math.abs(values[a]));
  const squares = Float64Array.from(order, (n) => values[n] ** 2);
  const { count, discardedWeight } = wholeMultiplets(squares, chi, FLOOR ** 2);
  const dims = { old: dimOf(quarter, 'from'), site: dimOf(quarter, 'from site') };
  const frame = plain(dims, { new: count }, columnsOf(vectors, order.slice(0, count)));
  const corner = plain({ from: count }, { to: count });
  for (let n = 0; n < count; n++) corner.data[n * (count + 1)] = values[order[n]];
  return { ending: frame, beginning: frame, spectrum: squares.slice(0, count), discardedWeight, corner };
}
