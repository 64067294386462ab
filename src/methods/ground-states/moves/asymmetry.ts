// A level that is alone has the symmetries of the lattice. One that lacks them has a partner, which may need far wider
// bonds than it does, as stripes do when they are turned across the MPS.
import { kernels } from '../../../linalg/backend';
import { complex } from '../../../linalg/complex';
import { zeros } from '../../../linalg/matrix';
import { Random } from '../../../linalg/random';
import { type OperatorSum, scaledSum, sizeOfTerm, widestSpan } from '../../../model/operator-sum';
import { expectation } from '../../../networks/environments/environment';
import { buildMpo } from '../../../networks/mpo/builder';
import { buildCoupledMpo } from '../../../networks/mpo/coupled';
import type { Mps } from '../../../networks/mps/mps';
import { once } from '../../../tensor/cache';

/** Random weights would keep the MPO of couplings at all ranges from being compressed, and the test inverts a matrix. */
const MOST = { bondsForSite: 12, sites: 1000 };

const ROUNDING = 1e-11;

/** The terms on one set of sites. */
interface Bond {
  readonly sites: readonly number[];
  readonly terms: OperatorSum;
  readonly size: number;
}

function bondsOf(hamiltonian: OperatorSum): Bond[] {
  const bySites = new Map<string, OperatorSum[number][]>();
  for (const term of hamiltonian) once(bySites, term.factors.map(({ site }) => site).join(), () => []).push(term);
  return [...bySites.values()].map((terms) => ({
    sites: terms[0].factors.map(({ site }) => site),
    terms,
    size: terms.reduce((sum, term) => sum + sizeOfTerm(term), 0),
  }));
}

/**
 * The sets of bonds that symmetries of the lattice take to each other. Those have one size, and the same entries of the
 * Green's function (L + ε)⁻¹, for the Laplacian L of the couplings. Others hardly ever do.
 */
function equivalent(bonds: readonly Bond[], count: number): Bond[][] {
  const [laplacian, unit] = [zeros(count, count, false), zeros(count, count, false)];
  for (const { sites, size } of bonds)
    for (const i of sites)
      for (const j of sites) laplacian.data[i * count + j] += i === j ? Math.max(1, sites.length - 1) * size : -size;
  const shift = bonds.reduce((sum, { size }) => sum + size, 0) / count ** 2;
  for (let i = 0; i < count; i++)
    [laplacian.data[i * (count + 1)], unit.data[i * (count + 1)]] = [laplacian.data[i * (count + 1)] + shift, 1];
  const green = kernels().solve(laplacian, unit).data;
  const marked = bonds.map((bond) => ({
    bond,
    mark: bond.size * bond.sites.reduce((sum, i) => bond.sites.reduce((own, j) => own + green[i * count + j], sum), 0),
  }));
  const sets: Bond[][] = [];
  marked
    .sort((a, b) => a.mark - b.mark)
    .forEach(({ bond, mark }, k) => {
      if (k === 0 || mark > (1 + ROUNDING) * marked[k - 1].mark) sets.push([]);
      sets.at(-1)!.push(bond);
    });
  return sets.filter(({ length }) => length > 1);
}

/**
 * By what share of their size the energies of equivalent bonds differ, summed over the states. It is the mean of
 * Σ r_b h_b, for random r_b that add up to 0 over each set of such bonds.
 */
export function asymmetryOf(hamiltonian: OperatorSum, states: readonly Mps[]): number {
  const { sites, hasSpin } = states[0].space;
  const bonds = widestSpan(hamiltonian) > 2 ? bondsOf(hamiltonian) : [];
  if (bonds.length === 0 || bonds.length > MOST.bondsForSite * sites.length || sites.length > MOST.sites) return 0;
  const random = new Random('asymmetry');
  const weighted = equivalent(bonds, sites.length).flatMap((set) => {
    const drawn = set.map(() => random.normal());
    const mean = drawn.reduce((a, b) => a + b) / set.length;
    return set.map((bond, b) => ({ ...bond, weight: drawn[b] - mean }));
  });
  if (weighted.length === 0) return 0;
  const sum = weighted.flatMap(({ terms, weight }) => scaledSum(terms, complex(weight)));
  const mpo = (hasSpin ? buildCoupledMpo : buildMpo)(sum, sites);
  const norm = Math.sqrt(weighted.reduce((total, { size, weight }) => total + (weight * size) ** 2, 0));
  return Math.abs(states.reduce((total, state) => total + expectation(mpo, state), 0)) / norm;
}
