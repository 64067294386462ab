// Infinite singlets. They grow on coupled spins, and all else reads them with their multiplets written out.
import { ONE } from '../../linalg/complex';
import type { Random } from '../../linalg/random';
import { multipletsOf } from '../../model/multiplets';
import { Space } from '../../model/space';
import { type QuantumSystem, withoutOffset } from '../../model/system';
import { isInvariant, spinSector } from '../../model/total-spin';
import { buildCoupledMpo } from '../../networks/mpo/coupled';
import type { Mpo } from '../../networks/mpo/mpo';
import { memberWeights, szOf, uncoupled } from '../../networks/mps/coupled';
import { schmidtMatrix } from '../../networks/mps/uniform-mps';
import { VidalMps } from '../../networks/mps/vidal-mps';
import { once } from '../../tensor/cache';
import { Leg } from '../../tensor/leg';
import { outcomes } from '../../tensor/su2';
import { Tensor } from '../../tensor/tensor';
import type { Truncation } from '../../tensor/truncate';
import { lowProduct } from './cell';

const coupledForms = new WeakMap<VidalMps, VidalMps>();

/** The same state on coupled spins, if it was found as a singlet. */
export const coupledForm = (chain: VidalMps): VidalMps | undefined => coupledForms.get(chain);

/** A chain of any other space stays as it is. */
export function writtenOut(chain: VidalMps): VidalMps {
  if (!chain.space.hasSpin) return chain;
  const { space, tensors } = uncoupled(chain);
  const whole = new VidalMps(space, tensors, undefined, memberWeights(chain.space, schmidtMatrix(chain, 0)));
  coupledForms.set(whole, chain);
  return whole;
}

/** A canonical chain with its bonds cut down. A singlet stays one. */
export function narrowedCell(given: VidalMps, limit: Truncation): VidalMps {
  const chain = coupledForm(given) ?? given;
  const { space, tensors } = chain;
  return writtenOut(new VidalMps(space, tensors, { ...limit, ...space.counting }, schmidtMatrix(chain, 0)));
}

/** Whether a system that fixes only Sz = 0 could be solved on coupled spins. */
export const hasSinglets = ({ sites, sector, hamiltonian, spin, longRange }: QuantumSystem): boolean =>
  spin === undefined &&
  !longRange &&
  szOf(sector) === 0 &&
  spinSector(sector, sites, 0).length === sector.length &&
  isInvariant(hamiltonian, sites, true);

const mpos = new WeakMap<QuantumSystem, Mpo>();

export const coupledCellMpo = (system: QuantumSystem): Mpo =>
  once(mpos, system, () => buildCoupledMpo(withoutOffset(system.hamiltonian), system.sites, true));

/** The closed path of twice the spins at the bonds, from `first`, with the least sum. */
function lowestPath(spins: readonly number[], first: number): number[] | undefined {
  const sum = (path: readonly number[]): number => path.reduce((a, b) => a + b);
  let paths = [[first]];
  for (const spin of spins) {
    const longer = paths.flatMap((path) => outcomes(path.at(-1)!, spin).map((next) => [...path, next]));
    paths = [...new Map(longer.sort((a, b) => sum(b) - sum(a)).map((path) => [path.at(-1), path])).values()];
  }
  return paths.find((path) => path.at(-1) === first);
}

/**
 * Valence-bond states with one multiplet on each bond: one with a whole spin at the cell's edge, and one with a half. No
 * search leads from one kind to the other. A wider start would leave spare spins at the far ends of the blocks.
 */
export function valenceBonds(system: QuantumSystem, random: Random): VidalMps[] {
  const { sites, sector } = system;
  const space = new Space(sites, spinSector(sector, sites, 0), true);
  const { symmetry, spinPlace, at } = space;
  const multiplets = lowProduct(system, random)!.map((state, i) =>
    multipletsOf(sites[i])!.find(({ labels }) => labels.includes(state))!,
  );
  const spins = multiplets.map(({ spin }) => spin);
  return [0, 1].map((edge) => {
    let path: number[] | undefined;
    for (let first = edge; !path; first += 2) path = lowestPath(spins, first);
    let left = Leg.of(symmetry, [symmetry.charge(space.sector.map((_, k) => (k === spinPlace ? path[0] : 0)))], [1]);
    const tensors = multiplets.map(({ spin, labels }, i) => {
      const step = labels[(spin + path[i + 1] - path[i]) / 2];
      const right = Leg.of(symmetry, [symmetry.fuse(left.charges[0], at[i].charges[step])], [1]);
      const tensor = Tensor.zeros({ site: at[i].leg, left }, { right: right.dual });
      tensor.set({ site: at[i].order[step], left: 0, right: 0 }, ONE);
      left = right;
      return tensor;
    });
    return writtenOut(new VidalMps(space, tensors));
  });
}
