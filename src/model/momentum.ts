// Fermions on a cylinder in mixed space (Motruk, Zaletel, Mong and Pollmann, "Density matrix renormalization group on
// a cylinder in mixed real and momentum space"). Site (x, y, u) gives way to the mode (x, m, u), with
//
//     cdag(x, m, u) = sum over y of exp(2πi m y / Ly) cdag(x, y, u) / sqrt(Ly)
import { type Complex, complex, exp, modulus, ONE, over, plus, scaled, times, ZERO } from '../linalg/complex';
import { combinations, type Lattice } from './lattice';
import { LocalOperator } from './local-operator';
import { NormalForm } from './normal-form';
import { constant, onSite, type OperatorSum, product, scaledSum, type Term } from './operator-sum';
import { type Quantity, repeating, type Site } from './sites';

/** A sum of phases or couplings this far below its summands is their rounding error. */
const CANCELLED = 1e-12;

/** One creation or annihilation operator. */
interface Ladder {
  readonly site: number;
  readonly operator: LocalOperator;
  readonly name: string;
}

interface Monomial {
  readonly coefficient: Complex;
  readonly ladders: readonly Ladder[];
}

/** Bit k of a state's number says whether it holds flavour k. */
const flavoursOf = ({ operators }: Site): string[] => ['', '_up', '_dn'].filter((suffix) => `c${suffix}` in operators);

export const isFermionic = ({ name }: Site): boolean => name === 'fermion' || name === 'electron';

/** An operator of one site as a sum of normally ordered products. Each product first appears at its own entry. */
function asMonomials(operator: LocalOperator, kind: Site, site: number): Monomial[] {
  const laddersOf = (state: number, prefix: string): Ladder[] =>
    flavoursOf(kind)
      .filter((_, k) => (state >> k) & 1)
      .map((suffix) => ({ site, name: prefix + suffix, operator: kind.operators[prefix + suffix] }));
  const monomials: Monomial[] = [];
  for (let rest = operator; ;) {
    const first = rest.entries.find(({ value }) => modulus(value) > CANCELLED * operator.size);
    if (!first) return monomials;
    const ladders = [...laddersOf(first.to, 'cdag'), ...laddersOf(first.from, 'c')];
    const matrix = ladders.reduce((sofar, ladder) => sofar.times(ladder.operator), kind.identity);
    const coefficient = over(first.value, matrix.entries[0].value);
    monomials.push({ coefficient, ladders });
    rest = LocalOperator.sum([
      [ONE, rest],
      [scaled(coefficient, -1), matrix],
    ]);
  }
}

const termOf = (coefficient: Complex, factors: Term['factors']): OperatorSum =>
  factors.reduce((sofar, { site, operator }) => product(sofar, onSite(site, operator)), constant(coefficient));

/** The rings of a cylinder's cell as momentum modes, which carry the charge `quantity`. */
export class MomentumBasis {
  readonly quantity: Quantity;
  readonly modes: readonly Site[];
  private readonly around: number;
  /** Sites from one y to the next. */
  private readonly stride: number;

  constructor(
    lattice: Lattice,
    private readonly sites: readonly Site[],
  ) {
    this.around = lattice.size[1];
    this.stride = lattice.count / (lattice.size[0] * this.around);
    this.quantity = { name: 'K', modulus: this.around, unit: 1 };
    const known = new Map<string, Site>();
    this.modes = sites.map((site, i) => {
      const name = `${site.name} of momentum ${this.yOf(i)}`;
      const K = site.charges.N.map((count) => count * this.yOf(i));
      if (!known.has(name)) known.set(name, { ...site, name, charges: { ...site.charges, K } });
      return known.get(name)!;
    });
  }

  /** Whether a turn of the cylinder by one site leaves the terms of a cell as they are. */
  isInvariant(sum: OperatorSum): boolean {
    if (this.sites.some((site, i) => site !== this.sites[this.withY(i, 0)])) return false;
    const turned = sum.flatMap(({ coefficient, factors }) =>
      termOf(
        scaled(coefficient, -1),
        factors.map(({ site, operator }) => ({ site: this.withY(site, this.yOf(site) + 1), operator })),
      ),
    );
    const difference = new NormalForm(this.sites, true).of(turned.concat(sum));
    const largest = sum.reduce((most, { coefficient }) => Math.max(most, modulus(coefficient)), 0);
    return [...difference.values()].every(({ coefficient }) => modulus(coefficient) <= CANCELLED * largest);
  }

  /** About the most terms that one term of the sum becomes. */
  growthOf(sum: OperatorSum): number {
    const degree = ({ site, operator }: Term['factors'][number]): number =>
      Math.max(...asMonomials(operator, repeating(this.sites, site), site).map(({ ladders }) => ladders.length));
    return sum.reduce(
      (most, { factors }) => Math.max(most, this.around ** (factors.reduce((n, factor) => n + degree(factor), 0) - 1)),
      1,
    );
  }

  /** The part of a sum that conserves momentum, on the modes and in normal form. No other part has a mean. */
  transformed(sum: OperatorSum): OperatorSum {
    const alike = new Map<string, Monomial[]>();
    for (const monomial of sum.flatMap((term) => this.expanded(term))) {
      const key = monomial.ladders.map(({ site, name }) => `${name} ${this.withY(site, 0)}`).join();
      if (!alike.get(key)?.push(monomial)) alike.set(key, [monomial]);
    }
    const terms = [...alike.values()].flatMap((group) => this.fourier(group));
    return [...new NormalForm(this.modes, true).of(terms).values()];
  }

  private yOf(site: number): number {
    return ((Math.floor(site / this.stride) % this.around) + this.around) % this.around;
  }

  private withY(site: number, y: number): number {
    return site + ((y % this.around) - this.yOf(site)) * this.stride;
  }

  private expanded({ coefficient, factors }: Term): Monomial[] {
    return combinations(
      factors.map(({ site, operator }) => asMonomials(operator, repeating(this.sites, site), site)),
    ).map((parts) => ({
      coefficient: parts.reduce((sofar, part) => times(sofar, part.coefficient), coefficient),
      ladders: parts.flatMap((part) => part.ladders),
    }));
  }

  /** Of products that differ only in the y of their operators. */
  private fourier(group: readonly Monomial[]): OperatorSum {
    const { around } = this;
    const [{ ladders }] = group;
    const signs = ladders.map(({ name }) => (name.startsWith('cdag') ? -1 : 1));
    const phases = Array.from({ length: around }, (_, n) => exp(complex(0, (2 * Math.PI * n) / around)));
    const floor = CANCELLED * group.reduce((sum, { coefficient }) => sum + modulus(coefficient), 0);
    const clean = (x: number): number => (Math.abs(x) > floor ? x : 0);
    return combinations(ladders.map(() => [...phases.keys()]))
      .filter((momenta) => momenta.reduce((total, m, k) => total + signs[k] * m, 0) % around === 0)
      .flatMap((momenta) => {
        const { re, im } = group.reduce((sum, own) => {
          const turns = momenta.reduce((total, m, k) => total + signs[k] * m * this.yOf(own.ladders[k].site), 0);
          return plus(sum, times(own.coefficient, repeating(phases, turns)));
        }, ZERO);
        const factors = ladders.map(({ site, operator }, k) => ({ site: this.withY(site, momenta[k]), operator }));
        return scaledSum(termOf(complex(clean(re), clean(im)), factors), complex(around ** (-ladders.length / 2)));
      });
  }
}
