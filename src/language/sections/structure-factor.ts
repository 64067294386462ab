// S(k) is the sum over i and j of exp(i k (r_j - r_i)) times a correlation, over the number of sites i.
import { complex } from '../../linalg/complex';
import type { Lattice } from '../../model/lattice';
import type { NormalForm } from '../../model/normal-form';
import { adjoint, type OperatorSum, scaledSum, type Term } from '../../model/operator-sum';
import type { Measure } from '../../model/system';
import { refuse, type Span } from '../diagnostic';
import { requireFewPairs, siteNumbers } from '../domains';

/** Points along each axis, by the number of axes. Each includes the halves, thirds and quarters of the way to the edge. */
const POINTS = [193, 49, 25];

/** On an infinite lattice, the sum runs this many sites each way by default. */
const REACH = 64;

/**
 * The momenta reach the corners of the zone of the lattice that the shortest bond would make: pi over its length, and
 * 4/3 of that where bonds are slanted.
 */
function gridOf(lattice: Lattice, dimensions: number): Measure['axes'] {
  const bonds = lattice.bonds(1).map(({ i, j }) => lattice.displacements!(i, j)[0]);
  const shortest = bonds.reduce((least, bond) => Math.min(least, Math.hypot(...bond) || Infinity), Infinity);
  const isSlanted = bonds.some((bond) => bond.filter((x) => Math.abs(x) > 1e-9).length > 1);
  const edge = ((isSlanted ? 4 / 3 : 1) * Math.PI) / (shortest < Infinity ? shortest : 1);
  const length = POINTS[dimensions - 1];
  const coordinates = Array.from({ length }, (_, n) => edge * ((2 * n) / (length - 1) - 1));
  return ['kx', 'ky', 'kz'].slice(0, dimensions).map((name) => ({ name, length, coordinates }));
}

/** The correlations are summed for each displacement first, so that a method has few means to take. */
export function readStructureFactor(
  correlation: (i: number, j: number) => OperatorSum | undefined,
  lattice: Lattice,
  upto: number | undefined,
  form: NormalForm,
  at: Span,
): Pick<Measure, 'axes' | 'operators' | 'hermitian' | 'derived'> {
  const dimensions = lattice.position(0).length;
  if (!lattice.displacements || dimensions > POINTS.length)
    refuse(
      at,
      'unsuited-method',
      'a structure factor needs a lattice with positions in up to three dimensions; use matrix',
    );
  requireFewPairs(lattice, at);
  const all = siteNumbers(lattice);
  const reach = upto ?? REACH;
  const partners = (i: number): number[] =>
    lattice.boundary.includes('infinite') ? Array.from({ length: 2 * reach + 1 }, (_, k) => i + k - reach) : all;
  const keyOf = (displacement: readonly number[]): string =>
    displacement.map((x) => Math.sign(x) * Math.round(1e7 * Math.abs(x)) + 0).join();
  const groups = new Map<string, { displacement: number[]; terms: Term[] }>();
  for (const i of all) {
    for (const j of partners(i)) {
      const images = lattice.displacements(i, j);
      const terms = scaledSum(correlation(i, j) ?? [], complex(1 / (all.length * images.length)));
      for (const displacement of images) {
        if (!groups.has(keyOf(displacement))) groups.set(keyOf(displacement), { displacement, terms: [] });
        groups.get(keyOf(displacement))!.terms.push(...terms);
      }
    }
  }
  const found = [...groups.values()];
  const hermitian = found.every(({ displacement, terms }) => {
    const opposite = groups.get(keyOf(displacement.map((x) => -x)))?.terms ?? [];
    return form.of([...terms, ...scaledSum(adjoint(opposite), complex(-1))]).size === 0;
  });
  return {
    axes: gridOf(lattice, dimensions),
    operators: found.map(({ terms }) => [...form.of(terms).values()]),
    hermitian,
    derived: { kind: 'fourier', displacements: found.map(({ displacement }) => displacement) },
  };
}
