// Sweeps on the Liouvillian itself, which move a density matrix along the slow modes that sweeps on L†L creep along.
import { withWorkspace } from '../../../linalg/backend';
import { imageOf } from '../../../linalg/operator';
import { effectiveHamiltonian } from '../../../networks/environments/effective-hamiltonian';
import { Environments } from '../../../networks/environments/environments';
import type { Mpo } from '../../../networks/mpo/mpo';
import { productOfWeights } from '../../../networks/mps/distribution';
import { type Mps, promoted } from '../../../networks/mps/mps';
import type { Truncation } from '../../../tensor/truncate';
import { type BondUpdate, Sweep, thereAndBack, type Updater } from '../../sweep/sweep';
import { diagonalWeights, type Equation } from './equation';
import { truncatedWithFlat } from './flat-basis';
import { settle } from './probabilities';

/** Fewer leave the slow modes where they were, and in more the noise grows. */
const SWEEPS = 8;

/**
 * The identity lies in every basis, so the projected L keeps the trace and has a stationary state, which each step
 * moves to. This is not variational: the projection has undamped modes of its own, and leaves noise in them.
 */
export function* corrected(
  equation: Equation,
  generator: Mpo,
  start: Mps,
  limit: Truncation,
): Generator<BondUpdate, Mps, void> {
  const { space, scale } = equation;
  const identity = productOfWeights(
    space,
    diagonalWeights(equation, () => 1),
  );
  const tensors = [...promoted(start, generator.complex).tensors];
  const environments = new Environments(generator, space, { kets: [identity], isChanging: true }).absorbAll(tensors);
  const engine = new Sweep(tensors, [environments]);
  const updater: Updater = {
    update({ windows: [window] }) {
      withWorkspace((workspace) => {
        const projected = effectiveHamiltonian(window, workspace);
        settle(window.tensor.data, (x) => imageOf(projected, x), scale);
      });
      return [window.tensor];
    },
    truncate: ([state], step) => truncatedWithFlat(state, step, environments, limit),
  };
  for (let count = 0; count < SWEEPS; count++)
    for (const [sites, heading] of thereAndBack(tensors.length)) yield engine.step(sites, heading, updater);
  return { space, tensors };
}
