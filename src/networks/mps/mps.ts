import { ONE } from '../../linalg/complex';
import type { Random } from '../../linalg/random';
import type { Space } from '../../model/space';
import { arrange } from '../../tensor/arrange';
import { contract } from '../../tensor/contract';
import { Leg } from '../../tensor/leg';
import { type Factors, qr, split } from '../../tensor/split';
import { NEUTRAL } from '../../tensor/symmetry';
import { Tensor } from '../../tensor/tensor';
import { KEEP_ALL, type Spectrum, type Truncation } from '../../tensor/truncate';
import { clearStrip } from '../../tensor/entries';

/**
 * A finite matrix product state. Its tensors are neutral, and a `left` leg has the charge of the sites to its left.
 *
 *           site
 *            │
 *     left ──A── right
 *
 * It has norm 1, and every tensor is an isometry from (site, right) to left.
 */
export interface Mps {
  readonly space: Space;
  readonly tensors: readonly Tensor[];
  /** Only of a stored cell of an infinite chain: the Schmidt value of each state of the bond before each site. */
  readonly schmidtValues?: readonly Float64Array[];
}

export type Side = 'left' | 'right';

/** Two neighbours. */
export type Sites = Readonly<Record<Side, number>>;

export const opposite = (side: Side): Side => (side === 'left' ? 'right' : 'left');

export const bondDims = (tensors: readonly Tensor[]): number[] =>
  tensors.slice(1).map((tensor) => tensor.leg('left').dim);

export const largestBond = ({ tensors }: Mps): number => bondDims(tensors).reduce((a, b) => Math.max(a, b), 1);

export const isComplex = ({ tensors }: Mps): boolean => tensors.some((tensor) => tensor.complex);

export function promoted(state: Mps, wanted: boolean): Mps {
  const complex = wanted || isComplex(state);
  return { space: state.space, tensors: state.tensors.map((tensor) => tensor.promoted(complex)) };
}

/** Any chain of tensors as an `Mps`. With a `limit`, they must be isometries from (site, left), up to the last. */
export function canonical(space: Space, chain: readonly Tensor[], limit?: Truncation): Mps {
  const tensors = [...chain];
  for (let i = tensors.length - 1; i > 0; i--) {
    const { isometry, rest } = limit ? split(tensors[i], ['site', 'right'], limit) : qr(tensors[i], ['site', 'right']);
    tensors[i] = isometry.as({ bond: 'left' });
    tensors[i - 1] = contract(tensors[i - 1], rest.normalised().as({ left: 'right' })).as({ bond: 'right' });
  }
  tensors[0] = tensors[0].normalised();
  return { space, tensors };
}

/** With its bonds cut down. This costs little however wide they were. */
export function narrowed(state: Mps, limit: Truncation): Mps {
  if ((limit.membersOf ? mostStates(state) : largestBond(state)) <= limit.chi) return state;
  let centre = state.tensors[0];
  const isometries = state.tensors.slice(1).map((next) => {
    const { isometry, rest } = split(centre, ['site', 'left'], limit);
    centre = contract(rest.normalised().as({ right: 'left' }), next).as({ bond: 'left' });
    return isometry.as({ bond: 'right' });
  });
  return canonical(state.space, [...isometries, centre]);
}

export function productState(space: Space, states: readonly number[]): Mps {
  const { symmetry } = space;
  let left = Leg.of(symmetry, [NEUTRAL], [1]);
  const tensors = space.at.map(({ leg, charges, order }, i) => {
    const right = Leg.of(symmetry, [symmetry.fuse(left.charges[0], charges[states[i]])], [1]);
    const tensor = Tensor.zeros({ site: leg, left }, { right: right.dual });
    tensor.set({ site: order[states[i]], left: 0, right: 0 }, ONE);
    left = right;
    return tensor;
  });
  return { space, tensors };
}

/** The values of each charge on a bond of coupled spins. A random walk through higher spins takes sweeps to undo. */
const SPIN_WIDTH = 2;

