import { complex } from '../linalg/complex';
import type { Space } from '../model/space';
import { emptyEnvironment, type EnlargedBlock, type Environment, Environments, renormalise } from './environment';
import { EnvironmentStore } from './environment-store';
import { DONE, type Mpo } from './mpo';
import type { Side } from './mps';
import { arrange } from '../tensor/arrange';
import { contract } from '../tensor/contract';
import { gram, trace } from '../tensor/entries';
import { mixedDensity } from '../tensor/kronecker-products';
import type { Fusion } from '../tensor/layout';
import { leadingStates, qr } from '../tensor/split';
import type { Tensor } from '../tensor/tensor';

/** The share of a density matrix below which its eigenvectors are rounding error. */
const NOISE_FLOOR = 1e-14;

/** The environments of one Hamiltonian on each side of the sites of a state, kept up to date by a sweep. */
export class Frame {
  private readonly environments: Environments;
  private readonly sides = new EnvironmentStore();

  /** The operator is the identity outside the sites from `ends.left` to `ends.right`. */
  constructor(mpo: Mpo, space: Space, ends = { left: 0, right: space.sites.length - 1 }) {
    this.environments = new Environments(mpo, space);
    for (const side of ['left', 'right'] as const) this.sides.set(side, ends[side], emptyEnvironment(side));
  }

  /** Of all that lies to one side of a site. */
  beside(side: Side, site: number): Environment {
    return this.sides.get(side, site);
  }

  /** With the site too. `fusion` is of its leg and its bond on that side. */
  block(side: Side, site: number, fusion: Fusion): EnlargedBlock {
    return this.environments.enlarge(this.beside(side, site), side, site, fusion);
  }

  /** Takes a site into one side, by an isometry whose rows are its leg and its bond on that side. */
  absorb(side: Side, site: number, isometry: Tensor, block = this.block(side, site, isometry.layout.rows)): void {
    this.sides.set(side, side === 'left' ? site + 1 : site - 1, renormalise(block, isometry));
  }

  /** Builds the right side of a state of right isometries. */
  absorbAll(tensors: readonly Tensor[]): void {
    for (let site = tensors.length - 1; site > 0; site--)
      this.absorb('right', site, arrange(tensors[site], ['site', 'right']));
  }
}

/** The part of a density matrix that lies outside the columns of an isometry. */
function outside(density: Tensor, isometry: Tensor): Tensor {
  const primed = isometry.as({ site: "site'", right: "right'" });
  const half = density.scaled(1);
  half.add(complex(-1), contract(isometry, contract(isometry.conj(), density)));
  half.add(complex(-1), contract(half, primed, primed.conj()));
  return half;
}

/**
 * Adds to each bond, with no weight, the states that the terms across it lead to, up to `chi` in all. The state stays
 * the same, and H|state> comes within reach of local steps. States that H gives less than `weight` are left out.
 */
export function enlargeBasis(tensors: Tensor[], frame: Frame, chi: number, weight: number): void {
  for (let site = 0; site < tensors.length - 1; site++) {
    const { isometry, rest } = qr(tensors[site], ['site', 'left']);
    tensors[site] = isometry.as({ bond: 'right' });
    tensors[site + 1] = contract(rest.as({ right: 'left' }), tensors[site + 1]).as({ bond: 'left' });
  }
  for (let site = tensors.length - 1; site > 0; site--) {
    const centre = arrange(tensors[site], ['site', 'right']);
    const block = frame.block('right', site, centre.layout.rows);
    let { isometry } = qr(centre, centre.rowNames);
    const { dim } = isometry.leg('bond');
    if (dim < chi) {
      const reached = mixedDensity(
        centre,
        block.slice(DONE + 1).filter((sum) => sum !== undefined),
      );
      // The old states have the eigenvalue 1, and the new ones less.
      const [density, scale] = [gram(isometry, isometry.rowNames), 2 * trace(reached) + weight];
      if (scale > 0) density.add(complex(1 / scale), outside(reached, isometry));
      ({ isometry } = leadingStates(density, { chi, cutoff: Math.max(weight / (4 * scale * dim) || 0, NOISE_FLOOR) }));
    }
    frame.absorb('right', site, isometry, block);
    tensors[site] = isometry.as({ bond: 'left' });
    tensors[site - 1] = contract(tensors[site - 1], contract(isometry.conj(), centre).as({ left: 'right' })).as({
      bond: 'right',
    });
  }
}
