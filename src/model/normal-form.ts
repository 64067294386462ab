import { type Complex, complex, modulus, ONE, over, scaled, times } from '../linalg/complex';
import { EMPTY, FactorTable } from './chains';
import { LocalOperator } from './local-operator';
import { adjoint, type Factor, inFirstCell, type OperatorSum, scaledSum, type Term } from './operator-sum';
import { repeating, type Site } from './sites';
import { CANCELLED, Totals } from './totals';

/** The most factors of a term that is expanded in the basis, and the most terms that a longer one may split into. */
const SHORT_TERM = 6;
const MOST_PARTS = 4096;

type Expansion = readonly { readonly factor: Complex; readonly operator: LocalOperator }[];

/** Three ways to write the operators of one kind of site in terms of shared objects, from finest to coarsest. */
class SiteAlgebra {
  /** Real, mutually orthogonal operators, by the change in charges that they make. */
  private readonly basis = new Map<string, LocalOperator[]>();
  private readonly shapes: LocalOperator[];
  private readonly memo = new WeakMap<LocalOperator, Partial<Record<'expanded' | 'parted' | 'whole', Expansion>>>();

  constructor(private readonly site: Site) {
    this.basis.set(this.change({ to: 0, from: 0 }), [site.identity]);
    this.shapes = [site.identity];
  }

  write(operator: LocalOperator, way: 'expanded' | 'parted' | 'whole'): Expansion {
    let known = this.memo.get(operator);
    if (!known) this.memo.set(operator, (known = {}));
    if (way === 'whole') return (known.whole ??= [this.shape(operator)]);
    return (known[way] ??= [...operator.partition((entry) => this.change(entry))].flatMap(([change, part]) =>
      way === 'parted' ? [this.shape(part)] : this.expand(part, change),
    ));
  }

  private change({ to, from }: { to: number; from: number }): string {
    const { parity, ...additive } = this.site.charges;
    return [...Object.values(additive).map((q) => q[to] - q[from]), parity && parity[to] !== parity[from]].join();
  }

  /** The operator as a multiple of one seen before, if it is one. */
  private shape(operator: LocalOperator): Expansion[number] {
    const { size } = operator;
    for (const shape of this.shapes) {
      if (shape.entries.length !== operator.entries.length) continue;
      const factor = over(shape.inner(operator), shape.inner(shape));
      if (operator.less(factor, shape).size <= CANCELLED * size) return { factor, operator: shape };
    }
    const factor = operator.entries.find(({ value }) => modulus(value) === size)?.value ?? ONE;
    this.shapes.push(operator.scaled(over(ONE, factor)));
    return { factor, operator: this.shapes.at(-1)! };
  }

  private expand(part: LocalOperator, change: string): Expansion {
    const basis = this.basis.get(change) ?? [];
    this.basis.set(change, basis);
    return part.expandedIn(basis, 0.1 * CANCELLED);
  }
}

/** Adds up terms in normal form as they come. */
class NormalTotals extends Totals {
  constructor(
    table: FactorTable,
    private readonly expansions: (factors: readonly Factor[]) => Expansion[],
    private readonly isIdentity: (site: number, operator: LocalOperator) => boolean,
  ) {
    super(table);
  }

  add(sum: OperatorSum): this {
    for (const { coefficient, factors } of sum) this.addTerm(factors, coefficient, modulus(coefficient));
    return this;
  }

  /** Takes its own adjoint from the sum, and so uses it up. True if nothing is left. */
  cancelsWithAdjoint(): boolean {
    this.forEach((term, size) => {
      const [{ coefficient, factors }] = adjoint([term]);
      this.addTerm(factors, scaled(coefficient, -1), size);
    });
    return this.isZero;
  }

  private addTerm(factors: readonly Factor[], coefficient: Complex, size: number): void {
    this.addFrom(0, EMPTY, factors, this.expansions(factors), coefficient, size);
  }

  /** Only a factor with several parts recurses, so that a string over all sites cannot overflow the stack. */
  private addFrom(
    depth: number,
    chain: number,
    factors: readonly Factor[],
    expansions: Expansion[],
    coefficient: Complex,
    size: number,
  ): void {
    for (; depth < expansions.length; depth++) {
      const { site } = factors[depth];
      const parts = expansions[depth];
      if (parts.length === 0) return;
      for (let p = parts.length - 1; p >= 0; p--) {
        const { factor, operator } = parts[p];
        const longer = this.isIdentity(site, operator) ? chain : this.extended(chain, site, operator);
        const scale = factor.im === 0 ? Math.abs(factor.re) : modulus(factor);
        if (p > 0) this.addFrom(depth + 1, longer, factors, expansions, times(coefficient, factor), size * scale);
        else {
          coefficient = times(coefficient, factor);
          size *= scale;
          chain = longer;
        }
      }
    }
    this.addTo(chain, coefficient, size);
  }
}

/**
 * Rewrites sums so that equal operators look equal, however they were written: Sx*Sx + Sy*Sy becomes two real
 * terms that each conserve Sz. Factors of the result are shared objects, and none is the identity.
 */
export class NormalForm {
  private readonly algebras = new Map<Site, SiteAlgebra>();
  private readonly table = new FactorTable();

  /** If the sites are the cell of an `endless` chain, each term stands for all its copies, and begins in the cell. */
  constructor(
    private readonly sites: readonly Site[],
    private readonly endless = false,
  ) {
    for (const site of new Set(sites)) this.algebras.set(site, new SiteAlgebra(site));
  }

  /** The terms that do not cancel, under keys that mean the same in every call. */
  of(sum: OperatorSum): Map<string, Term> {
    let terms = this.totals().add(sum).terms();
    if (this.endless) terms = this.totals().add(inFirstCell(terms, this.sites.length)).terms();
    const keyOf = ({ factors }: Term): string =>
      factors.map(({ site, operator }) => this.table.numberOf(site, operator)).join();
    return new Map(terms.map((term) => [keyOf(term), term]));
  }

  /** For a long sum on a finite lattice. */
  totals(): NormalTotals {
    const isIdentity = (site: number, operator: LocalOperator): boolean =>
      operator === repeating(this.sites, site).identity;
    return new NormalTotals(this.table, (factors) => this.expansions(factors), isIdentity);
  }

  /** The terms of sum - sum†. */
  nonHermitianPart(sum: OperatorSum): Map<string, Term> {
    return this.of(sum.concat(scaledSum(adjoint(sum), complex(-1))));
  }

  private expansions(factors: readonly Factor[]): Expansion[] {
    const write = (way: 'expanded' | 'parted' | 'whole'): Expansion[] =>
      factors.map(({ site, operator }) => this.algebras.get(repeating(this.sites, site))!.write(operator, way));
    const parted = write('parted');
    if (parted.reduce((count, parts) => count * parts.length, 1) > MOST_PARTS) return write('whole');
    return factors.length > SHORT_TERM ? parted : write('expanded');
  }
}
