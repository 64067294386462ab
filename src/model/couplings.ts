import { modulus } from '../linalg/complex';
import type { OperatorSum } from './operator-sum';

export interface Coupling {
  readonly i: number;
  readonly j: number;
  readonly size: number;
}

/** The summed size of the terms on each two sites, largest first. A longer term joins each of its sites to the next. */
export function couplingsOf(hamiltonian: OperatorSum): Coupling[] {
  const found = new Map<string, Coupling>();
  for (const { coefficient, factors } of hamiltonian) {
    const size = factors.reduce((total, { operator }) => total * operator.normBound, modulus(coefficient));
    factors.slice(1).forEach(({ site: j }, k) => {
      const { site: i } = factors[k];
      found.set(`${i} ${j}`, { i, j, size: size + (found.get(`${i} ${j}`)?.size ?? 0) });
    });
  }
  return [...found.values()].sort((a, b) => b.size - a.size);
}
