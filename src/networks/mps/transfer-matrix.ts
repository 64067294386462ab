// The transfer matrix of the cell of an infinite MPS. It acts on matrices with the legs `ket` and `bra`.
import { inArena } from '../../linalg/arena';
import {
  type Dominant,
  dominantEigenpair,
  type Iterated,
  leadingEigenvalues,
  type LinearMap,
} from '../../linalg/arnoldi';
import { type Complex, complex, modulus, ONE, over } from '../../linalg/complex';
import type { Random } from '../../linalg/random';
import { arrange } from '../../tensor/arrange';
import { contract, inner } from '../../tensor/contract';
import { copyOf } from '../../tensor/entries';
import type { Leg } from '../../tensor/leg';
import { timesNumber } from '../../tensor/operations';
import { type Charge, NEUTRAL } from '../../tensor/symmetry';
import { Tensor } from '../../tensor/tensor';
import { opposite, type Side } from './mps';

/** Schmidt weights are eigenvalues of a fixed point, so this is also the error in them. */
const FIXED_POINT_RESIDUAL = 1e-14;

/** Rounding in a long cell may keep that out of reach. This much moves no value by more than its error. */
const USABLE_RESIDUAL = 1e-11;

/** A correlation length of ξ cells is then right to about ξ times this, relatively. */
const DECAY_RESIDUAL = 1e-7;

/** Rates of decay that differ by less than this share are members of one multiplet, which truncation has split. */
const DISTINCT = 0.02;

/** The next rate is sought, to this residual, in a power that decays by this much at the slowest. */
const NEXT_RESIDUAL = 1e-5;
const APART = 0.2;
const MOST_POWER = 2000;

/** A search for the slowest rate that has failed is repeated with a power in this range. */
const RETRY_POWER = { least: 4, most: 16 };

/** The sites of a cell, as one meets them who comes from that side. */
export const inOrderFrom = (side: Side, length: number): number[] =>
  Array.from({ length }, (_, k) => (side === 'left' ? k : length - 1 - k));

/** Near 1 the eigenvalues crowd, and a power of the matrix draws them apart. */
const powerFor = (slowest: number): number => Math.max(1, Math.min(Math.round(-APART / Math.log(slowest)), MOST_POWER));

const raised =
  (apply: LinearMap, power: number): LinearMap =>
  (x) =>
    Array.from({ length: power }).reduce<Float64Array>(apply, x);

/** Carries a matrix across one site, and keeps its arrangement. Its `ket` leg is like the ket's own on the far side. */
export function transferAcross(side: Side, ket: Tensor, bra = ket): (matrix: Tensor) => Tensor {
  const far = opposite(side);
  const above = arrange(ket, [side], ['site', far]).as({ [side]: 'ket', [far]: 'far' });
  const below = arrange(bra, [side, 'site'])
    .conj()
    .as({ [side]: 'bra', [far]: 'farBra' });
  return (matrix) => {
    const half = contract(matrix, above);
    const whole = matrix.rowNames[0] === 'bra' ? contract(below, half) : contract(half, below);
    return whole.as({ far: 'ket', farBra: 'bra' });
  };
}

/** The same from one side of the cell to the other. */
export function transferFrom(side: Side, cell: readonly Tensor[], bras = cell): (matrix: Tensor) => Tensor {
  const steps = inOrderFrom(side, cell.length).map((site) => transferAcross(side, cell[site], bras[site]));
  return (start) => {
    const carried = (): Tensor => steps.reduce((matrix, step) => step(matrix), start);
    return inArena(() => copyOf(carried()));
  };
}

