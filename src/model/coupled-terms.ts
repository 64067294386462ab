// An invariant sum in terms of tensor operators, coupled from left to right: [[T1 ⊗ T2]^k2 ⊗ T3]^k3 ... to rank 0.
// Spins, ranks and components are doubled.
import { type Complex, complex, modulus, ONE, plus, scaled, times, ZERO } from '../linalg/complex';
import { clebschGordan, outcomes, projections } from '../tensor/su2';
import { Chains, EMPTY, FactorTable } from './chains';
import { LocalOperator } from './local-operator';
import { type Multiplet, multipletsOf } from './multiplets';
import type { Factor, OperatorSum } from './operator-sum';
import { repeating, type Site } from './sites';
import { CANCELLED, Totals } from './totals';

/** The rank of all that lies to the left of a site, of the operator on it, and of both. */
export type Ranks = readonly [before: number, own: number, after: number];

/** A reduced element, from one multiplet of a site to another. A scalar has no `ranks`: it passes on any. */
export interface Element {
  readonly to: Multiplet;
  readonly from: Multiplet;
  readonly ranks: Ranks | undefined;
  readonly value: Complex;
}

/** Room for the sets of ranks that one kind of site meets. */
const MOST_RANKS = 4096;

/** One component of a tensor operator that has a single reduced element, of 1. */
interface Component {
  readonly to: number;
  readonly from: number;
  readonly rank: number;
  readonly q: number;
  readonly weight: Complex;
}

/** A component of a tensor operator from a site's basis of them. */
interface Part extends Pick<Component, 'rank' | 'q' | 'weight'> {
  readonly reduced: LocalOperator;
}

/**
 * The tensor operators of one kind of site. Each is held as a `LocalOperator` of reduced elements whose row also
 * counts the set of ranks, so that an MPO is built from them as from any others. The elements are held times
 * √(2s' + 1), which makes their inner product the trace.
 */
export class ReducedSite {
  readonly multiplets: readonly Multiplet[];
  readonly identity: LocalOperator;
  readonly fermionSign: LocalOperator;
  private readonly ranks: (Ranks | undefined)[] = [undefined];
  /** Real and orthogonal, by rank and by the change in the charges. */
  private readonly bases = new Map<string, LocalOperator[]>();
  private readonly expansions = new Map<LocalOperator, Part[]>();
  private readonly placed = new Map<LocalOperator, Map<string, LocalOperator>>();

  constructor(private readonly site: Site) {
    this.multiplets = multipletsOf(site)!;
    const diagonal = (value: (own: Multiplet) => Complex): LocalOperator =>
      this.operator(this.multiplets.map((own, k) => ({ to: k, from: k, value: value(own) })));
    this.identity = diagonal(({ spin }) => complex(Math.sqrt(spin + 1)));
    this.fermionSign = diagonal(({ members: [one] }) => site.fermionSign.entries[one.findIndex((x) => x !== 0)].value);
    this.bases.set(this.keyOf({ to: 0, from: 0, rank: 0 }), [this.identity]);
  }

  partsOf(operator: LocalOperator): Part[] {
    if (!this.expansions.has(operator)) this.expansions.set(operator, this.expanded(operator));
    return this.expansions.get(operator)!;
  }

  /** One object for each operator and set of ranks. */
  between(reduced: LocalOperator, ranks: Ranks): LocalOperator {
    if (ranks[1] === 0) return reduced;
    const known = this.placed.get(reduced) ?? this.placed.set(reduced, new Map()).get(reduced)!;
    const key = ranks.join();
    if (!known.has(key)) {
      const seen = this.ranks.findIndex((other) => other?.join() === key);
      const shift = this.multiplets.length * (seen < 0 ? this.ranks.push(ranks) - 1 : seen);
      const entries = reduced.entries.map((entry) => ({ ...entry, to: entry.to + shift }));
      known.set(key, this.operator(entries, reduced.odd));
    }
    return known.get(key)!;
  }

  elementsOf({ entries }: LocalOperator): Element[] {
    const { multiplets } = this;
    return entries.map(({ to, from, value }) => ({
      to: multiplets[to % multiplets.length],
      from: multiplets[from],
      ranks: this.ranks[Math.floor(to / multiplets.length)],
      value: scaled(value, 1 / Math.sqrt(multiplets[to % multiplets.length].spin + 1)),
    }));
  }

  private operator(entries: LocalOperator['entries'], odd = false): LocalOperator {
    return new LocalOperator(this.multiplets.length * MOST_RANKS, entries, odd);
  }

