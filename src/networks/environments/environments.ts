import { lasting } from '../../linalg/arena';
import type { Space } from '../../model/space';
import { arrange } from '../../tensor/arrange';
import type { Fusion } from '../../tensor/layout';
import type { Leg } from '../../tensor/leg';
import type { Tensor } from '../../tensor/tensor';
import { BlockBuilder, closedValue, emptyEnvironment, type EnlargedBlock, type Environment } from './environment';
import { EnvironmentStore } from './store';
import { adjointChannelsOf } from '../mpo/adjoint-channels';
import type { Mpo } from '../mpo/mpo';
import { facing, type Mps, opposite, type Side, type Sites } from '../mps/mps';
import { emptyOverlap, extendOverlap, inBraBasis } from '../mps/overlap';

export interface EnvironmentOptions {
  /** The operator is the identity outside these sites. */
  readonly ends?: Sites;
  /** Other states, whose overlaps with the swept one are kept up to date too. */
  readonly kets?: readonly Pick<Mps, 'tensors'>[];
  /** Whether the caller changes the MPO's entries as it goes. */
  readonly isChanging?: boolean;
  /** Whether each waits in float32 once the next has been built from it. So no rounding piles up along the chain. */
  readonly isRounded?: boolean;
}

/**
 * The environments of one MPO on each side of the sites of a state, as a sweep keeps them. Past the memory budget they
 * go to disk. On an infinite chain, the site after the last of the cell is the first.
 */
export class Environments {
  isRounded: boolean;
  private readonly builder: BlockBuilder;
  private readonly store = new EnvironmentStore();
  private readonly kets: NonNullable<EnvironmentOptions['kets']>;
  private readonly overlaps: Record<Side, Tensor[][]> = { left: [], right: [] };

  constructor(
    mpo: Mpo,
    private readonly space: Space,
    { ends, kets = [], isChanging, isRounded = false }: EnvironmentOptions = {},
  ) {
    // Adjoint channels are found from the two ends of a fixed MPO.
    this.builder = new BlockBuilder(
      mpo,
      space,
      ends || isChanging || space.infinite ? undefined : adjointChannelsOf(mpo),
    );
    [this.kets, this.isRounded] = [kets, isRounded];
    for (const [side, site] of Object.entries(ends ?? { left: 0, right: space.sites.length - 1 }) as [Side, number][]) {
      this.store.set(side, site, emptyEnvironment(side));
      this.overlaps[side][site] = kets.map((ket) => emptyOverlap(ket, side));
    }
  }

  /** Of all that lies to one side of a site. */
  get(side: Side, site: number): Environment {
    return this.store.get(side, site);
  }

  /** Undefined lets go of it. */
  set(side: Side, site: number, environment: Environment | undefined): void {
    this.store.set(side, site, environment);
  }

  /** That environment with the site added. `fusion` is of its leg and its bond on that side. */
  block(side: Side, site: number, fusion: Fusion): EnlargedBlock {
    return this.builder.enlarge(this.get(side, site), side, site, fusion);
  }

  /** That environment alone, as a block on its bond. */
  bondBlock(side: Side, site: number, bond: Leg): EnlargedBlock {
    return this.builder.bare(this.get(side, site), side, site, bond);
  }

  /** Takes a site into one side, by its isometry towards that side. Its enlarged `block` may be at hand. */
  absorb(side: Side, site: number, tensor: Tensor, block?: EnlargedBlock): void {
    const { length } = this.space.sites;
    const next = (site + (side === 'left' ? 1 : length - 1)) % length;
    lasting(() => {
      const isometry = arrange(tensor, ['site', side]);
      const environment = block
        ? this.builder.absorb(block, side, site, isometry)
        : this.builder.extend(this.get(side, site), side, site, isometry);
      if (this.isRounded) this.store.round(side, site);
      this.store.set(side, next, environment);
      this.overlaps[side][next] = this.kets.map((ket, k) =>
        extendOverlap(this.overlaps[side][site][k], side, tensor, ket.tensors[site]),
      );
    });
  }

  /** Builds the right side of a state of right isometries. */
  absorbAll(tensors: readonly Tensor[]): this {
    for (let site = tensors.length - 1; site > 0; site--) this.absorb('right', site, tensors[site]);
    return this;
  }

  /** Makes a whole right side as if it had been `isRounded` from the start. */
  roundRight(): void {
    for (let site = 1; site < this.space.sites.length && !this.isRounded; site++) this.store.round('right', site);
    this.isRounded = true;
  }

  /** The mean of a Hermitian MPO, given the tensor of the first site and the right side. */
  expectation(first: Tensor): number {
    return closedValue(this.builder.extend(this.get('right', 0), 'right', 0, first));
  }

  /** A ket's tensor at a site, with its bond on one side in the basis of the swept state. */
  ketAt(k: number, side: Side, site: number): Tensor {
    return inBraBasis(this.overlaps[side][site][k], side, this.kets[k].tensors[site]);
  }

  /** Each ket as its two tensors between the blocks, that of one side first. */
  ketsAt(sites: Sites, first: Side): Tensor[][] {
    return this.kets.map((_, k) =>
      [first, opposite(first)].map((side) => facing(this.ketAt(k, side, sites[side]), side)),
    );
  }
}