/** The density matrix that the half chain on one side gives its bond, with trace 1. `guess` must be positive. */
export function fixedPoint(side: Side, cell: readonly Tensor[], guess: Tensor): Iterated<Tensor> {
  const transfer = transferFrom(side, cell);
  const model = guess.promoted(cell.some((tensor) => tensor.complex));
  const apply = (x: Float64Array): Float64Array => transfer(model.withData(x)).data;
  const leading = (start: Float64Array, residual: number): Dominant =>
    dominantEigenpair(apply, start, ({ re }) => re, residual);
  const first = leading(model.data, FIXED_POINT_RESIDUAL);
  const { vector, converged } = first.converged ? first : leading(first.vector, USABLE_RESIDUAL);
  const found = model.withData(vector);
  // A complex fixed point comes with any phase.
  const phase = inner(Tensor.identity('ket', 'bra', found.leg('ket')), found);
  return { found: timesNumber(found, over(ONE, phase)), converged };
}

/** The transfer matrix on matrices of one charge, less its fixed point; undefined if nothing is left. */
function decayingPart(
  cell: readonly Tensor[],
  leftDensity: Tensor,
  charge: Charge,
  bras = cell,
): { apply: LinearMap; start: Float64Array } | undefined {
  const transfer = transferFrom('left', cell, bras);
  const bond: Leg = leftDensity.leg('ket');
  const identity = Tensor.identity('ket', 'bra', bond);
  const model = Tensor.zeros(
    { ket: bond },
    { bra: bond.dual },
    cell.some((tensor) => tensor.complex),
    charge,
  );
  if (model.layout.size <= (charge === NEUTRAL ? 1 : 0)) return undefined;
  const apply = (x: Float64Array): Float64Array => {
    const image = transfer(model.withData(x));
    const { re, im } = inner(identity, image);
    if (charge === NEUTRAL) image.add(complex(-re, -im), leftDensity);
    return image.data;
  };
  return { apply, start: model.data };
}

/**
 * The largest modulus of an eigenvalue, other than that of the fixed point `leftDensity`, for a cell of right
 * isometries. It is the decay over a cell of correlations between operators that carry this charge.
 */
export function slowestDecay(
  cell: readonly Tensor[],
  leftDensity: Tensor,
  charge: Charge,
  random: Random,
): Iterated<number> {
  const part = decayingPart(cell, leftDensity, charge);
  if (!part) return { found: 0, converged: true };
  const first = dominantEigenpair(part.apply, random.fill(part.start), modulus, DECAY_RESIDUAL);
  if (first.converged) return { found: modulus(first.value), converged: true };
  const power = Math.max(RETRY_POWER.least, Math.min(powerFor(modulus(first.value)), RETRY_POWER.most));
  const { value, converged } = dominantEigenpair(
    raised(part.apply, power),
    first.vector,
    modulus,
    power * DECAY_RESIDUAL,
  );
  return { found: modulus(value) ** (1 / power), converged };
}

/** The next such modulus that is clearly below `slowest`; 0 if there is none. */
export function nextDecay(
  cell: readonly Tensor[],
  leftDensity: Tensor,
  charge: Charge,
  slowest: number,
  random: Random,
): Iterated<number> {
  const part = decayingPart(cell, leftDensity, charge);
  if (!part) return { found: 0, converged: true };
  const power = powerFor(slowest);
  const limit = slowest ** (power * (1 + DISTINCT));
  const rank = (value: Complex): number => (modulus(value) < limit ? modulus(value) : 0);
  const { value, converged } = dominantEigenpair(
    raised(part.apply, power),
    random.fill(part.start),
    rank,
    NEXT_RESIDUAL,
  );
  return { found: rank(value) ** (1 / power), converged };
}

/** The leading eigenvalues themselves. The `kets` may have a string of signs that the `bras` lack, if the charge is not 0. */
export function slowestLevels(
  { kets, bras }: Record<'kets' | 'bras', readonly Tensor[]>,
  leftDensity: Tensor,
  charge: Charge,
  count: number,
  random: Random,
): Iterated<Complex[]> {
  const part = decayingPart(kets, leftDensity, charge, bras);
  return part
    ? leadingEigenvalues(part.apply, random.fill(part.start), count, DECAY_RESIDUAL)
    : { found: [], converged: true };
}
