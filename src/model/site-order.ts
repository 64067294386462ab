// Sums of operators when the sites change places.
import { scaled } from '../linalg/complex';
import { LocalOperator } from './local-operator';
import { type Factor, oddCount, type OperatorSum, withString } from './operator-sum';
import type { Site } from './sites';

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

const evens = new WeakMap<LocalOperator, LocalOperator>();

function asEven(operator: LocalOperator): LocalOperator {
  if (operator.odd && !evens.has(operator)) evens.set(operator, new LocalOperator(operator.dim, operator.entries));
  return evens.get(operator) ?? operator;
}

/** With the Jordan-Wigner strings written out, so that every factor is a plain matrix that commutes with the others. */
export function withStrings(sum: OperatorSum, sites: readonly Site[]): OperatorSum {
  return sum.map(({ coefficient, factors }) => {
    const plain: Factor[] = [];
    let [odd, next] = [oddCount(factors) % 2 === 1, 0];
    for (const { site, operator } of factors) {
      for (; odd && next < site; next++) plain.push({ site: next, operator: sites[next].fermionSign });
      [odd, next] = [odd !== operator.odd, site + 1];
      plain.push({ site, operator: asEven(withString(operator, sites[site].fermionSign, odd)) });
    }
    return { coefficient, factors: plain };
  });
}
