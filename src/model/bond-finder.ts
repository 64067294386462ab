import type { Lattice } from './lattice';
import type { Term } from './operator-sum';

/** Finds the number of the bond that a term on two sites lies across, if there is one. */
export function bondFinder(lattice: Lattice): (term: Term) => number | undefined {
  const numbers = new Map(lattice.bonds(1).map(({ i, j }, k) => [`${i},${j}`, k]));
  return ({ factors }) => numbers.get(factors.map(({ site }) => site).join());
}
