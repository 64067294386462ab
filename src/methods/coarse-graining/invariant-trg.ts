// Wang, Qin and Zhou, Phys. Rev. B 90, 174201, section III. A step leaves the lattice square, and halves one side.
//
//      │     │     │     │
//   ═══R═════R──/──R═════R──/──      R is two tensors joined from top to bottom. Every other doubled bond is cut to
//      │     │     │     │           chi; the rest stay whole, since the next step sums over them.
import { inArena, lasting } from '../../linalg/arena';
import { backward, forward, type Grid } from '../../networks/classical/grid';
import { type DoubledBond, fusedAt, JOINED_ENTRIES, Merger, type Pair } from '../../networks/classical/merge';
import { contract } from '../../tensor/contract';
import { gram } from '../../tensor/entries';
import { obliqueProjector, rootOf } from '../../tensor/oblique';
import { scaledAlong } from '../../tensor/operations';
import { qr } from '../../tensor/split';
import type { Tensor } from '../../tensor/tensor';
import { product, sum, Traced } from '../../tensor/traced';
import { diagonalOf } from '../../tensor/truncate';
import { whole } from '../loop';
import type { Coarsening, Levels, Scheme, Working } from './levels';
import { CUTOFF } from './loop-skeleton';
import { Losses, merged } from './oblique-merge';

const CUT = ['1', '2'];

/** Gram matrices resolve the singular values of R R' down to this share of |R| |R'|. Below it, QR takes over. */
const RESOLVED = 1e-6;

/**
 * The two tensors T T' ≈ R R' of equation (9), for a bond with the legs `1` and `2`. With the singular vectors U and V
 * held fixed, their product is (R R' V) C⁻¹ (U R R'), where C = U R R' V. That carries the derivatives, and takes no
 * notice of the discarded singular values.
 */
function truncated(pair: readonly Traced[], chi: number, losses: Losses): Traced[] {
  const [left, right] = pair.map(({ value }) => value);
  const by = (face: (tensor: Tensor, rest: string) => Tensor): ReturnType<typeof obliqueProjector> =>
    obliqueProjector(face(left, 'left'), face(right, 'right'), { chi, cutoff: CUTOFF });
  let projector = by((tensor, rest) => rootOf(gram(tensor, CUT), rest));
  if (Math.min(...diagonalOf(projector.spectrum)) < RESOLVED * left.norm() * right.norm())
    projector = by((tensor, rest) => qr(tensor, tensor.colNames, rest).rest);
  losses.note(
    projector.discardedWeight,
    projector.spectrum.map(({ charge, values }) => ({ charge, values: values.slice() })),
  );
  const sides = [projector.forward, projector.backward];
  if (!projector.capped || !pair[0].varies) return pair.map((tensor, n) => product([sides[n], tensor]));

  const inverses = diagonalOf(projector.spectrum).map((value) => 1 / value);
  const [behind, ahead] = pair.map((tensor, n) => {
    const dual = contract(scaledAlong(sides[n], 'new', inverses), tensor.value).conj();
    return sum(product([tensor, dual]).change, new Traced([sides[1 - n]]));
  });
  // To second order, C^(-1/2) = 1 - c/2 + 3c²/8 with c = C - 1.
  const c = product([behind.as({ new: 'row' }), ahead]).change;
  const rest = sum(c.scaled(-1 / 2), product([c.as({ new: 'inner' }), c.as({ row: 'inner' })]).scaled(3 / 8));
  return [
    sum(ahead, product([ahead.as({ new: 'row' }), rest])),
    sum(behind, product([behind, rest]).as({ row: 'new' })),
  ].map((side, n) => product([side, pair[n]]));
}

function* step(grid: Grid, axis: number, chi: number, losses: Losses): Working<Grid> {
  const isCut = ({ axis, place }: DoubledBond): boolean => place[axis] % 2 === 1;
  const [merger, legs] = [new Merger(grid, axis), [forward(1 - axis), backward(1 - axis)]];
  const { pairs, bonds } = merger;
  const isSpared = (bond: DoubledBond): boolean => isCut(bond) && pairs[bond.behind].dim(legs[0]) <= chi;
  // A tape would keep every R, so it takes the way that never forms one.
  const isLarge = (pair: Pair): boolean => pair.first.slot !== undefined || pair.joinedEntries > JOINED_ENTRIES;
  if (pairs.some(isLarge) || bonds.some(isSpared))
    return yield* merged(grid, axis, { cap: (bond) => (isCut(bond) ? chi : Infinity), spared: chi }, losses);
  const tensors: Traced[] = [];
  for (const { behind, ahead } of bonds.filter(isCut)) {
    [tensors[behind], tensors[ahead]] = inArena(() => {
      const joined = [behind, ahead].map((n, side) => pairs[n].joined(legs[side]));
      return truncated(joined, chi, losses).map((tensor, side) => {
        const { terms } = fusedAt(tensor.as({ new: legs[side] }), legs[1 - side]);
        return lasting(() => new Traced(terms.map((term) => term.copy())));
      });
    });
    yield;
  }
  return merger.gridOf(tensors);
}

/** Down to 2 x 2. */
function levels([side]: readonly number[]): Levels {
  return Array.from({ length: 2 * Math.round(Math.log2(side)) - 1 }, (_, n) => ({
    sides: [side / 2 ** Math.floor(n / 2), side / 2 ** Math.ceil(n / 2)],
  }));
}

export function invariantScheme(chi: number): Scheme {
  const at: { taken: number; grid?: Grid } = { taken: 0 };
  function* coarsen(start: Grid): Coarsening {
    while (at.taken < levels(start.sides).length - 1) {
      const losses = new Losses();
      at.grid = yield* step((at.grid ?? start).unfolded(), 1 - (at.taken % 2), chi, losses);
      at.taken++;
      yield { scale: at.grid.scale, spectrum: losses.spectrum, discardedWeight: losses.discardedWeight };
    }
    return at.grid ?? start;
  }
  return { chi, levels, coarsen, kept: whole(at) };
}
