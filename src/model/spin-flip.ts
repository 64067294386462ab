// The half turn of all spins about x, which is the `parity` of a basis that is quantised along x.
import { kernels } from '../linalg/backend';
import { complex, modulus } from '../linalg/complex';
import { zeros } from '../linalg/matrix';
import { once } from '../tensor/cache';
import { LocalOperator } from './local-operator';
import { NormalForm } from './normal-form';
import { unfixedQuantities } from './sector';
import { type Site, siteNamed } from './sites';
import type { QuantumSystem } from './system';

/** What a change of basis leaves of an entry that is 0, beside the largest. */
const ROUNDING = 1e-13;

/** In the new basis a product of n operators may have 3ⁿ terms. */
const MOST_FACTORS = 6;

const turns = new WeakMap<Site, LocalOperator>();

/** Its columns are the eigenstates of Sx, from the highest down. */
export const turnTo = (site: Site): LocalOperator =>
  once(turns, site, () => {
    const { dim } = site;
    const matrix = zeros(dim, dim, false);
    for (const { to, from, value } of site.operators.Sx.entries) matrix.data[to * dim + from] = -value.re;
    const { data } = kernels().eigh(matrix).vectors;
    return new LocalOperator(
      dim,
      Array.from(data, (value, at) => ({ to: Math.floor(at / dim), from: at % dim, value: complex(value) })),
    );
  });

/** The system in that basis, if it is one of spins that keeps the flip and no charge of its own basis. */
export function alongX(system: QuantumSystem): QuantumSystem | undefined {
  const { sites, sector, hamiltonian } = system;
  const isPlain =
    sites.every(({ name }) => name.startsWith('spin-') && siteNamed(name)) &&
    hamiltonian.every(({ factors }) => factors.length <= MOST_FACTORS);
  if (!isPlain || sector.length > 0 || unfixedQuantities(hamiltonian, sites, []).length > 0) return undefined;
  const known = new Map<LocalOperator, LocalOperator>();
  const turned = (site: Site, operator: LocalOperator): LocalOperator =>
    once(known, operator, () => {
      const { dim, entries, size } = turnTo(site).adjoint.times(operator).times(turnTo(site));
      return new LocalOperator(
        dim,
        entries.filter(({ value }) => modulus(value) > ROUNDING * size),
      );
    });
  const terms = hamiltonian.map(({ coefficient, factors }) => ({
    coefficient,
    factors: factors.map(({ site, operator }) => ({ site, operator: turned(sites[site], operator) })),
  }));
  const own = new NormalForm(sites).totals().add(terms).terms();
  return unfixedQuantities(own, sites, []).length > 0 ? { ...system, hamiltonian: own } : undefined;
}
