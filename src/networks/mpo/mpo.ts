import type { LocalOperator } from '../../model/local-operator';
import type { Space } from '../../model/space';
import { Leg } from '../../tensor/leg';
import { type Charge, NEUTRAL } from '../../tensor/symmetry';
import { Tensor } from '../../tensor/tensor';

/** The channel in which no operator has acted yet, and the one in which a whole term has. Every bond has both. */
export const START = 0;
export const DONE = 1;

/** Among coupled spins, a factor that depends on the ket's spin: from twice that of the bond on either side. */
export interface Recoupling extends Readonly<Record<'left' | 'right', (spin: number) => number>> {
  /** Twice the bra's spin less the ket's, on the left. */
  readonly change: number;
}

export interface MpoEntry {
  /** Channels of the bonds on each side. */
  readonly left: number;
  readonly right: number;
  readonly operator: LocalOperator;
  readonly recoupling?: Recoupling;
}

/** A matrix product operator, as a sparse matrix of site operators at each site, read from START to DONE. */
export interface Mpo {
  readonly entries: readonly (readonly MpoEntry[])[];
  /** Channels at each bond, from before the first site to after the last. */
  readonly dims: readonly number[];
  readonly complex: boolean;
  /** Only for an MPO on coupled spins, which nothing but environments can take: the same on the members. */
  readonly uncoupled?: () => Mpo;
}

/**
 * An MPO of definite charge as tensors. The first bond has one state, and the last one for each of the channels `ends`.
 *
 *              out
 *               │
 *     mpoLeft ──W── mpoRight
 *               │
 *              site
 */
export function mpoTensors({ entries, complex, uncoupled }: Mpo, space: Space, ends = [DONE]): Tensor[] {
  if (uncoupled) throw new Error('an MPO on coupled spins has no tensors');
  const { symmetry } = space;
  let left = { leg: Leg.of(symmetry, [NEUTRAL], [1]), order: [0], charges: new Map([[START, NEUTRAL]]) };
  return entries.map((all, i) => {
    const live = all.filter(
      (entry) => left.charges.has(entry.left) && (i < entries.length - 1 || ends.includes(entry.right)),
    );
    const charges = new Map<number, Charge>();
    for (const entry of live) {
      const [change] = space.parts(i, entry.operator).keys();
      charges.set(entry.right, symmetry.fuse(left.charges.get(entry.left)!, change));
    }
    const right = { ...Leg.grouping(symmetry, [...charges.values()]), charges };
    const stateOf = (bond: typeof left, channel: number): number =>
      bond.order[[...bond.charges.keys()].indexOf(channel)];
    const { leg } = space.at[i];
    const tensor = Tensor.zeros({ mpoLeft: left.leg, out: leg }, { site: leg.dual, mpoRight: right.leg.dual }, complex);
    for (const entry of live) {
      const bonds = { mpoLeft: stateOf(left, entry.left), mpoRight: stateOf(right, entry.right) };
      for (const { to, from, value } of space.entries(i, entry.operator))
        tensor.set({ ...bonds, out: to, site: from }, value);
    }
    left = right;
    return tensor;
  });
}
