import type { ThermalProblem } from '../../language/evolving';
import { possibleTotals } from '../../language/sections/sector';
import { combinations } from '../../model/lattice';
import { definiteChange, independent, quantitiesOf } from '../../model/sector';
import type { Quantity } from '../../model/sites';
import { Space } from '../../model/space';

/** What the Hamiltonian and every `after` leave alone. */
function untouched({ system: { hamiltonian, sites }, correlations }: ThermalProblem): Quantity[] {
  const sums = [hamiltonian, ...correlations.map(({ after }) => after)];
  const kept = quantitiesOf(sites).filter((quantity) =>
    sums.every((sum) => definiteChange(quantity, sum, sites) === 0),
  );
  return independent(kept, sites);
}

/** The sectors that are diagonalised one at a time. Together they hold the file's sector. */
export function blocksOf(problem: ThermalProblem): Space[] {
  const { sites, sector } = problem.system;
  const options = untouched(problem).map((quantity) => {
    const { least, greatest, step } = possibleTotals(quantity, sites);
    const all = Array.from({ length: (greatest - least) / step + 1 }, (_, k) => ({
      quantity,
      total: least + k * step,
    }));
    const fixed = sector.filter((own) => own.quantity === quantity);
    return fixed.length > 0 ? fixed : all;
  });
  return combinations(options)
    .map((totals) => new Space(sites, totals))
    .filter((space) => space.corridor(4));
}

/** The states in the largest block, or a number above `most`. */
export function largestBlock(problem: ThermalProblem, most: number): number {
  const { sites, sector } = problem.system;
  // Each quantity has fewer totals than the sites have states between them.
  const room = most * sites.reduce((sum, { dim }) => sum + dim, 0) ** untouched(problem).length;
  if (new Space(sites, sector).dimension(room + 1) > room) return Infinity;
  return Math.max(...blocksOf(problem).map((space) => space.dimension(most + 1)));
}