  /** Charges are compared at equal Sz, or as near as the two spins allow. */
  private keyOf({ to, from, rank }: Pick<Component, 'to' | 'from' | 'rank'>): string {
    const [bra, ket] = [to, from].map((k) => this.multiplets[k].labels[this.multiplets[k].spin >> 1]);
    const { parity, ...additive } = this.site.charges;
    const changes = Object.values(additive).map((charges) => charges[bra] - charges[ket]);
    return [rank, ...changes, parity && parity[bra] !== parity[ket]].join();
  }

  /** By the Wigner-Eckart theorem. */
  private componentsOf({ entries, size }: LocalOperator): Component[] {
    const element = (bra: readonly number[], ket: readonly number[]): Complex =>
      entries.reduce((sum, { to, from, value }) => plus(sum, scaled(value, bra[to] * ket[from])), ZERO);
    const all = this.multiplets.flatMap((bra, to) =>
      this.multiplets.flatMap((ket, from) =>
        outcomes(bra.spin, ket.spin).flatMap((rank) =>
          projections(rank).map((q): Component => {
            const sum = projections(ket.spin).reduce((total, m, k) => {
              const coefficient = clebschGordan(ket.spin, m, rank, q, bra.spin);
              if (coefficient === 0) return total;
              return plus(total, scaled(element(bra.members[(bra.spin + m + q) / 2], ket.members[k]), coefficient));
            }, ZERO);
            return { to, from, rank, q, weight: scaled(sum, (rank + 1) / Math.sqrt(bra.spin + 1)) };
          }),
        ),
      ),
    );
    return all.filter(({ weight }) => modulus(weight) > CANCELLED * size);
  }

  private expanded(operator: LocalOperator): Part[] {
    const groups = new Map<string, Component[]>();
    for (const component of this.componentsOf(operator)) {
      const name = `${this.keyOf(component)} ${component.q}`;
      groups.set(name, [...(groups.get(name) ?? []), component]);
    }
    return [...groups.values()].flatMap((components) => {
      const [{ rank, q }, key] = [components[0], this.keyOf(components[0])];
      const basis = this.bases.get(key) ?? this.bases.set(key, []).get(key)!;
      const entries = components.map(({ to, from, weight }) => ({ to, from, value: weight }));
      const whole = this.operator(entries, operator.odd);
      return whole
        .expandedIn(basis, CANCELLED)
        .map(({ factor, operator: reduced }) => ({ rank, q, weight: factor, reduced }));
    });
  }
}

/** One way to couple a product to rank 0: an operator for each factor, or none where that is the identity. */
interface Coupling {
  readonly operators: readonly (LocalOperator | undefined)[];
  readonly weight: Complex;
}

function couplingsOf(factors: readonly Factor[], sites: readonly ReducedSite[]): Coupling[] {
  const choices = factors.map(({ site, operator }) => repeating(sites, site).partsOf(operator));
  const reach = choices.reduceRight(
    (after, parts) => [after[0] + Math.max(0, ...parts.map(({ rank }) => rank)), ...after],
    [0],
  );
  const found: Coupling[] = [];
  const couple = (operators: Coupling['operators'], k: number, total: number, weight: Complex): void => {
    const depth = operators.length;
    if (k > reach[depth]) return;
    if (depth === choices.length) return void found.push({ operators, weight });
    const kind = repeating(sites, factors[depth].site);
    for (const { rank, q, reduced, weight: own } of choices[depth]) {
      for (const next of outcomes(k, rank)) {
        const coefficient = clebschGordan(k, total, rank, q, next);
        if (coefficient === 0) continue;
        const added = reduced === kind.identity ? undefined : kind.between(reduced, [k, rank, next]);
        couple([...operators, added], next, total + q, scaled(times(weight, own), coefficient));
      }
    }
  };
  couple([], 0, 0, ONE);
  return found;
}

/** The part of a sum that is invariant. Its factors are operators of the `ReducedSite`s. */
export function coupledTerms(sum: OperatorSum, sites: readonly ReducedSite[]): OperatorSum {
  // Products of the same operators on the same kinds of site couple alike, wherever they lie.
  const [kinds, patterns, known] = [[...new Set(sites)], new FactorTable(), new Map<number, Coupling[]>()];
  const [kindAt, chains] = [sites.map((site) => kinds.indexOf(site)), new Chains()];
  const totals = new Totals(new FactorTable());
  for (const { coefficient, factors } of sum) {
    const pattern = factors.reduce(
      (chain, { site, operator }) => chains.extended(chain, patterns.numberOf(repeating(kindAt, site), operator)),
      EMPTY,
    );
    if (!known.has(pattern)) known.set(pattern, couplingsOf(factors, sites));
    for (const { operators, weight } of known.get(pattern)!) {
      const chain = operators.reduce(
        (own, operator, k) => (operator ? totals.extended(own, factors[k].site, operator) : own),
        EMPTY,
      );
      const value = times(coefficient, weight);
      totals.addTo(chain, value, modulus(value));
    }
  }
  return totals.terms();
}
