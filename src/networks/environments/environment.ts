import { type Complex, ONE, times } from '../../linalg/complex';
import { repeating } from '../../model/sites';
import type { Space } from '../../model/space';
import { arrange } from '../../tensor/arrange';
import {
  adjointOf,
  appended,
  type LargeFactor,
  type BondMatrix,
  type KroneckerSum,
  type Entry,
  kroneckerProduct,
  sumOfEntries,
  type Weights,
} from '../../tensor/kronecker';
import { projectAllOnto } from '../../tensor/kronecker-products';
import { Fusion } from '../../tensor/layout';
import { Leg } from '../../tensor/leg';
import { NEUTRAL } from '../../tensor/symmetry';
import type { Tensor } from '../../tensor/tensor';
import { type AdjointChannels, adjointChannelsOf } from '../mpo/adjoint-channels';
import { DONE, type Mpo, type Recoupling, START } from '../mpo/mpo';
import { siteTable } from '../mpo/site-table';
import { type Mps, promoted, type Side } from '../mps/mps';

/** An MPO over the sites to one side of a bond, in the basis of that bond: a matrix for each channel, or nothing. */
export type Environment = readonly (BondMatrix | undefined)[];

/** An environment with the next site added, not yet truncated: White's enlarged block. */
export type EnlargedBlock = readonly (KroneckerSum | undefined)[];

/** The channel that is the identity in an environment on this side. The other end channel is the block's energy. */
export const identityChannel = (side: Side): number => (side === 'left' ? START : DONE);

export const emptyEnvironment = (side: Side): Environment =>
  [START, DONE].map((channel) => (channel === identityChannel(side) ? 'identity' : undefined));

/** Entries of an isometry. With fewer, finding the partners would cost more than they save. */
const LEAST_PAIRED = 256;

/** An environment is made in rounds if its channels times the isometry's doubles are more than this. */
const ROUND_DOUBLES = 2 ** 22;
const MOST_ROUNDS = 16;

/** Builds the environments of one MPO on states of one space. Left and right are mirror images throughout. */
export class BlockBuilder {
  /** With `partners`, an environment may lack a channel that is the adjoint of an earlier one. Only this class can then read it. */
  constructor(
    private readonly mpo: Mpo,
    private readonly space: Space,
    private readonly partners?: AdjointChannels,
  ) {}

  /** `fusion` is of the site and of the bond to the environment. */
  enlarge(
    environment: Environment,
    side: Side,
    site: number,
    fusion: Fusion,
    isWanted: (channel: number) => boolean = () => true,
  ): EnlargedBlock {
    const { inner, outer, to, from, values, recouplings } = siteTable(this.mpo.entries[site], side);
    const { order } = repeating(this.space.at, site);
    const spins = fusion.legs[1].charges.map((charge) => (side === 'left' ? 1 : -1) * this.space.spinOf(charge));
    const weights = new Map<Recoupling, Weights>();
    const adjoints: ({ factor: Complex; large: LargeFactor } | false | undefined)[] = [];
    const block = Array<KroneckerSum | undefined>(this.mpo.dims[side === 'left' ? site + 1 : site]).fill(undefined);
    for (let k = 0; k < inner.length;) {
      const [channel, entries] = [inner[k], [] as Entry[]];
      let last: Entry | undefined;
      for (const wanted = isWanted(channel); k < inner.length && inner[k] === channel; k++) {
        if (!wanted) continue;
        const own = environment[outer[k]];
        const adjoint = !own && (adjoints[outer[k]] ??= this.adjointIn(environment, side, site, outer[k]) ?? false);
        const large = adjoint ? adjoint.large : own;
        if (!large) continue;
        const recoupling = recouplings[k];
        if (recoupling && !weights.has(recoupling)) weights.set(recoupling, spins.map(recoupling[side]));
        const multiple = {
          factor: adjoint ? times(adjoint.factor, values[k]) : values[k],
          large,
          weights: recoupling && weights.get(recoupling),
        };
        if (last?.to === order[to[k]] && last.from === order[from[k]])
          last.multiples = appended(last.multiples, multiple);
        else entries.push((last = { to: order[to[k]], from: order[from[k]], multiples: [multiple] }));
      }
      if (entries.length > 0) block[channel] = sumOfEntries(fusion, entries);
    }
    return block;
  }

