// Ways to truncate the cut between two quarters of a lattice.
import { kernels } from '../../linalg/backend';
import { type Matrix, transposed, zeros } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { svd } from '../../linalg/svd';
import { arrange } from '../../tensor/arrange';
import { contract } from '../../tensor/contract';
import { leadingColumns } from '../../tensor/leading-frame';
import { obliqueProjector, type Projector } from '../../tensor/oblique';
import { dimOf, type Dims, dimsIn, matrixOf, plain } from '../../tensor/plain';
import { qr } from '../../tensor/split';
import type { Tensor } from '../../tensor/tensor';
import { diagonalOf, KEEP_EMPTY, wholeMultiplets } from '../../tensor/truncate';

/** They share the legs `old`, of an edge, and `site`. */
export interface Quarters {
  readonly behind: Tensor;
  readonly ahead: Tensor;
}

const CUT = ['old', 'site'];

export interface CornerCut {
  /** Of the product of two corners. */
  readonly spectrum: Float64Array;
  readonly discardedWeight: number;
}

/** `old` and `site` become `new`. */
export type CornerProjector = Projector & CornerCut;

/** Singular values below 1e-13 of the whole are too near to rounding error to be divided by. */
const CUTOFF = 1e-26;

/** The best for the product of the two quarters, in any gauge. */
export function obliqueFor({ behind, ahead }: Quarters, chi: number): CornerProjector {
  const { spectrum, ...projector } = obliqueProjector(behind, ahead, wholeMultiplets(chi, CUTOFF));
  return { ...projector, spectrum: diagonalOf(spectrum) };
}

/** The states that a subspace iteration carries beyond `chi`, as a share and at least, and its rounds. */
const SUBSPACE = { share: 0.3, least: 8, rounds: 2 };

/** The same within the leading rows of the product, from a subspace iteration. It is for cuts far wider than `chi`. */
export function obliqueInSubspace({ behind, ahead }: Quarters, chi: number): CornerProjector {
  const width = chi + Math.max(SUBSPACE.least, Math.ceil(SUBSPACE.share * chi));
  if (dimOf(ahead, 'old') * dimOf(ahead, 'site') < 3 * width) return obliqueFor({ behind, ahead }, chi);
  const [rows, cols] = [behind, ahead].map(({ names }) => names.filter((name) => !CUT.includes(name)));
  const [first, second] = [arrange(behind, rows, CUT), arrange(ahead, CUT, cols)];
  let probes = plain(dimsIn(second, cols), { probe: width });
  new Random('corners').fill(probes.data);
  for (let round = 1; ; round++) {
    const { isometry } = qr(contract(first, contract(second, probes)), rows, 'row');
    const leading = contract(isometry.conj(), first);
    if (round === SUBSPACE.rounds) return obliqueFor({ behind: leading, ahead: second }, chi);
    probes = qr(contract(leading, second).conj(), cols, 'probe').isometry;
  }
}

function onBothSides(dims: Dims, isometry: Matrix): Projector {
  const frame = plain(dims, { new: isometry.cols }, isometry);
  return { forward: frame, backward: frame };
}

/**
 * One real isometry for several tensors with the cut's legs. It divides by nothing, so it can keep states that are too weak for
 * `obliqueFor` and will matter once the lattice has grown.
 */
export function orthogonalFor(tensors: readonly Tensor[], chi: number): CornerProjector {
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
  const { isometry, ...cut } = leadingColumns(transposed(vh), squares, wholeMultiplets(chi, KEEP_EMPTY));
  return { ...onBothSides(dimsIn(tensors[0], CUT), isometry), ...cut };
}

/** The leading eigenvectors of a real symmetric quarter, and the corner that it becomes in them. */
export function diagonalised(quarter: Tensor, chi: number): CornerProjector & { corner: Tensor } {
  const { values, vectors } = kernels().eigh(matrixOf(quarter, ['from', 'from site'], ['to', 'to site']));
  const squares = values.map((value) => value ** 2);
  const { isometry, order, ...cut } = leadingColumns(vectors, squares, wholeMultiplets(chi, CUTOFF ** 2));
  const count = isometry.cols;
  const corner = plain({ from: count }, { to: count });
  for (let n = 0; n < count; n++) corner.data[n * (count + 1)] = values[order[n]];
  const dims = { old: dimOf(quarter, 'from'), site: dimOf(quarter, 'from site') };
  return { ...onBothSides(dims, isometry), ...cut, corner };
}
