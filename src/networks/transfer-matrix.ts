// The transfer matrix of the cell of an infinite MPS. It acts on matrices with the legs `ket` and `bra`.
import { dominantEigenpair } from '../linalg/arnoldi';
import { complex, modulus, ONE, over } from '../linalg/complex';
import type { Random } from '../linalg/random';
import { arrange } from '../tensor/arrange';
import { contract, inner } from '../tensor/contract';
import type { Leg } from '../tensor/leg';
import { timesNumber } from '../tensor/operations';
import { type Charge, NEUTRAL } from '../tensor/symmetry';
import { Tensor } from '../tensor/tensor';
import { opposite, type Side } from './mps';

/** Schmidt weights are eigenvalues of a fixed point, so this is also the error in them. */
const FIXED_POINT_RESIDUAL = 1e-14;

/** A correlation length of ξ cells is then right to about ξ times this, relatively. */
const DECAY_RESIDUAL = 1e-7;

/** Carries a matrix from one side of the cell to the other. Its `ket` leg is like the cell's own on the far side. */
function transferFrom(side: Side, cell: readonly Tensor[]): (matrix: Tensor) => Tensor {
  const far = opposite(side);
  const steps = (side === 'left' ? cell : cell.toReversed()).map((tensor) => ({
    ket: arrange(tensor, [side], ['site', far]).as({ [side]: 'ket', [far]: 'far' }),
    bra: arrange(tensor, [side, 'site'])
      .conj()
      .as({ [side]: 'bra', [far]: 'farBra' }),
  }));
  return (start) =>
    steps.reduce(
      (matrix, { ket, bra }) => contract(contract(matrix, ket), bra).as({ far: 'ket', farBra: 'bra' }),
      start,
    );
}

/** The density matrix that the half chain on one side gives its bond, with trace 1. `guess` must be positive. */
export function fixedPoint(side: Side, cell: readonly Tensor[], guess: Tensor): Tensor {
  const transfer = transferFrom(side, cell);
  const model = guess.promoted(cell.some((tensor) => tensor.complex));
  const apply = (x: Float64Array): Float64Array => transfer(model.withData(x)).data;
  const found = model.withData(dominantEigenpair(apply, model.data, ({ re }) => re, FIXED_POINT_RESIDUAL).vector);
  // A complex fixed point comes with any phase.
  return timesNumber(found, over(ONE, inner(Tensor.identity('ket', 'bra', found.leg('ket')), found)));
}

/**
 * The modulus of the second eigenvalue, for a cell of right isometries with the fixed point `leftDensity`. Each of
 * `charges` is searched, since the slowest correlation may be of operators that carry one.
 */
export function* secondEigenvalue(
  cell: readonly Tensor[],
  leftDensity: Tensor,
  charges: readonly Charge[],
  random: Random,
): Generator<void, number, void> {
  const transfer = transferFrom('left', cell);
  const isComplex = cell.some((tensor) => tensor.complex);
  const bond: Leg = leftDensity.leg('ket');
  const identity = Tensor.identity('ket', 'bra', bond);
  let largest = 0;
  for (const charge of charges) {
    const model = Tensor.zeros({ ket: bond }, { bra: bond.dual }, isComplex, charge);
    if (model.layout.size <= (charge === NEUTRAL ? 1 : 0)) continue;
    const apply = (x: Float64Array): Float64Array => {
      const image = transfer(model.withData(x));
      const { re, im } = inner(identity, image);
      if (charge === NEUTRAL) image.add(complex(-re, -im), leftDensity);
      return image.data;
    };
    largest = Math.max(
      largest,
      modulus(dominantEigenpair(apply, random.fill(model.data), modulus, DECAY_RESIDUAL).value),
    );
    yield;
  }
  return largest;
}