  /** As `bareBlock`, of the environment beside a site. */
  bare(environment: Environment, side: Side, site: number, bond: Leg): EnlargedBlock {
    const fusion = bareFusion(bond);
    return Array.from({ length: this.mpo.dims[side === 'left' ? site : site + 1] }, (_, channel) => {
      const large = environment[channel];
      const own = large ? { factor: ONE, large } : this.adjointIn(environment, side, site, channel);
      return own && kroneckerProduct(fusion, [{ to: 0, from: 0, value: own.factor }], own.large);
    });
  }

  /** Takes in one more site, whose tensor is an isometry towards that side. */
  extend(environment: Environment, side: Side, site: number, tensor: Tensor): Environment {
    const isometry = arrange(tensor, ['site', side]);
    const isKept = this.keptAfter(side, site, isometry);
    return renormalise(this.enlarge(environment, side, site, isometry.layout.rows, isKept), isometry);
  }

  /** The same, from the block that `enlarge` has made. */
  absorb(block: EnlargedBlock, side: Side, site: number, isometry: Tensor): Environment {
    const isKept = this.keptAfter(side, site, isometry);
    return renormalise(
      block.map((sum, channel) => (isKept(channel) ? sum : undefined)),
      isometry,
    );
  }

  /** For the tensors of an `Mps`, if the MPO is Hermitian. */
  expectationIn(tensors: readonly Tensor[]): number {
    let environment = [...emptyEnvironment('right')];
    for (let site = tensors.length - 1; site >= 0; site--) environment = this.usingUp(environment, site, tensors[site]);
    return closedValue(environment);
  }

  /** `extend` on the right, in rounds, which lets go of each old channel once no new one needs it. */
  private usingUp(old: (BondMatrix | undefined)[], site: number, tensor: Tensor): (BondMatrix | undefined)[] {
    const isometry = arrange(tensor, ['site', 'right']);
    const [count, isKept] = [this.mpo.dims[site], this.keptAfter('right', site, isometry)];
    const rounds = Math.min(MOST_ROUNDS, Math.ceil((count * isometry.data.length) / ROUND_DOUBLES));
    if (rounds <= 1) return [...this.extend(old, 'right', site, isometry)];
    const [partners, lastUse] = [this.partners?.('right', site + 1), old.map(() => -1)];
    for (const { left, right } of this.mpo.entries[site]) {
      const source = old[right] ? right : (partners?.[right]?.of ?? right);
      if (isKept(left)) lastUse[source] = Math.max(lastUse[source], left);
    }
    const made: (BondMatrix | undefined)[] = [];
    for (let round = 1; round <= rounds; round++) {
      const [start, end] = [made.length, Math.ceil((count * round) / rounds)];
      const isWanted = (channel: number): boolean => channel >= start && channel < end && isKept(channel);
      const block = this.enlarge(old, 'right', site, isometry.layout.rows, isWanted);
      for (const matrix of renormalise(block.slice(start, end), isometry)) made.push(matrix);
      lastUse.forEach((last, channel) => last < end && (old[channel] = undefined));
    }
    return made;
  }

  /** For a channel that the environment beside a site lacks: it is `factor` times the adjoint of another, or else zero. */
  private adjointIn(
    environment: Environment,
    side: Side,
    site: number,
    channel: number,
  ): { factor: Complex; large: LargeFactor } | undefined {
    const partner = this.partners?.(side, side === 'left' ? site : site + 1)[channel];
    const image = partner && partner.of < channel && environment[partner.of];
    return image ? { factor: partner.factor, large: adjointOf(image) } : undefined;
  }

  private keptAfter(side: Side, site: number, isometry: Tensor): (channel: number) => boolean {
    const isLarge = isometry.layout.size >= LEAST_PAIRED;
    const partners = isLarge ? this.partners?.(side, side === 'left' ? site + 1 : site) : undefined;
    return (channel) => (partners?.[channel]?.of ?? channel) >= channel;
  }
}

const bareFusion = (bond: Leg): Fusion => Fusion.of(bond.symmetry, [Leg.of(bond.symmetry, [NEUTRAL], [1]), bond]);

/** An environment as a block with no site added, which acts on its bond alone. */
export function bareBlock(environment: Environment, bond: Leg): EnlargedBlock {
  const fusion = bareFusion(bond);
  return environment.map((large) => large && kroneckerProduct(fusion, [{ to: 0, from: 0, value: ONE }], large));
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
  return new BlockBuilder(mpo, state.space, adjointChannelsOf(mpo)).expectationIn(promoted(state, mpo.complex).tensors);
}
