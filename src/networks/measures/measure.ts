import { type Complex, ONE, plus, times, ZERO } from '../../linalg/complex';
import type { LocalOperator } from '../../model/local-operator';
import { oddCount, type OperatorSum, withString } from '../../model/operator-sum';
import { changeIn } from '../../model/sector';
import { repeating } from '../../model/sites';
import type { Space } from '../../model/space';
import { arrange } from '../../tensor/arrange';
import { inner } from '../../tensor/contract';
import { type BondMatrix, kroneckerProduct } from '../../tensor/kronecker';
import { projectOnto } from '../../tensor/kronecker-products';
import type { Charge } from '../../tensor/symmetry';
import { Tensor } from '../../tensor/tensor';
import { type Mps, promoted } from '../mps/mps';

/** The first factors of some terms. Terms that begin alike share the work on them. */
class Prefix {
  /** By the site and operator of the next factor. */
  readonly next = new Map<number, Map<LocalOperator, Prefix>>();
  readonly ends: { readonly sum: number; readonly coefficient: Complex }[] = [];
  /** The last site at which a next factor stands. */
  reach = -1;

  constructor(readonly oddToTheRight: boolean) {}

  followedBy(site: number, operator: LocalOperator): Prefix {
    this.reach = Math.max(this.reach, site);
    const here = this.next.get(site) ?? new Map<LocalOperator, Prefix>();
    const prefix = here.get(operator) ?? new Prefix(this.oddToTheRight !== operator.odd);
    this.next.set(site, here.set(operator, prefix));
    return prefix;
  }
}

/** Takes bond matrices across a site with an operator on it. Parts of different charge are separate tensors. */
export function across(
  space: Space,
  site: number,
  tensor: Tensor,
  operator: LocalOperator,
  given: readonly BondMatrix[],
): Tensor[] {
  const byCharge = new Map<Charge, Tensor>();
  for (const part of space.parts(site, operator).values()) {
    for (const large of given) {
      const sum = kroneckerProduct(tensor.layout.rows, space.entries(site, part), large);
      const result = projectOnto(sum, tensor, 'bra', 'ket');
      if (!result) continue;
      if (byCharge.has(result.charge)) byCharge.get(result.charge)!.add(ONE, result);
      else byCharge.set(result.charge, result);
    }
  }
  return [...byCharge.values()];
}

/**
 * The expectation values of many sums, in one pass along the chain. A table of correlations costs L² steps.
 * The cell of an infinite chain repeats, and `leftDensity` stands for all that lies before it.
 */
export function expectationValues(state: Mps, sums: readonly OperatorSum[], leftDensity?: Tensor): Complex[] {
  const { space } = state;
  const values = sums.map(() => ZERO);
  const roots = [new Prefix(false), new Prefix(true)];
  let complex = false;
  sums.forEach((terms, sum) => {
    for (const { coefficient, factors } of terms) {
      if (factors.length === 0) values[sum] = plus(values[sum], coefficient);
      else if (!space.sector.some(({ quantity }) => Math.abs(changeIn(quantity, factors, space.sites)) > 0)) {
        const root = roots[oddCount(factors) % 2];
        factors
          .reduce((prefix, { site, operator }) => prefix.followedBy(site, operator), root)
          .ends.push({ sum, coefficient });
        complex ||= factors.some(({ operator }) => operator.isComplex);
      }
    }
  });

  const { tensors } = promoted(state, complex);
  const edge =
    leftDensity?.promoted(tensors[0].complex) ??
    Tensor.identity('bra', 'ket', tensors[0].leg('left'), tensors[0].complex);
  let open = roots.filter(({ reach }) => reach >= 0).map((prefix) => ({ prefix, matrices: [edge] }));
  for (let site = 0; open.length > 0; site++) {
    const { identity, fermionSign } = repeating(space.sites, site);
    const [rightward, leftward] = ['left', 'right'].map((side) => arrange(repeating(tensors, site), ['site', side]));
    // A last factor needs no pass of its own: the sites to its right give the identity.
    const closers = new Map<LocalOperator, Tensor[]>();
    const close = (operator: LocalOperator, matrices: Tensor[]): Complex => {
      if (!closers.has(operator)) {
        closers.set(
          operator,
          across(space, site, leftward, operator, ['identity']).map((closer) => closer.conj()),
        );
      }
      return closers
        .get(operator)!
        .flatMap((closer) => matrices.map((matrix) => inner(closer, matrix)))
        .reduce(plus, ZERO);
    };
    const carried: typeof open = [];
    const carry = (prefix: Prefix, operator: LocalOperator, matrices: Tensor[]): void => {
      if (prefix.reach <= site) return;
      const signed = withString(operator, fermionSign, prefix.oddToTheRight);
      carried.push({ prefix, matrices: across(space, site, rightward, signed, matrices) });
    };
    for (const { prefix, matrices } of open) {
      carry(prefix, identity, matrices);
      for (const [operator, longer] of prefix.next.get(site) ?? []) {
        carry(longer, operator, matrices);
        const value = longer.ends.length > 0 ? close(operator, matrices) : ZERO;
        for (const { sum, coefficient } of longer.ends) values[sum] = plus(values[sum], times(coefficient, value));
      }
    }
    open = carried;
  }
  return values;
}
