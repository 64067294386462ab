// The part of (H - E)|state> that changes one site or two neighbours (Hubig, Haegeman and Schollwöck, "Error estimates
// for extrapolations with matrix-product states").
import { inArena, lasting } from '../../linalg/arena';
import { complex } from '../../linalg/complex';
import { contract, inner, projectedOut } from '../../tensor/contract';
import { qr } from '../../tensor/split';
import { hamiltonianTimes, twoSiteWindow } from '../environments/effective-hamiltonian';
import { Environments } from '../environments/environments';
import type { Mpo } from '../mpo/mpo';
import { type Mps, promoted, twoSiteTensor } from '../mps/mps';

export interface VarianceOptions {
  /** The environments of the right side, if they are at hand. They are used up. */
  readonly right?: Environments;
  readonly inFloat32?: boolean;
}

/**
 * Σ_i ‖(1 - A_i A_i†) H θ_i‖², for the two-site tensor θ_i at each cut and the left isometry A_i. It is <H²> - <H>² if
 * no term spans more than two sites, and less otherwise. It costs as much as one product in each step of a sweep, and
 * as a sum of squares it has no cancellation.
 */
export function twoSiteVariance(mpo: Mpo, state: Mps, { right, inFloat32 }: VarianceOptions = {}): number {
  const { tensors } = promoted(state, mpo.complex);
  const environments = right ?? new Environments(mpo, state.space).absorbAll(tensors);
  let [centre, sum] = [tensors[0], 0];
  for (let cut = 0; cut < tensors.length - 1; cut++) {
    inArena(() => {
      const next = tensors[cut + 1];
      const window = twoSiteWindow(environments, { left: cut, right: cut + 1 }, 'left', twoSiteTensor(centre, next));
      const [image, { isometry, rest }] = [hamiltonianTimes(window, inFloat32), qr(centre, ['site', 'left'])];
      if (cut === tensors.length - 2) {
        // The last site has no step of its own.
        const within = contract(isometry.conj(), image);
        const own = contract(isometry.conj(), window.tensor);
        within.add(complex(-inner(own, within).re), own);
        sum += within.norm() ** 2;
      }
      sum += projectedOut(image, isometry).norm() ** 2;
      environments.set('right', cut + 1, undefined);
      environments.absorb('left', cut, isometry.as({ bond: 'right' }), window.rows);
      environments.set('left', cut, undefined);
      centre = lasting(() => contract(rest.as({ right: 'left' }), next).as({ bond: 'left' }));
    });
  }
  return sum;
}
