import { ONE } from '../linalg/complex';
import type { Space } from '../model/space';
import { arrange } from '../tensor/arrange';
import { type BondMatrix, type KroneckerSum, kroneckerSum, type KroneckerTerm } from '../tensor/kronecker';
import { projectAllOnto } from '../tensor/kronecker-products';
import { Fusion } from '../tensor/layout';
import { Leg } from '../tensor/leg';
import { NEUTRAL } from '../tensor/symmetry';
import type { Tensor } from '../tensor/tensor';
import { DONE, type Mpo, START } from './mpo';
import { type Mps, opposite, promoted, type Side } from './mps';

/** An MPO over the sites to one side of a bond, in the basis of that bond: a matrix for each channel, or nothing. */
export type Environment = readonly (BondMatrix | undefined)[];

/** An environment with the next site added, not yet truncated: White's enlarged block. */
export type EnlargedBlock = readonly (KroneckerSum | undefined)[];

/** The channel that is the identity in an environment on this side. The other end channel is the block's energy. */
export const idleChannel = (side: Side): number => (side === 'left' ? START : DONE);

export const emptyEnvironment = (side: Side): Environment =>
  [START, DONE].map((channel) => (channel === idleChannel(side) ? 'identity' : undefined));

/** Builds the environments of one MPO on states of one space. Left and right are mirror images throughout. */
export class Environments {
  constructor(
    private readonly mpo: Mpo,
    private readonly space: Space,
  ) {}

  /** `fusion` is of the site and of the bond to the environment. */
  enlarge(
    environment: Environment,
    side: Side,
    site: number,
    fusion: Fusion,
    isWanted: (channel: number) => boolean = () => true,
  ): EnlargedBlock {
    const inner = opposite(side);
    const terms = Array.from({ length: this.mpo.dims[side === 'left' ? site + 1 : site] }, (): KroneckerTerm[] => []);
    for (const entry of this.mpo.entries[site]) {
      const large = environment[entry[side]];
      if (large && isWanted(entry[inner]))
        terms[entry[inner]].push({ small: this.space.entries(site, entry.operator), large });
    }
    return terms.map((list) => (list.length > 0 ? kroneckerSum(fusion, list) : undefined));
  }

  /** Takes in one more site, whose tensor is an isometry towards that side. */
  extend(environment: Environment, side: Side, site: number, tensor: Tensor): Environment {
    const isometry = arrange(tensor, ['site', side]);
    return renormalise(this.enlarge(environment, side, site, isometry.layout.rows), isometry);
  }
}

/** An environment as a block with no site added, which acts on its bond alone. */
export function bareBlock(environment: Environment, bond: Leg): EnlargedBlock {
  const fusion = Fusion.of(bond.symmetry, [Leg.of(bond.symmetry, [NEUTRAL], [1]), bond]);
  return environment.map(
    (large) => large && kroneckerSum(fusion, [{ small: [{ to: 0, from: 0, value: ONE }], large }]),
  );
}

/** The channels that both blocks have: the terms of the Hamiltonian between them. */
export function joinedBlocks(left: EnlargedBlock, right: EnlargedBlock): (readonly [KroneckerSum, KroneckerSum])[] {
  return left.flatMap((sum, channel) => (sum && right[channel] ? [[sum, right[channel]] as const] : []));
}

/** An enlarged block in the basis that an isometry keeps. */
export function renormalise(block: EnlargedBlock, isometry: Tensor): Environment {
  const stored = block.map((sum) => (sum?.isIdentity ? undefined : sum));
  return projectAllOnto(stored, isometry, 'bra', 'ket').map((matrix, k) =>
    block[k]?.isIdentity ? 'identity' : matrix,
  );
}

/** The expectation value in a right environment that has taken in every site. */
export function closedValue(environment: Environment): number {
  const whole = environment[START];
  return whole === 'identity' ? 1 : (whole?.get({ bra: 0, ket: 0 }).re ?? 0);
}

/** Of a Hermitian MPO. */
export function expectation(mpo: Mpo, state: Mps): number {
  const environments = new Environments(mpo, state.space);
  return closedValue(
    promoted(state, mpo.complex).tensors.reduceRight(
      (environment, tensor, site) => environments.extend(environment, 'right', site, tensor),
      emptyEnvironment('right'),
    ),
  );
}
