// The cell of an infinite MPS in mixed canonical form. Bond i lies before site i.
//
//     ─ AL ─ AC ─ AR ─   =   ─ AL ─ AL ─ C ─ AR ─   =   ─ AL ─ C ─ AR ─ AR ─
//       │    │    │            │    │        │            │        │    │
import { repeating } from '../../model/sites';
import type { Space } from '../../model/space';
import { arrange } from '../../tensor/arrange';
import { contract } from '../../tensor/contract';
import { addTo, resized } from '../../tensor/entries';
import { Leg } from '../../tensor/leg';
import { diagonalOn, polar } from '../../tensor/operations';
import type { Charge } from '../../tensor/symmetry';
import type { Tensor } from '../../tensor/tensor';
import { opposite, type Side } from './mps';
import { VidalMps } from './vidal-mps';

/** AL and AR have their site and their bond on their own side as rows, and AC has the rows of AL. */
export interface UniformMps extends Readonly<Record<Side, readonly Tensor[]>> {
  readonly centres: readonly Tensor[];
  /** C, with the row `left` and the column `right`. */
  readonly bonds: readonly Tensor[];
}

export const SIDES = ['left', 'right'] as const;

export const bySide = <T>(make: (side: Side) => T): Record<Side, T> => ({ left: make('left'), right: make('right') });

/** The bond on one side of a site. */
export const bondBeside = <T>(bonds: readonly T[], side: Side, site: number): T =>
  repeating(bonds, side === 'left' ? site : site + 1);

/** The site on one side of a bond. */
export const siteBeside = (side: Side, bond: number, length: number): number =>
  (side === 'left' ? bond + length - 1 : bond) % length;

export const schmidtMatrix = ({ tensors, schmidt }: VidalMps, site: number): Tensor =>
  diagonalOn('left', 'right', tensors[site].leg('left'), schmidt[site]);

/** The matrix `bond`, with the legs left and right, taken into a tensor from one side. */
export const joined = (bond: Tensor, side: Side, tensor: Tensor): Tensor =>
  contract(bond.as({ [opposite(side)]: 'bond' }), tensor.as({ [side]: 'bond' }));

/** The same for its adjoint. */
export const without = (bond: Tensor, side: Side, tensor: Tensor): Tensor =>
  joined(bond.conj().as({ left: 'right', right: 'left' }), side, tensor);

export const asIsometry = (tensor: Tensor, side: Side): Tensor => arrange(tensor, ['site', side]);

/** The isometries that make |AC - AL C| and |AC - C AR| least: AL = polar(AC) polar(C)†, and so for AR. */
export function fromCentres(centres: readonly Tensor[], bonds: readonly Tensor[]): UniformMps {
  const unitaries = bonds.map((bond) => polar(bond, ['left']));
  const isometry = (side: Side, site: number): Tensor =>
    without(bondBeside(unitaries, opposite(side), site), opposite(side), polar(centres[site], ['site', side]));
  return { centres, bonds, ...bySide((side) => centres.map((_, site) => asIsometry(isometry(side, site), side))) };
}

/** AL C or C AR. */
export const centreFrom = (side: Side, state: Omit<UniformMps, 'centres'>, site: number): Tensor =>
  joined(bondBeside(state.bonds, opposite(side), site), opposite(side), state[side][site]);

/** The largest |AC - AL C| or |AC - C AR|. */
export function gaugeResidual(state: UniformMps): number {
  const residuals = SIDES.flatMap((side) =>
    state.centres.map((centre, site) => addTo(centreFrom(side, state, site), centre, -1).norm()),
  );
  return Math.max(...residuals);
}

/** With no more states in a sector than the site and the bond on either side can fill. */
function reachable(space: Space, legs: readonly Leg[]): Leg[] {
  const { at, symmetry } = space;
  const dims = legs.map((leg) => new Map(leg.charges.map((charge, sector) => [charge, leg.dims[sector]])));
  const room = (site: number, side: Side, charge: Charge): number =>
    repeating(at, site).charges.reduce((sum, own, state) => {
      const beyond = side === 'left' ? symmetry.rest(charge, own) : symmetry.fuse(charge, own);
      const isAllowed = space.allows(site % at.length, state, side === 'left' ? beyond : charge);
      return sum + (isAllowed ? (bondBeside(dims, side, site).get(beyond) ?? 0) : 0);
    }, 0);
  for (let hasShrunk = true; hasShrunk;) {
    hasShrunk = false;
    for (const [bond, sectors] of dims.entries()) {
      for (const [charge, dim] of sectors) {
        const most = Math.min(room(bond + legs.length - 1, 'left', charge), room(bond, 'right', charge));
        if (most > 0) sectors.set(charge, Math.min(most, dim));
        else sectors.delete(charge);
        hasShrunk ||= most < dim;
      }
    }
  }
  return dims.map((sectors) => Leg.of(symmetry, [...sectors.keys()], [...sectors.values()]));
}

/** From tensors that are nearly AL and AR, and matrices C with the weightiest states first. Undefined if no path of charges leads through the cell. */
export function fromIsometries(
  space: Space,
  near: Readonly<Record<Side, readonly Tensor[]>>,
  matrices: readonly Tensor[],
): UniformMps | undefined {
  const legs = reachable(
    space,
    matrices.map((bond) => bond.leg('left')),
  );
  if (legs[0].dim === 0) return undefined;
  const between = (tensor: Tensor, left: number, right: number): Tensor =>
    resized(resized(tensor, 'left', legs[left]), 'right', repeating(legs, right).dual);
  const bonds = matrices.map((bond, k) => between(bond, k, k).normalised());
  const isometries = bySide((side) =>
    near[side].map((tensor, site) => polar(between(tensor, site, site + 1), ['site', side])),
  );
  const centres = bonds.map((_, site) => asIsometry(centreFrom('left', { ...isometries, bonds }, site), 'left'));
  return { ...isometries, centres, bonds };
}

export function fromVidal(chain: VidalMps, isComplex = false): UniformMps {
  const complex = isComplex || chain.tensors.some((tensor) => tensor.complex);
  const right = chain.tensors.map((tensor) => tensor.promoted(complex));
  const bonds = right.map((_, site) => schmidtMatrix(chain, site).promoted(complex));
  const left = right.map((tensor, site) => joined(bonds[site], 'left', tensor));
  return fromIsometries(chain.space, { left, right }, bonds)!;
}

/** The state that AR repeats. */
export const toVidal = (space: Space, { right, bonds }: UniformMps): VidalMps =>
  new VidalMps(space, right, undefined, bonds[0]);
