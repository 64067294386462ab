import { ONE } from '../../linalg/complex';
import { contract } from '../../tensor/contract';
import { Leg } from '../../tensor/leg';
import type { Charge } from '../../tensor/symmetry';
import { Tensor } from '../../tensor/tensor';
import { KEEP_ALL } from '../../tensor/truncate';
import { canonical, type Mps, opposite } from '../mps/mps';
import { compressed } from '../mps/sum';
import type { HalfBasis } from './half-basis';
import { blocksOf, type StateVector } from './state-vector';

/** A state is stored, or starts another search, only if its sites have at most this many product states. */
const MOST_PRODUCT_STATES = 2 ** 16;

/** From the end of the chain inwards: isometries of zeros and ones, whose bonds have a state for each configuration. */
function listingTensors({ basis: { space } }: StateVector, half: HalfBasis): { tensors: Tensor[]; inner: Leg } {
  const [{ symmetry }, { side, sites }] = [space, half];
  const all = [...half.sectors.values()].flat();
  const chargeOf = (outer: string): Charge =>
    side === 'left' ? half.chargeOf(outer) : symmetry.dual(symmetry.rest(space.total, half.chargeOf(outer)));
  const bonds = Array.from({ length: sites.length + 1 }, (_, depth) => {
    const listed = [...new Set(all.map((configuration) => configuration.slice(0, depth)))];
    const { leg, order } = Leg.grouping(symmetry, listed.map(chargeOf));
    return { leg, places: new Map(listed.map((outer, k) => [outer, order[k]])) };
  });
  const tensors = sites.map((site, depth) => {
    const [outer, inner, { leg, order }] = [bonds[depth], bonds[depth + 1], space.at[site]];
    const tensor = Tensor.zeros({ site: leg, [side]: outer.leg }, { [opposite(side)]: inner.leg.dual });
    for (const [listed, place] of inner.places) {
      const states = { [side]: outer.places.get(listed.slice(0, depth))!, [opposite(side)]: place };
      tensor.set({ ...states, site: order[listed.charCodeAt(depth)] }, ONE);
    }
    return tensor;
  });
  return { tensors, inner: bonds.at(-1)!.leg };
}

/** The same state as a chain of tensors, in no canonical form. */
function vectorAsChain(state: StateVector): Tensor[] {
  const [left, right] = [state.basis.left, state.basis.right].map((half) => listingTensors(state, half));
  const middle = Tensor.zeros({ left: left.inner }, { bond: right.inner }, state.complex);
  const blocks = blocksOf(state);
  for (const block of middle.layout.blocks)
    middle.matrix(block).data.set(blocks.get(middle.layout.rows.charges[block.row])!.data);
  const [first, ...rest] = right.tensors.toReversed();
  return [...left.tensors, contract(middle, first.as({ left: 'bond' })), ...rest];
}

export const anyVectorAsMps = (state: StateVector): Mps => canonical(state.basis.space, vectorAsChain(state));

/** The same state as an MPS, if the chain is short enough. */
export function vectorAsMps(state: StateVector): Mps | undefined {
  const { space } = state.basis;
  if (space.sites.reduce((count, { dim }) => count * dim, 1) > MOST_PRODUCT_STATES) return undefined;
  return compressed(space, anyVectorAsMps(state).tensors, KEEP_ALL)!.state;
}
