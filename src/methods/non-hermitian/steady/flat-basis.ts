import type { EnlargedBlock } from '../../../networks/environments/environment';
import type { Environments } from '../../../networks/environments/environments';
import { BLOCK_LEGS, opposite } from '../../../networks/mps/mps';
import { contract } from '../../../tensor/contract';
import { addTo, copyOf, gram, primed } from '../../../tensor/entries';
import { leadingStates, qr, spectrumOf, split } from '../../../tensor/split';
import type { Tensor } from '../../../tensor/tensor';
import type { Truncation } from '../../../tensor/truncate';
import type { Step, Truncated } from '../../sweep/sweep';
import { reachedDensity } from '../../sweep/truncation';

/** Smaller weights are rounding error. */
const LEAST_WEIGHT = 1e-28;

/** Keeps the directions that a sum of projectors has, and none that are its rounding error. */
const SPAN: Truncation = { chi: Infinity, cutoff: 1e-11 };

/** The most states that are added to a basis only because the generator leads to them. */
const SPARE_STATES = 4;

const outside = (basis: Tensor, tensor: Tensor): Tensor =>
  addTo(copyOf(tensor), contract(basis, contract(basis.conj(), tensor)), -1);

const spanning = (first: Tensor, second: Tensor): Tensor =>
  leadingStates(addTo(gram(first, first.rowNames), gram(second, first.rowNames)), SPAN).isometry;

/**
 * An orthonormal basis for the rows of a state: the flat vector, which counts as one state however many charges it
 * has, and then what weighs most beside it. Room that is left goes to the states that `block` leads to.
 */
function basisWithFlat(
  state: Tensor,
  flat: Tensor,
  { chi, cutoff }: Truncation,
  block: EnlargedBlock,
): { basis: Tensor; capped: boolean; discardedWeight: number } {
  const rows = state.rowNames;
  let basis = qr(flat, rows).isometry;
  const rest = outside(basis, state);
  const share = (rest.norm() / state.norm()) ** 2;
  const room = basis.leg('bond').dim + chi - 1;
  let [capped, discardedWeight] = [share > cutoff, share];
  if (chi > 1 && share > Math.max(cutoff, LEAST_WEIGHT)) {
    const cut = split(rest, rows, { chi: chi - 1, cutoff: Math.max(cutoff, LEAST_WEIGHT) / share });
    [basis, capped, discardedWeight] = [spanning(basis, cut.isometry), cut.capped, share * cut.discardedWeight];
  }
  const spare = Math.min(SPARE_STATES, room - basis.leg('bond').dim);
  if (spare > 0) {
    const images = reachedDensity(state, block);
    const fresh = outside(basis.conj().as(primed(rows)), outside(basis, images));
    if (fresh.norm() > SPAN.cutoff * images.norm())
      basis = spanning(basis, leadingStates(fresh, { chi: spare, cutoff: 1e-4 }).isometry);
  }
  return { basis, capped, discardedWeight };
}

/** The state of a step in such a basis. The flat vector is the first ket of the environments. */
export function truncatedWithFlat(state: Tensor, step: Step, environments: Environments, limit: Truncation): Truncated {
  const behind = opposite(step.heading);
  const flat = environments.ketAt(0, behind, step.sites[behind]).as({ site: BLOCK_LEGS[behind][0] });
  const { basis, ...loss } = basisWithFlat(state, flat.promoted(state.complex), limit, step.windows[0].rows);
  const rest = contract(basis.conj(), state).normalised();
  return { ...loss, isometry: basis, rests: [rest], spectrum: spectrumOf(rest, ['bond']) };
}
