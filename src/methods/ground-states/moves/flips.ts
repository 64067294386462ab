// A state with every site turned over: the other well of a broken symmetry, if there is one.
import type { OperatorSum } from '../../../model/operator-sum';
import type { Space } from '../../../model/space';
import type { Mps } from '../../../networks/mps/mps';
import { arrange } from '../../../tensor/arrange';
import { scaledAlong } from '../../../tensor/operations';
import { Leg } from '../../../tensor/leg';
import { type Charge, NEUTRAL } from '../../../tensor/symmetry';
import { Tensor } from '../../../tensor/tensor';
import { transfer } from '../../../tensor/transfer';

export type Flip = (state: Mps) => Mps;

/** State s of a site of `dim` states becomes `image(s, dim)`. A charge Q left of bond b becomes `mirrors[b]` - Q. */
const permuting =
  (image: (state: number, dim: number) => number, mirrors: readonly Charge[]): Flip =>
  ({ space, tensors }) => {
    const { symmetry } = space;
    const mirrored = ({ charges, dims }: Leg, mirror: Charge): Leg =>
      Leg.of(
        symmetry,
        charges.map((charge) => symmetry.rest(mirror, charge)),
        dims,
      );
    const flipped = tensors.map((tensor, i) => {
      const { leg, order } = space.at[i];
      const [left, right] = [
        mirrored(tensor.leg('left'), mirrors[i]),
        mirrored(tensor.leg('right').dual, mirrors[i + 1]),
      ];
      const site: number[] = [];
      order.forEach((place, state) => (site[place] = order[image(state, order.length)]));
      const result = Tensor.zeros({ site: leg, left }, { right: right.dual }, tensor.complex);
      const [lefts, rights] = [left, right].map(({ dim }) => [...Array(dim).keys()]);
      transfer(arrange(tensor, ['site', 'left']), result, { site, left: lefts, right: rights });
      return result;
    });
    return { space, tensors: flipped };
  };

/** The mirror of the charges at each bond, if reversing the states of each site keeps the sector. */
function mirrorsOfReversal({ at, symmetry, total }: Space): Charge[] | undefined {
  const mirrors = [NEUTRAL];
  for (const { charges } of at) {
    const sums = new Set(charges.map((charge, state) => symmetry.fuse(charge, charges.at(-1 - state)!)));
    if (sums.size > 1) return undefined;
    mirrors.push(symmetry.fuse(mirrors.at(-1)!, [...sums][0]));
  }
  return symmetry.rest(mirrors.at(-1)!, total) === total ? mirrors : undefined;
}

/** A half turn about z. */
const alternating: Flip = ({ space, tensors }) => ({
  space,
  tensors: tensors.map((tensor) =>
    scaledAlong(
      tensor,
      'site',
      Array.from({ length: tensor.leg('site').dim }, (_, state) => (-1) ** state),
    ),
  ),
});

/** A half turn about x, which swaps particles with holes. Undefined if it leaves the sector. */
export function reversalOf(space: Space): Flip | undefined {
  const mirrors = mirrorsOfReversal(space);
  return mirrors && permuting((state, dim) => dim - 1 - state, mirrors);
}

/** Half turns about x and z, and the step of a clock. */
export function flipsOf(space: Space, hamiltonian: OperatorSum): Flip[] {
  const reversal = [reversalOf(space) ?? []].flat();
  if (space.sector.length > 0) return reversal;
  const feelsSigns = hamiltonian.some(
    ({ factors }) =>
      factors.length > 1 &&
      factors.some(({ operator }) => operator.entries.some(({ to, from }) => (to - from) % 2 !== 0)),
  );
  const isClock = space.sites.some(({ dim }) => dim > 2);
  return [
    ...reversal,
    ...(feelsSigns ? [alternating] : []),
    ...(isClock ? [permuting((state, dim) => (state + 1) % dim, mirrorsOfReversal(space)!)] : []),
  ];
}
