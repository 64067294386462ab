// Under a fixed charge Q, a rigid cluster can turn over only if all the other sites take up what it gives. That other
// valley of the sector is too far for one pass. But H - μQ tells whether it may be the lower, and a start can be put there.
import { complex } from '../../../linalg/complex';
import { leastSquares } from '../../../linalg/least-squares';
import { LocalOperator } from '../../../model/local-operator';
import { chargeOf } from '../../../model/sites';
import { Space } from '../../../model/space';
import { DONE, type Mpo, START } from '../../../networks/mpo/mpo';
import { coupledPart, uncoupled } from '../../../networks/mps/coupled';
import { type Mps, narrowed } from '../../../networks/mps/mps';
import { reinterpreted } from '../../../networks/mps/reinterpret';
import { contract } from '../../../tensor/contract';
import { gram } from '../../../tensor/entries';
import { qr } from '../../../tensor/split';
import { Tensor } from '../../../tensor/tensor';
import { lowestDomain } from './domain';
import { reversalOf } from './flips';
import { lowestProduct } from './product';
import { type Hamiltonian, marginOf, NARROW } from './rival';
import type { Spliced } from './splice';

/** Gives 0 to a potential that no carried charge tells. */
const RIDGE = 1e-3;

/** A site with this weight on one state is part of the cluster. */
const FROZEN = 0.7;

/** The slopes μ of E(Q + q) ≈ E + μ·q, for each additive quantity. */
function chemicalPotentials({ symmetry, sector }: Space, charged: Spliced['charged']): readonly number[] | undefined {
  const points = [...charged].map(([charge, energy]) => ({
    q: symmetry.components(charge).map((own, k) => (sector[k].quantity.modulus === 0 ? own : 0)),
    energy,
  }));
  if (!points.some(({ q }) => q.some((own) => own !== 0))) return undefined;
  const residuals = ([level, ...mu]: readonly number[]): Float64Array =>
    Float64Array.of(
      ...points.map(({ q, energy }) => q.reduce((sum, own, k) => sum + mu[k] * own, level) - energy),
      ...mu.map((slope) => RIDGE * slope),
    );
  return leastSquares(residuals, [points[0].energy, ...sector.map(() => 0)])?.best.slice(1);
}

const withPotential = (mpo: Mpo, { sites }: Space, potential: (site: number, state: number) => number): Mpo => ({
  ...mpo,
  entries: mpo.entries.map((own, site) => {
    const values = Array.from({ length: sites[site].dim }, (_, state) => complex(potential(site, state)));
    return [...own, { left: START, right: DONE, operator: LocalOperator.diagonal(values) }];
  }),
});

/** For each site, the state that it is frozen in, or -1. Among coupled spins only one without spin counts. */
function frozenStates({ space, tensors }: Mps): number[] {
  let carry = Tensor.identity('bond', 'left', tensors[0].leg('left'));
  return tensors.map((tensor, site) => {
    const centre = contract(carry, tensor).as({ bond: 'left' });
    carry = qr(centre, ['site', 'left']).rest.as({ right: 'left' });
    const [density, { order, charges }] = [gram(centre, ['site']), space.at[site]];
    return order.findIndex(
      (place, state) => space.spinOf(charges[state]) === 0 && density.get({ site: place, "site'": place }).re > FROZEN,
    );
  });
}

/** A start in the sector of `state` with a cluster turned over, if that raises H - μQ by less than `most`. */
export function otherValley(
  given: Hamiltonian,
  state: Mps,
  charged: Spliced['charged'],
  most: number,
): Mps | undefined {
  const mu = chemicalPotentials(state.space, charged);
  const narrow = mu && narrowed(state, NARROW);
  if (!narrow || frozenStates(narrow).every((own) => own < 0)) return undefined;
  const [member, mpo] = [narrowed(uncoupled(narrow), NARROW), given.mpo.uncoupled?.() ?? given.mpo];
  const { space } = member;
  const open = reinterpreted(member, new Space(space.sites, []));
  const grand = withPotential(mpo, space, (site, own) =>
    space.sector.reduce((sum, { quantity }, k) => sum - mu[k] * chargeOf(space.sites[site], quantity, own), 0),
  );
  const domain = lowestDomain(grand, open, [reversalOf(open.space)!(open)]);
  if (domain.cost > most - marginOf(given)) return undefined;

  const frozen = frozenStates(domain.state).map((own, site) => (site >= domain.start && site < domain.end ? own : -1));
  if (frozen.every((own) => own < 0)) return undefined;
  const pinned = withPotential(mpo, space, (site, own) => (own === frozen[site] ? -given.scales.bound : 0));
  const start = lowestProduct(pinned, space, given.scales.typical);
  return state.space.hasSpin ? coupledPart(start, state.space)?.state : start;
}
