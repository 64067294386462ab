// The density matrices that Enss and Schollwöck compare.
import type { Projectors } from '../../../networks/trotter-column';
import { arrange } from '../../../tensor/arrange';
import { contract } from '../../../tensor/contract';
import { addTo, tabulate } from '../../../tensor/entries';
import { Leg } from '../../../tensor/leg';
import { type Cut, split } from '../../../tensor/split';
import { NEUTRAL } from '../../../tensor/symmetry';
import type { Tensor } from '../../../tensor/tensor';
import type { DecaySettings } from './declarations';

/** Two tensors side by side along a new leg. Its density matrix is the sum of theirs, with twice the digits. */
function stacked(first: Tensor, second: Tensor): Tensor {
  const which = Leg.of(first.symmetry, [NEUTRAL], [2]);
  const [a, b] = [first, second].map((tensor, k) => contract(tensor, tabulate({ which }, {}, ([state]) => Number(state === k))));
  return addTo(a, b);
}

/**
 * The asymmetric matrix of the past is the outer product of the eigenvectors of an earlier time, since the trace makes
 * every later gate trivial. So each block has one pair of eigenvectors, which one power of the matrix brings out.
 */
function asymmetric(left: Tensor, right: Tensor, leg: string): Projectors & Cut {
  const density = contract(right.as({ [leg]: 'cut' }), left.as({ [leg]: 'other' }));
  const past = leg === 'past' ? density : contract(right.as({ [leg]: 'cut', past: 'one' }), contract(left.as({ past: 'one' }), right.as({ past: 'two' })), left.as({ [leg]: 'other', past: 'two' }));
  const { isometry, rest, ...cut } = split(past, ['cut'], { chi: 1, cutoff: 0 });
  const dual = rest.as({ other: 'cut' });
  const overlap = contract(isometry, dual).get().re;
  return { ofLeft: isometry, ofRight: dual.scaled(1 / overlap), ...cut };
}

/** The kept states of the block on one leg of the eigenvectors at a cut. */
export function basisFor(left: Tensor, right: Tensor, leg: string, settings: DecaySettings): Projectors & Cut {
  const choice = settings.density_matrix;
  if (choice === 'asymmetric') return asymmetric(left, right, leg);
  const [l, r] = [left, right].map((vector) => arrange(vector, [leg], left.names.filter((name) => name !== leg)).normalised());
  const target = choice === 'right' ? r : choice === 'mixed' ? addTo(r, l) : stacked(r, l);
  const { isometry, spectrum, discardedWeight, capped } = split(target, [leg], settings);
  const basis = isometry.as({ [leg]: 'cut' });
  return { ofLeft: basis, ofRight: basis, spectrum, discardedWeight, capped };
}
