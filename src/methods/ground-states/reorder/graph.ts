// What the couplings alone say about a good order of the sites.
import { kernels } from '../../../linalg/backend';
import { zeros } from '../../../linalg/matrix';
import type { Coupling } from '../../../model/couplings';
import { inverseOrder } from '../../../model/site-order';

/** The eigenvectors of a larger graph would take longer than its sweeps. */
const LARGEST_SPECTRAL = 2000;

/** Along an MPS with these sites at its places. */
export function distancesIn(order: readonly number[], couplings: readonly Coupling[]): number[] {
  const places = inverseOrder(order);
  return couplings.map(({ i, j }) => Math.abs(places[i] - places[j]));
}

/** A connected group of sites, by the slowest mode of its graph's Laplacian (Fiedler's vector). */
function spectralOrder(group: readonly number[], couplings: readonly Coupling[]): number[] {
  const { length } = group;
  const places = new Map(group.map((site, place) => [site, place]));
  const laplacian = zeros(length, length, false);
  for (const { i, j, size } of couplings.filter((coupling) => places.has(coupling.i))) {
    const [a, b] = [places.get(i)!, places.get(j)!];
    for (const [row, col] of [
      [a, a],
      [b, b],
      [a, b],
      [b, a],
    ])
      laplacian.data[row * length + col] += row === col ? size : -size;
  }
  const { data } = kernels().eigh(laplacian).vectors;
  const height = (site: number): number => data[places.get(site)! * length + 1];
  return group.toSorted((a, b) => height(a) - height(b));
}

/** For each connected group, the order with the shortest couplings among its own, a spectral and a breadth-first one. */
export function orderFromGraph(count: number, couplings: readonly Coupling[]): number[] {
  const neighbours = Array.from({ length: count }, (): number[] => []);
  for (const { i, j } of couplings) {
    neighbours[i].push(j);
    neighbours[j].push(i);
  }
  const reachedFrom = (first: number): number[] => {
    const reached = new Set([first]);
    for (const site of reached) for (const next of neighbours[site]) reached.add(next);
    return [...reached];
  };
  const order = new Set<number>();
  for (const first of neighbours.keys()) {
    if (order.has(first)) continue;
    const group = reachedFrom(reachedFrom(first).at(-1)!);
    const candidates = [group.toSorted((a, b) => a - b), group];
    if (group.length > 2 && group.length <= LARGEST_SPECTRAL) candidates.push(spectralOrder(group, couplings));
    const costs = candidates.map((own) =>
      distancesIn(own, couplings).reduce((sum, d, k) => sum + (d || 0) * couplings[k].size, 0),
    );
    for (const site of candidates[costs.findIndex((cost) => cost <= (1 + 1e-9) * Math.min(...costs))]) order.add(site);
  }
  return [...order];
}
