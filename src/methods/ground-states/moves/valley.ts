// Under a fixed charge Q, a rigid cluster can turn over only if all the other sites take up what it gives. That other
// valley of the sector is too far for one pass. But H - μQ tells whether it may be the lower, and a start can be put there.
import { complex } from '../../../linalg/complex';
import { leastSquares } from '../../../linalg/least-squares';
import { LocalOperator } from '../../../model/local-operator';
import { onSite } from '../../../model/operator-sum';
import { chargeOf } from '../../../model/sites';
import { Space } from '../../../model/space';
import { expectationValues } from '../../../networks/measures/measure';
import { DONE, type Mpo, START } from '../../../networks/mpo/mpo';
import { coupledPart, uncoupled } from '../../../networks/mps/coupled';
import { type Mps, narrowed } from '../../../networks/mps/mps';
import { reinterpreted } from '../../../networks/mps/reinterpret';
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

const diagonalOn = ({ sites }: Space, site: number, valueOf: (state: number) => number): LocalOperator =>
  LocalOperator.diagonal(Array.from({ length: sites[site].dim }, (_, state) => complex(valueOf(state))));

const withPotential = (mpo: Mpo, space: Space, potential: (site: number, state: number) => number): Mpo => ({
  ...mpo,
  entries: mpo.entries.map((own, site) => [
    ...own,
    { left: START, right: DONE, operator: diagonalOn(space, site, (state) => potential(site, state)) },
  ]),
});

/** A start in the sector of `state` with a cluster turned over, if that raises H - μQ by less than `most`. */
export function otherValley(
  given: Hamiltonian,
  state: Mps,
  charged: Spliced['charged'],
  most: number,
): Mps | undefined {
  const mu = chemicalPotentials(state.space, charged);
  if (!mu) return undefined;
  const [member, mpo] = [narrowed(uncoupled(narrowed(state, NARROW)), NARROW), given.mpo.uncoupled?.() ?? given.mpo];
  const { space } = member;
  const open = reinterpreted(member, new Space(space.sites, []));
  const grand = withPotential(mpo, space, (site, own) =>
    space.sector.reduce((sum, { quantity }, k) => sum - mu[k] * chargeOf(space.sites[site], quantity, own), 0),
  );
  const domain = lowestDomain(grand, open, [reversalOf(open.space)!(open)]);
  if (domain.cost > most - marginOf(given)) return undefined;

  const likeliest = space.sites.slice(domain.start, domain.end).map(({ dim }, k) => {
    const site = domain.start + k;
    const projectors = Array.from({ length: dim }, (_, own) =>
      onSite(
        site,
        diagonalOn(space, site, (other) => Number(other === own)),
      ),
    );
    const shares = expectationValues(domain.state, projectors).map(({ re }) => re);
    return shares.findIndex((share) => share > FROZEN);
  });
  if (likeliest.every((own) => own < 0)) return undefined;
  const pinned = withPotential(mpo, space, (site, own) =>
    own === likeliest[site - domain.start] ? -given.scales.bound : 0,
  );
  const start = lowestProduct(pinned, space, given.scales.typical);
  return state.space.hasSpin ? coupledPart(start, state.space)?.state : start;
}
