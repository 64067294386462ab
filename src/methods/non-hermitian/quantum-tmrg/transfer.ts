// The quantum transfer matrix of two columns. The ring of imaginary time is cut where it is its own mirror image, so
// the environment block is the conjugate of the system block, and a vector is a matrix: system `ket`, environment `bra`.
import { dominantEigenpair } from '../../../linalg/arnoldi';
import { type Complex, complex, modulus, ONE, over } from '../../../linalg/complex';
import type { Random } from '../../../linalg/random';
import { opposite, type Side } from '../../../networks/mps';
import type { Projectors } from '../../../networks/trotter-column';
import { arrange } from '../../../tensor/arrange';
import { contract, inner } from '../../../tensor/contract';
import { timesNumber, weighted } from '../../../tensor/operations';
import { type Cut, leadingStates, spectrumOf, split } from '../../../tensor/split';
import { NEUTRAL } from '../../../tensor/symmetry';
import { Tensor } from '../../../tensor/tensor';
import { KEEP_ALL, select, sortedValues, type Truncation } from '../../../tensor/truncate';

/** In the gauge that the projectors leave, an eigenvector holds the roots of the weights, to about this error. */
const RESIDUAL = 1e-12;

/** A correlation length of ξ cells is then right to about ξ times this, relatively. */
const DECAY_RESIDUAL = 1e-6;

/** A projector divides by a weight's fourth root, so smaller ones are never kept. */
const LEAST_WEIGHT = 1e-22;

/** Roots of weights this close, relatively, are one multiplet. */
const MULTIPLET = 1e-5;

export type Transfer = (vector: Tensor) => Tensor;

/** Carries a vector that comes from one side across a column with these system and environment blocks. */
export function across(side: Side, system: Tensor, environment = system): Transfer {
  const far = opposite(side);
  const inTime = system.names.filter((name) => name !== side && name !== far);
  const ket = arrange(system, [side], [...inTime, far]).as({ [side]: 'ket', [far]: 'far' });
  const bra = arrange(environment, [side, ...inTime])
    .conj()
    .as({ [side]: 'bra', [far]: 'farBra' });
  return (vector) => contract(vector, ket, bra).as({ far: 'ket', farBra: 'bra' });
}

/** A left vector times a right one. */
export const joined = (left: Tensor, right: Tensor): Complex => inner(right.conj(), left);

/** The leading eigenvectors at the cut before each column. At each cut their product is 1. */
export interface Eigenvectors {
  readonly left: readonly Tensor[];
  readonly right: readonly Tensor[];
  /** Of each column; their product is the eigenvalue. */
  readonly factors: readonly number[];
  readonly converged: boolean;
}

/** `guess` is positive, and shaped like the right vector before column 0. */
export function* leadingEigenvectors(blocks: readonly Tensor[], guess: Tensor): Generator<void, Eigenvectors, void> {
  const start = guess.promoted(blocks.some((block) => block.complex));
  let converged = true;
  const solve = (model: Tensor, [first, second]: readonly Transfer[]): Tensor[] => {
    const apply = (x: Float64Array): Float64Array => second(first(model.withData(x))).data;
    const found = dominantEigenpair(apply, model.data, ({ re }) => re, RESIDUAL);
    converged &&= found.converged;
    const vector = model.withData(found.vector);
    const positive = timesNumber(vector, over(ONE, inner(model, vector))).normalised();
    return [positive, first(positive).normalised()];
  };
  const onward = blocks.map((block) => across('left', block));
  const left = solve(start.conj(), onward);
  yield;
  const bare = solve(start, blocks.map((block) => across('right', block)).reverse());
  const right = bare.map((vector, cut) => vector.scaled(1 / joined(left[cut], vector).re));
  const factors = onward.map((transfer, cut) => joined(transfer(left[cut]), right[1 - cut]).re);
  return { left, right, factors, converged };
}

/** A matrix that gives a positive vector when multiplied by its adjoint. */
function rootOf(vector: Tensor, rest: string): Tensor {
  const { isometry, spectrum } = leadingStates(vector, KEEP_ALL, rest);
  return weighted(isometry, spectrum).as({ ket: 'cut' });
}

/**
 * The leading left and right eigenvectors of the density matrix Tr_E |right><left|, made biorthogonal. That matrix is
 * not symmetric, but it is a product of two positive ones: its eigenvalues are the squared singular values of the
 * product of their roots, so none is complex, and the SVD gives both bases without inverting an overlap.
 */
export function truncation(left: Tensor, right: Tensor, limit: Truncation): Projectors & Cut {
  const [behind, ahead] = [rootOf(left, 'behind'), rootOf(right, 'ahead')];
  const product = contract(behind, ahead);
  const all = spectrumOf(product, ['behind']);
  const wanted = select(all, { chi: limit.chi, cutoff: Math.max(limit.cutoff, LEAST_WEIGHT) });
  const [values, most] = [sortedValues(all), wanted.counts.reduce((a, b) => a + b)];
  let chi = most;
  while (chi > 0 && values[chi - 1] - values[chi] < MULTIPLET * values[chi - 1]) chi--;
  const { isometry, rest, spectrum, discardedWeight } = split(product, ['behind'], { chi: chi || most, cutoff: 0 });
  const over = (tensor: Tensor, power: number): Tensor =>
    weighted(
      tensor,
      spectrum.map(({ charge, values: own }) => ({ charge, values: own.map((value) => value ** -power) })),
    );
  return {
    ofLeft: over(contract(ahead, rest.conj()), 1.5),
    ofRight: over(contract(behind, isometry.conj()), 0.5),
    spectrum,
    discardedWeight,
    capped: wanted.capped,
  };
}

/** In sites, from the next eigenvalue in any sector of charge. The blocks are scaled to a leading eigenvalue of 1. */
export function correlationLength(blocks: readonly Tensor[], { left, right }: Eigenvectors, random: Random): number {
  const [first, second] = blocks.map((block) => across('left', block));
  const bond = left[0].leg('ket');
  const { symmetry } = bond;
  // Opposite charges have conjugate spectra, and those far from neutral decay fastest.
  const size = (charge: number): number => symmetry.components(charge).reduce((sum, q) => sum + Math.abs(q), 0);
  const charges = [...new Set(bond.charges.flatMap((a) => bond.charges.map((b) => symmetry.rest(a, b))))].filter(
    (charge) => charge <= symmetry.dual(charge) && size(charge) <= 4,
  );
  const sizes = charges.map((charge) => {
    const model = Tensor.zeros({ ket: bond }, { bra: bond.dual }, left[0].complex, charge);
    if (model.layout.size <= (charge === NEUTRAL ? 1 : 0)) return 0;
    const apply = (x: Float64Array): Float64Array => {
      const image = second(first(model.withData(x)));
      const { re, im } = joined(image, right[0]);
      if (charge === NEUTRAL) image.add(complex(-re, -im), left[0]);
      return image.data;
    };
    return modulus(dominantEigenpair(apply, random.fill(model.data), modulus, DECAY_RESIDUAL).value);
  });
  const next = Math.max(0, ...sizes);
  return next < 1 ? -2 / Math.log(next) : Infinity;
}