/** A random state of about `chi` states at each bond, with its charge spread evenly along the chain. */
export function randomState(space: Space, chi: number, random: Random, complex: boolean): Mps {
  const additive = space.sector.filter(({ quantity }) => quantity.modulus === 0).length;
  const cyclic = space.sector.reduce((count, { quantity }) => count * (quantity.modulus || 1), 1);
  const corridor = space.corridor(space.hasSpin ? Math.min(chi, SPIN_WIDTH ** additive * cyclic) : chi);
  if (!corridor) throw new Error('the sector has no states');
  const bonds = corridor.map((charges, bond) => {
    const each = bond === space.sites.length ? 1 : Math.ceil(chi / charges.size);
    const dims = [...charges.values()].map((count) => Math.min(count, each));
    return Leg.of(space.symmetry, [...charges.keys()], dims);
  });
  const tensors = space.at.map(({ leg }, i) => {
    const tensor = Tensor.zeros({ site: leg, left: bonds[i] }, { right: bonds[i + 1].dual }, complex);
    random.fill(tensor.data);
    return confined(tensor, space, i);
  });
  // A QR decomposition could fill up a bond with steps that the spins cannot take.
  return canonical(space, tensors, space.hasSpin ? { chi: Infinity, cutoff: 1e-14 } : undefined);
}

/**
 * In place: clears the steps that coupled spins cannot take, on the tensor of a site or of it and the next. Each site's
 * leg must be with a bond, as the rows or as the columns.
 */
export function confined(tensor: Tensor, space: Space, first: number): Tensor {
  if (!space.hasSpin) return tensor;
  const { layout, rowNames, colNames } = tensor;
  for (const [names, fusion] of [
    [rowNames, layout.rows],
    [colNames, layout.cols],
  ] as const) {
    if (names.length !== 2) continue;
    const [site, bond] = [(first + Number(names[0] === 'next')) % space.at.length, fusion.legs[1]];
    space.at[site].charges.forEach((step, state) =>
      bond.charges.forEach((charge, sector) => {
        const left = names[1] === 'left' ? charge : space.symmetry.rest(space.symmetry.dual(charge), step);
        if (space.allows(site, state, left)) return;
        const [fused, start] = fusion.place([space.at[site].order[state], bond.starts[sector]]);
        clearStrip(tensor, names === rowNames ? 'rows' : 'cols', fused, start, bond.dims[sector]);
      }),
    );
  }
  return tensor;
}

/** The states on each bond, with every member of a multiplet. */
export const bondStates = ({ space, tensors }: Mps): number[] =>
  tensors.slice(1).map((tensor) => space.statesOn(tensor.leg('left')));

export const mostStates = (state: Mps): number => bondStates(state).reduce((a, b) => Math.max(a, b), 1);

/** The Schmidt values at each cut. */
export function schmidtSpectra({ tensors }: Mps): Spectrum[] {
  let centre = tensors[0];
  return tensors.slice(1).map((next) => {
    const { rest, spectrum } = split(centre, ['site', 'left'], KEEP_ALL);
    centre = contract(rest.as({ right: 'left' }), next).as({ bond: 'left' });
    return spectrum;
  });
}

/** The legs of a two-site tensor that belong to each enlarged block. */
export const BLOCK_LEGS = { left: ['site', 'left'], right: ['next', 'right'] };

/** One of two neighbours, with the legs of its block as its rows, and `bond` towards the other. */
export const facing = (tensor: Tensor, side: Side): Tensor =>
  arrange(tensor, ['site', side]).as({ [opposite(side)]: 'bond', site: BLOCK_LEGS[side][0] });

/** Undoes the renaming of `facing`. */
export const unfacing = (tensor: Tensor, side: Side): Tensor =>
  tensor.as({ bond: opposite(side), [BLOCK_LEGS[side][0]]: 'site' });

/** Two neighbours as one tensor between the `BLOCK_LEGS`, with those of one side as its rows. */
export function twoSiteTensor(first: Tensor, second: Tensor, rows: Side = 'left'): Tensor {
  const [left, right] = [facing(first, 'left'), facing(second, 'right')];
  return rows === 'left' ? contract(left, right) : contract(right, left);
}

/** Puts the factors of a two-site tensor back at their `sites`: the isometry behind, and the normalised rest ahead. */
export function placeFactors(tensors: Tensor[], sites: Sites, heading: Side, { isometry, rest }: Factors): void {
  const behind = opposite(heading);
  tensors[sites[behind]] = unfacing(isometry, behind);
  tensors[sites[heading]] = unfacing(rest.normalised(), heading);
}
