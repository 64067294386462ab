// The weakest part of an equation that its steady state depends on. A residual says little until it is below that rate.
import type { OpenSystem } from '../../../model/liouvillian';
import { complex } from '../../../linalg/complex';
import { type OperatorSum, scaledSum, sizeOfTerm } from '../../../model/operator-sum';
import { type Sector, unfixedQuantities } from '../../../model/sector';
import type { Site } from '../../../model/sites';
import { absorbingStates, type Process, rateOperator } from '../../../model/stochastic';

/** A move, a jump, or a term of the Hamiltonian. */
interface Mechanism {
  readonly rate: number;
  readonly terms: OperatorSum;
  readonly dissipates: boolean;
}

const sitesOf = ({ terms }: Mechanism): number[] => terms.flatMap(({ factors }) => factors.map(({ site }) => site));

/** Whether each group of sites that these join has dissipation, and conserves nothing that the sector leaves free. */
function suffice(mechanisms: readonly Mechanism[], sites: readonly Site[], sector: Sector): boolean {
  const groups = sites.map((_, site) => site);
  for (const joined of mechanisms.map(sitesOf)) {
    const merged = new Set(joined.map((site) => groups[site]));
    if (merged.size > 1) for (const [site, group] of groups.entries()) if (merged.has(group)) groups[site] = joined[0];
  }
  const distinct = [...new Set(groups)];
  return distinct.every((group) => {
    const own = mechanisms.filter((one) => groups[sitesOf(one)[0]] === group);
    const terms = own.flatMap((one) => one.terms);
    return (
      own.some((one) => one.dissipates) &&
      unfixedQuantities(terms, sites, distinct.length > 1 ? [] : sector).length === 0
    );
  });
}

/** The highest rate down to which the mechanisms suffice to fix a state; `scale` if they never do. */
function bottleneckOf(mechanisms: readonly Mechanism[], sites: readonly Site[], sector: Sector, scale: number): number {
  const rates = [...new Set(mechanisms.map(({ rate }) => rate))].filter((rate) => rate > 0).sort((a, b) => b - a);
  let [low, high] = [0, rates.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (
      suffice(
        mechanisms.filter(({ rate }) => rate >= rates[middle]),
        sites,
        sector,
      )
    )
      high = middle;
    else low = middle + 1;
  }
  return Math.min(rates[low] ?? scale, scale);
}

/** Two uniform configurations that only weak moves leave exchange their weights at the faster of those rates. */
function exchangeRate({ moves, sites, sector }: Process): number {
  const escapes = absorbingStates({ moves: [], sites, sector }).map((state) =>
    moves.reduce((most, { from, rate }) => (from.every((own) => own === state) ? Math.max(most, rate) : most), 0),
  );
  return escapes.sort((a, b) => a - b)[1] || Infinity;
}

export function processBottleneck(process: Process, scale: number): number {
  const { moves, sites, sector } = process;
  const mechanisms = moves.map((move) => ({
    rate: move.rate,
    terms: rateOperator([move], sites[0]),
    dissipates: true,
  }));
  return Math.min(bottleneckOf(mechanisms, sites, sector, scale), exchangeRate(process));
}

/** By the golden rule, a weak term of the Hamiltonian acts at its square over the other couplings. */
const coherentRate = (size: number, scale: number): number => (4 * size ** 2) / scale;

const jumpRate = (jump: OperatorSum): number => jump.reduce((sum, term) => sum + sizeOfTerm(term), 0) ** 2;

export function openBottleneck({ hamiltonian, jumps, sites, sector }: OpenSystem, scale: number): number {
  const mechanisms = [
    ...hamiltonian.map((term) => ({ rate: coherentRate(sizeOfTerm(term), scale), terms: [term], dissipates: false })),
    ...jumps.map((jump) => ({ rate: jumpRate(jump), terms: jump, dissipates: true })),
  ];
  return bottleneckOf(mechanisms, sites, sector, scale);
}

/** The system with the rate of everything up to `weak` multiplied by a factor, which keeps the balance of a bath. */
export function hastened(system: OpenSystem, scale: number, weak: number, factor: number): OpenSystem {
  const raised = (sum: OperatorSum, rate: number): OperatorSum =>
    rate <= weak ? scaledSum(sum, complex(Math.sqrt(factor))) : sum;
  return {
    ...system,
    hamiltonian: system.hamiltonian.flatMap((term) => raised([term], coherentRate(sizeOfTerm(term), scale))),
    jumps: system.jumps.map((jump) => raised(jump, jumpRate(jump))),
  };
}
