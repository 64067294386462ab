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
  const all: Environment[] = [[emptyOverlap({ tensors }, 'left').promoted(tensors[0].complex)]];
  tensors.forEach((tensor, site) => all.push(builder.extend(all[site], 'left', site, tensor)));
  return all;
}

const energyBetween = (left: Environment, right: Environment): number =>
  right.reduce((sum, matrix, channel) => {
    const other = left[channel] as Tensor | undefined;
    if (!matrix || !other) return sum;
    return sum + (matrix === 'identity' ? trace(other) : inner(other.conj(), matrix).re);
  }, 0);

export interface Domain {
  /** With the sites from `start` up to `end` turned over. */
  readonly state: Mps;
  readonly start: number;
  readonly end: number;
  /** By how much that raises the energy. */
  readonly cost: number;
}

/**
 * The lowest state that has a run of sites from one of the `images`, and the others from `state`, which has no charges.
 * As in Kadane's search for the best subarray, a run goes on while that is lower than beginning anew.
 */
export function lowestDomain(mpo: Mpo, state: Mps, images: readonly Mps[]): Domain {
  const [{ space, tensors }, builder] = [promoted(state, mpo.complex), new BlockBuilder(mpo, state.space)];
  const [lefts, rights] = [leftEnvironments(builder, tensors), [emptyEnvironment('right')]];
  for (let site = tensors.length - 1; site > 0; site--)
    rights.unshift(builder.extend(rights[0], 'right', site, tensors[site]));

  let best = { energy: Infinity, start: 0, end: 0, turned: tensors };
  for (const { tensors: turned } of images.map((image) => promoted(image, mpo.complex))) {
    let run = { right: rights.at(-1)!, end: tensors.length, energy: NaN };
    for (let start = tensors.length - 1; start >= 0; start--) {
      const [longer, anew] = [run, { right: rights[start], end: start + 1 }].map(({ right: before, end }) => {
        const right = builder.extend(before, 'right', start, turned[start]);
        return { right, end, energy: energyBetween(lefts[start], right) };
      });
      run = anew.energy < longer.energy ? anew : longer;
      if (run.energy < best.energy) best = { energy: run.energy, start, end: run.end, turned };
    }
  }
  const { energy, start, end, turned } = best;
  const cost = energy - energyBetween(lefts.at(-1)!, rights.at(-1)!);
  return {
    state: { space, tensors: tensors.toSpliced(start, end - start, ...turned.slice(start, end)) },
    start,
    end,
    cost,
  };
}
