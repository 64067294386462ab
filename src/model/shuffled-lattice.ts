import type { Random } from '../linalg/random';
import type { Lattice } from './lattice';
import { inverseOrder } from './site-order';

/** The same lattice with its sites numbered at random. Its bonds keep their order. */
export function shuffled(lattice: Lattice, random: Random): Lattice {
  const { kind, size, boundary, count } = lattice;
  const draws = Array.from({ length: count }, () => random.uniform());
  const origins = [...draws.keys()].sort((a, b) => draws[a] - draws[b]);
  const numbers = inverseOrder(origins);
  return {
    kind: `shuffled ${kind}`,
    size,
    boundary,
    count,
    place: (site) => lattice.place(origins[site]),
    position: (site) => lattice.position(origins[site]),
    bonds: (shell) => lattice.bonds(shell).map((bond) => ({ ...bond, i: numbers[bond.i], j: numbers[bond.j] })),
    distance: (i, j) => lattice.distance(origins[i], origins[j]),
    displacements: lattice.displacements && ((i, j): number[][] => lattice.displacements!(origins[i], origins[j])),
  };
}
