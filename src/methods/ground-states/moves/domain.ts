// A rigid cluster amid entangled sites. The pieces of a flipped state do not fit those around it, so it is turned over in place.
import { BlockBuilder, emptyEnvironment, type Environment } from '../../../networks/environments/environment';
import type { Mpo } from '../../../networks/mpo/mpo';
import { type Mps, promoted } from '../../../networks/mps/mps';
import { emptyOverlap } from '../../../networks/mps/overlap';
import { inner } from '../../../tensor/contract';
import { trace } from '../../../tensor/entries';
import type { Tensor } from '../../../tensor/tensor';

/** At each bond. Their tensors are no isometries from that side, so even the identity's channel is a matrix. */
function leftEnvironments(builder: BlockBuilder, tensors: readonly Tensor[]): Environment[] {
  const all: Environment[] = [[emptyOverlap({ tensors }, 'left')]];
  tensors.forEach((tensor, site) => all.push(builder.extend(all[site], 'left', site, tensor)));
  return all;
}

const energyBetween = (left: Environment, right: Environment): number =>
  right.reduce((sum, matrix, channel) => {
    const other = left[channel] as Tensor | undefined;
    if (!matrix || !other) return sum;
    return sum + (matrix === 'identity' ? trace(other) : inner(other.conj(), matrix).re);
  }, 0);

/**
 * The lowest state that has a run of sites from one of the `images`, and the others from `state`, which has no charges.
 * As in Kadane's search for the best subarray, a run goes on while that is lower than beginning anew. Undefined if it
 * is a whole image.
 */
export function withDomainTurned(mpo: Mpo, state: Mps, images: readonly Mps[]): Mps | undefined {
  if (images.length === 0) return undefined;
  const [{ space, tensors }, builder] = [promoted(state, mpo.complex), new BlockBuilder(mpo, state.space)];
  const [lefts, rights] = [leftEnvironments(builder, tensors), [emptyEnvironment('right')]];
  for (let site = tensors.length - 1; site > 0; site--)
    rights.unshift(builder.extend(rights[0], 'right', site, tensors[site]));

  let best = { energy: Infinity, start: 0, end: 0, turned: tensors };
  for (const { tensors: turned } of images.map((image) => promoted(image, mpo.complex))) {
    const turnedLefts = leftEnvironments(builder, turned);
    let [run, end] = [rights.at(-1)!, tensors.length];
    for (let start = end - 1; start >= 0; start--) {
      const [left, anew] = [turnedLefts[start + 1], rights[start]];
      if (energyBetween(left, anew) < energyBetween(left, run)) [run, end] = [anew, start + 1];
      run = builder.extend(run, 'right', start, turned[start]);
      const energy = energyBetween(lefts[start], run);
      if (energy < best.energy) best = { energy, start, end, turned };
    }
  }
  const { start, end, turned } = best;
  if (end - start === tensors.length) return undefined;
  return { space, tensors: tensors.toSpliced(start, end - start, ...turned.slice(start, end)) };
}
