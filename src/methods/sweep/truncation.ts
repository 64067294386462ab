// What a block keeps of the states of a step.
import { complex } from '../../linalg/complex';
import type { EnlargedBlock } from '../../networks/environments/environment';
import { DONE } from '../../networks/mpo/mpo';
import { arrange } from '../../tensor/arrange';
import { directSum } from '../../tensor/concatenate';
import { contract } from '../../tensor/contract';
import { fuse, gram } from '../../tensor/entries';
import { mixedDensity } from '../../tensor/kronecker-products';
import { foldedColumns } from '../../tensor/operations';
import { leadingRows, leadingStates } from '../../tensor/split';
import type { Tensor } from '../../tensor/tensor';
import type { Truncation } from '../../tensor/truncate';
import type { Truncated } from './sweep';

export interface NoisyTruncation extends Truncation {
  /** The weight of the perturbation in the density matrix. */
  readonly noise?: number;
}

/** Σ_a (B_a ψ)(B_a ψ)† over the operators B_a by which the block couples across its bond. */
export const reachedDensity = (state: Tensor, block: EnlargedBlock): Tensor =>
  mixedDensity(
    state,
    block.slice(DONE + 1).filter((sum) => sum !== undefined),
  );

/** The perturbation may have this many times the rank that a block has room for, and this many columns in any case. */
const FOLDED = { rank: 2, least: 4 };

/** The state with as few columns as give the perturbation of so many channels its full rank. */
const folded = (state: Tensor, channels: number): Tensor =>
  foldedColumns(state, (rows) => Math.max(FOLDED.least, Math.ceil((FOLDED.rank * rows) / Math.max(1, channels - 2))));

/**
 * Keeps the rows that the density matrix of the states weighs most, each state with equal weight. The noise adds the
 * states that the Hamiltonian's terms across the bond lead to, which two-site steps alone cannot gain (White, "Density
 * matrix renormalization group algorithms with a single center site").
 */
export function truncated(states: readonly Tensor[], block: EnlargedBlock, limit: NoisyTruncation): Truncated {
  const columns = (): Tensor[] => states.map((one) => arrange(fuse(one, one.colNames, 'column'), one.rowNames));
  const all = states.length === 1 ? states[0] : directSum(columns()).normalised();
  const withRests = (kept: Omit<Truncated, 'rests'>): Truncated => ({
    ...kept,
    rests: states.map((state) => contract(kept.isometry.conj(), state)),
  });
  if (!limit.noise) return withRests(leadingRows(all, limit));

  const [density, perturbation] = [gram(all, all.rowNames), reachedDensity(folded(all, block.length), block)];
  if (perturbation.norm() > 0) density.add(complex(limit.noise / perturbation.norm()), perturbation);
  const kept = withRests(leadingStates(density, limit));
  const weight = kept.rests.reduce((sum, rest) => sum + rest.norm() ** 2, 0) / states.length;
  return { ...kept, discardedWeight: Math.max(0, 1 - weight) };
}
