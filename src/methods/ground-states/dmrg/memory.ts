import { widthOf } from '../../../linalg/matrix';
import { isComplexSum } from '../../../model/operator-sum';
import { unfixedQuantities } from '../../../model/sector';
import type { QuantumSystem } from '../../../model/system';

/** Vectors of a local problem held at once: the Lanczos basis, and the density matrix with its eigenvectors. */
const LOCAL_VECTORS = 20;

/** Smooth long-range couplings compress to about this many channels. */
const MOST_CHANNELS = 64;

/** At each cut, the distinct operators to its left that some term carries across; about the MPO's dimension. */
function channels({ hamiltonian, sites }: QuantumSystem): number[] {
  const reach = sites.map(() => new Map<unknown, number>());
  for (const { factors } of hamiltonian) {
    for (const { site, operator } of factors)
      reach[site].set(operator, Math.max(reach[site].get(operator) ?? 0, factors.at(-1)!.site));
  }
  const changes = sites.map(() => 0);
  reach.forEach((ends, site) => ends.forEach((end) => (changes[site]++, changes[end]--)));
  let open = 0;
  return changes.map((change) => 1 + Math.min((open += change), MOST_CHANNELS));
}

/** Bytes for the states, one environment at each cut and the local problem, if every bond reaches `chi`. */
export function dmrgMemory(system: QuantumSystem, chi: number, states: number): number {
  const { sites, sector, hamiltonian } = system;
  const quantities = [...sector.map(({ quantity }) => quantity), ...unfixedQuantities(hamiltonian, sites, sector)];
  // The share of a matrix that its blocks fill: each U(1) charge spreads over about four values.
  const filled = quantities.reduce((share, { modulus }) => share / (modulus || 4), 1);
  const dims = sites.map(() => chi);
  sites.reduce((left, { dim }, i) => (dims[i] = Math.min(dims[i], left * dim)), 1);
  sites.reduceRight((right, { dim }, i) => (dims[i] = Math.min(dims[i], right)) * dim, 1);
  const matrices = channels(system);
  const stored = sites.reduce((sum, { dim }, i) => sum + dims[i] ** 2 * (matrices[i] + states * dim), 0);
  const local = sites.reduce((most, { dim }, i) => Math.max(most, (dims[i] * dim) ** 2), 0);
  return 8 * widthOf(isComplexSum(hamiltonian)) * filled * (stored + LOCAL_VECTORS * local);
}
