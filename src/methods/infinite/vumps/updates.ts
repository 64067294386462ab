// The two steps of VUMPS, in environments that have been solved: one keeps the bonds, and one chooses them anew.
import { inArena, lasting } from '../../../linalg/arena';
import { withWorkspace } from '../../../linalg/backend';
import { Lanczos } from '../../../linalg/lanczos';
import { repeating } from '../../../model/sites';
import type { Space } from '../../../model/space';
import {
  bondWindow,
  effectiveHamiltonian,
  oneSiteWindow,
  twoSiteWindow,
  type Window,
} from '../../../networks/environments/effective-hamiltonian';
import type { Environments } from '../../../networks/environments/environments';
import { confined, opposite, type Side, type Sites, twoSiteTensor, unfacing } from '../../../networks/mps/mps';
import {
  asIsometry,
  bondBeside,
  bySide,
  centreFrom,
  fromCentres,
  fromIsometries,
  SIDES,
  siteBeside,
  type UniformMps,
} from '../../../networks/mps/uniform-mps';
import { contract, inner } from '../../../tensor/contract';
import { addTo } from '../../../tensor/entries';
import { diagonalOn, scaledAlong } from '../../../tensor/operations';
import { type Cut, split } from '../../../tensor/split';
import type { Tensor } from '../../../tensor/tensor';
import { diagonalOf, type Truncation } from '../../../tensor/truncate';

/** What becomes of the tensor of a window, which it may use up. `site` is the first that it has. */
export type LocalUpdate = (window: Window, site: number) => Tensor;

/** A local search ends when its residual has fallen by `reduction`, or is below `residual`, or after so many `steps`. */
export interface Effort {
  readonly reduction: number;
  readonly residual: number;
  readonly steps: number;
  readonly takesFloat32: boolean;
}

/** A Krylov basis holds at most so many doubles, unless that is fewer than `least` vectors. */
const BASIS = { doubles: 2 ** 26, least: 20 };

/** A long search is judged each time that it has grown by this share. */
const JUDGED_SHARE = 0.15;

/** The lowest state of a window, by Lanczos steps from its tensor. */
export const lowestState =
  (space: Space, { reduction, residual, steps, takesFloat32 }: Effort): LocalUpdate =>
  (window, site) =>
    withWorkspace((workspace) => {
      const hamiltonian = { ...effectiveHamiltonian(window, workspace), residentBasis: undefined };
      const float32 = takesFloat32 ? hamiltonian.float32?.() : undefined;
      const capacity = Math.min(
        steps,
        hamiltonian.length,
        Math.max(BASIS.least, Math.floor(BASIS.doubles / hamiltonian.length)),
      );
      const lanczos = new Lanczos(hamiltonian, confined(window.tensor, space, site).data, workspace, {
        capacity,
        restarts: false,
      });
      lanczos.step();
      const goal = Math.max(residual, reduction * lanczos.residual);
      while (lanczos.residual > goal && lanczos.steps < capacity) {
        const until = Math.min(capacity, Math.ceil((1 + JUDGED_SHARE) * lanczos.steps));
        while (lanczos.steps < until && lanczos.residual > 0) lanczos.step(float32, lanczos.steps === until - 1);
      }
      return window.tensor.withData(lanczos.vector());
    });

const sitesBeside = (bond: number, length: number): Sites => bySide((side) => siteBeside(side, bond, length));

function updated(update: LocalUpdate, site: number, window: () => Window): Tensor {
  return inArena(() => {
    const tensor = update(window(), site);
    return lasting(() => tensor.copy());
  });
}

/**
 * The lowest C and AC, in the same environments. Near a critical point their searches are slow in modes that lie a
 * correlation length away, and AL would take up any difference between their errors. So AC starts from the new C.
 */
export function lowestCentres(
  state: UniformMps,
  environments: Environments,
  lowest: LocalUpdate,
  lowestC: LocalUpdate,
): Pick<UniformMps, 'centres' | 'bonds'> {
  const bonds = state.bonds.map((old, k, { length }) => {
    const bond = updated(lowestC, k, () => bondWindow(environments, sitesBeside(k, length), 'left', old.copy()));
    return inner(old, bond).re < 0 ? bond.scaled(-1) : bond;
  });
  const centres = state.centres.map((_, site) =>
    updated(lowest, site, () => {
      const [first, second] = SIDES.map((side) => centreFrom(side, { ...state, bonds }, site));
      return oneSiteWindow(environments, site, 'left', addTo(asIsometry(first, 'left'), second));
    }),
  );
  return { centres, bonds };
}

/** Each AC and each C as it is, updated in the same environments. */
export function updatedCentres(
  { centres, bonds }: UniformMps,
  environments: Environments,
  update: LocalUpdate,
): UniformMps {
  return fromCentres(
    centres.map((centre, site) =>
      updated(update, site, () => oneSiteWindow(environments, site, 'left', centre.copy())),
    ),
    bonds.map((bond, k) =>
      updated(update, k, () => bondWindow(environments, sitesBeside(k, bonds.length), 'left', bond.copy())),
    ),
  );
}

/** The Schmidt states of a bond, as isometries of the sites beside it. Their other bonds are the old ones. */
export type BondChoice = Cut & Readonly<Record<Side, Tensor>>;

/** For each bond, from the updated tensor of the two sites beside it. */
export function chosenBonds(
  state: UniformMps,
  environments: Environments,
  update: LocalUpdate,
  limit: Truncation,
): BondChoice[] {
  return state.bonds.map((_, bond) => {
    const sites = sitesBeside(bond, state.bonds.length);
    const pair = twoSiteTensor(state.centres[sites.left], state.right[sites.right]);
    const whole = updated(update, sites.left, () => twoSiteWindow(environments, sites, 'left', pair));
    const { isometry, rest, ...cut } = split(whole, whole.rowNames, limit);
    const inverses = diagonalOf(cut.spectrum).map((value) => 1 / value);
    return { ...cut, left: unfacing(isometry, 'left'), right: unfacing(scaledAlong(rest, 'bond', inverses), 'right') };
  });
}

/** <new|old> for the states of a bond, from two isometries that lead to it from one side. */
export function bondOverlap(side: Side, before: Tensor, after: Tensor): Tensor {
  return contract(after.conj().as({ [opposite(side)]: 'new' }), before.as({ [opposite(side)]: 'old' }));
}

/**
 * Isometries from one side, each on the old states of its outer bond, with those states written in the new ones. That
 * is exact where the new states span the old.
 */
export function onNewBonds(side: Side, old: readonly Tensor[], chosen: readonly Tensor[]): Tensor[] {
  const step = side === 'left' ? -1 : 1;
  return chosen.map((tensor, site) => {
    const overlap = bondOverlap(side, repeating(old, site + step), repeating(chosen, site + step));
    return asIsometry(contract(overlap, tensor.as({ [side]: 'old' })).as({ new: side }), side);
  });
}

/**
 * The state on the chosen bonds, with their Schmidt values unless the matrices C are `given`. A gained state is so far
 * only reached, and the next updates give it its weight.
 */
export function withBonds(
  space: Space,
  state: UniformMps,
  choices: readonly BondChoice[],
  given?: readonly Tensor[],
): UniformMps | undefined {
  const isometries = bySide((side) =>
    onNewBonds(
      side,
      state[side],
      choices.map((_, site) => bondBeside(choices, opposite(side), site)[side]),
    ),
  );
  const bonds =
    given ??
    choices.map(({ right, spectrum }) =>
      diagonalOn('left', 'right', right.leg('left'), spectrum).promoted(right.complex),
    );
  return fromIsometries(space, isometries, bonds);
}
