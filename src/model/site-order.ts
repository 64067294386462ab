// Sums of operators when the sites change places.
import { scaled } from '../linalg/complex';
import type { OperatorSum } from './operator-sum';

/** The place of each item, given the item at each place. */
export function inverseOrder(order: readonly number[]): number[] {
  const places = [...order];
  order.forEach((item, place) => (places[item] = place));
  return places;
}

/** The same operator with each site at a new place. Odd factors that pass each other change the sign. */
export function moved(sum: OperatorSum, placeOf: (site: number) => number): OperatorSum {
  return sum.map(({ coefficient, factors }) => {
    const placed = factors.map(({ site, operator }) => ({ site: placeOf(site), operator }));
    const odd = placed.filter(({ operator }) => operator.odd);
    const exchanges = odd.reduce((count, a, k) => count + odd.slice(k).filter((b) => b.site < a.site).length, 0);
    return { coefficient: scaled(coefficient, (-1) ** exchanges), factors: placed.sort((a, b) => a.site - b.site) };
  });
}
