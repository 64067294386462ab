import { scaled } from '../../../linalg/complex';
import { bondFinder } from '../../../model/bond-finder';
import type { LocalOperator } from '../../../model/local-operator';
import { isComplexSum, type Term } from '../../../model/operator-sum';
import type { QuantumSystem } from '../../../model/system';
import { operatorOn } from '../../../networks/planar/peps';
import { bondsOf, neighbour, type Shape } from '../../../networks/planar/plane';
import { arrange } from '../../../tensor/arrange';
import { contract } from '../../../tensor/contract';
import { plain } from '../../../tensor/plain';
import type { Tensor } from '../../../tensor/tensor';

/**
 * The Hamiltonian without its constant, as a matrix on each bond, with the rows `p'` and `q'` and the columns `p` and
 * `q`. The terms of a site are shared among its bonds.
 */
export function bondHamiltonians({ lattice, sites, hamiltonian }: QuantumSystem, shape: Shape): Tensor[] {
  const ends = bondsOf(shape).map(({ site, axis }) => [site, neighbour(shape, site, axis + 2)!]);
  const isComplex = isComplexSum(hamiltonian);
  const matrices = ends.map(([i, j]) => {
    const [p, q] = [sites[i].dim, sites[j].dim];
    return plain({ "p'": p, "q'": q }, { p, q }).promoted(isComplex);
  });
  const add = (k: number, { coefficient }: Term, operators: LocalOperator[], share: number): void => {
    const product = contract(operatorOn('p', operators[0]), operatorOn('q', operators[1]));
    matrices[k].add(scaled(coefficient, share), arrange(product, ["p'", "q'"], ['p', 'q']));
  };
  const touching = sites.map((): number[] => []);
  ends.forEach((pair, k) => pair.forEach((site) => touching[site].push(k)));
  const bondOf = bondFinder(lattice);
  for (const term of hamiltonian) {
    const operators = term.factors.map(({ operator }) => operator);
    if (operators.length === 2) add(bondOf(term)!, term, operators, 1);
    if (operators.length !== 1) continue;
    const { site } = term.factors[0];
    for (const k of touching[site])
      add(
        k,
        term,
        ends[k].map((end) => (end === site ? operators[0] : sites[end].identity)),
        1 / touching[site].length,
      );
  }
  return matrices;
}
