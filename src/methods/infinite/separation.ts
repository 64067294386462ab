// Maxwell's construction: a density has no uniform ground state if domains of two other densities lie lower.
import { describeSector, runningRange, type Sector } from '../../model/sector';
import type { Solving } from '../solver';
import { cellSpace, diagonalEnergy, lowProduct, randomChain } from './cell';
import type { CellSearch } from './search';
import { tried } from './trial';

export interface Mixture {
  /** For each site: a bound on the ground state's. */
  readonly energy: number;
  /** The sectors of its two kinds of domain, in words. */
  readonly parts: string;
}

/** On each side of the sector's total, so many of the nearest are tried, and the furthest. */
const NEAREST = 2;

/**
 * The lowest pair of domains that differ in one additive charge, if there is any. With a `chi` their energies are
 * those of trials, and otherwise of product states.
 */
export function* lowestMixture(search: CellSearch, chi: number | undefined): Solving<Mixture | undefined> {
  const { system, random } = search;
  const { sites, hamiltonian } = system;
  let lowest: Mixture | undefined;
  for (const [k, { quantity, total }] of system.sector.entries()) {
    if (quantity.modulus !== 0) continue;
    const { least, greatest } = runningRange(quantity, sites);
    const sides: { step: number; sector: Sector; energy: number }[][] = [];
    for (const room of [least.at(-1)! - total, greatest.at(-1)! - total]) {
      const possible = Array.from({ length: Math.abs(room) }, (_, n) => n + 1).flatMap((step) => {
        const sector = system.sector.with(k, { quantity, total: total + Math.sign(room) * step });
        const states = lowProduct({ ...system, sector }, random);
        return states ? [{ step, sector, states }] : [];
      });
      const side = [];
      for (const { step, sector, states } of possible.filter((_, n) => n < NEAREST || n === possible.length - 1)) {
        const other = { ...search, system: { ...system, sector } };
        const energy = chi
          ? (yield* tried(other, randomChain(cellSpace(sites, sector), states, random), false, chi)).energy
          : diagonalEnergy(hamiltonian, states) / sites.length;
        side.push({ step, sector, energy });
      }
      sides.push(side);
    }
    for (const below of sides[0]) {
      for (const above of sides[1]) {
        const energy = (below.energy * above.step + above.energy * below.step) / (below.step + above.step);
        const parts = [below, above].map(({ sector }) => describeSector([sector[k]])).join(' and ');
        if (!lowest || energy < lowest.energy) lowest = { energy, parts: `${parts} in ${sites.length} sites` };
      }
    }
  }
  return lowest;
}
