import type { SparseEntry } from '../tensor/kronecker';
import { Leg } from '../tensor/leg';
import { type Charge, NEUTRAL, Symmetry } from '../tensor/symmetry';
import type { Spectrum, Truncation } from '../tensor/truncate';
import type { LocalOperator } from './local-operator';
import { multipletsOf, TOTAL_SPIN } from './multiplets';
import { describeSector, runningRange, type Sector } from './sector';
import { chargeOf, repeating, type Site } from './sites';

/** A site as a leg, on which states of equal charge are neighbours. */
export interface SiteSpace {
  readonly site: Site;
  readonly leg: Leg;
  /** For each state of the site: its charge, and its number on the leg. */
  readonly charges: readonly Charge[];
  readonly order: readonly number[];
  /** Among coupled spins: twice the least spin of a block that can take each step. */
  readonly leastSpins: readonly number[];
}

/** For each bond, from before the first site to after the last: charges to its left, each with its number of states. */
export type Corridor = Map<Charge, number>[];

/** A corridor this wide holds every path of any sector that exact methods can reach. */
export const WIDEST = 2048;

/**
 * The Hilbert space of a row of sites, in one sector. If the row is the cell of an `infinite` chain, the sector's
 * totals are taken off the charges of its last site, so that the cell is neutral and its bonds repeat.
 *
 * If the sector has the total spin, the basis is one of coupled spins: see `networks/mps/coupled.ts`.
 */
export class Space {
  /** Which of the sector's quantities is the total spin, or -1. */
  readonly spinPlace: number;
  readonly total: Charge;
  readonly at: readonly SiteSpace[];
  private readonly descriptions: string[] = [];

  constructor(
    readonly sites: readonly Site[],
    readonly sector: Sector,
    readonly infinite = false,
    readonly symmetry = new Symmetry(sector.map(({ quantity }) => quantity.modulus)),
    /** Among coupled spins: twice the Sz of the member that a state stands for, if not the highest. */
    readonly member?: number,
  ) {
    this.spinPlace = sector.findIndex(({ quantity }) => quantity === TOTAL_SPIN);
    this.total = this.symmetry.charge(sector.map(({ total }) => total));
    const kinds = new Map([...new Set(sites)].map((site) => [site, this.siteSpace(site)]));
    this.at = sites.map((site, i) =>
      infinite && i === sites.length - 1 ? this.siteSpace(site, this.total) : kinds.get(site)!,
    );
  }

  get hasSpin(): boolean {
    return this.spinPlace >= 0;
  }

  /** Twice the spin of a charge, which is negative on a dual leg. Without a total spin it is 0. */
  spinOf(charge: Charge): number {
    return this.symmetry.components(charge)[this.spinPlace] ?? 0;
  }

  /** How many states one of this charge stands for: 2j + 1. */
  readonly membersOf = (charge: Charge): number => Math.abs(this.spinOf(charge)) + 1;

  /** What a truncation needs in order to count every member of a multiplet. */
  get counting(): Pick<Truncation, 'membersOf'> {
    return this.hasSpin ? { membersOf: this.membersOf } : {};
  }

  /** With every member of a multiplet. */
  statesOn({ charges, dims }: Leg): number {
    return dims.reduce((sum, dim, k) => sum + dim * this.membersOf(charges[k]), 0);
  }

  /** Whether a site's state can follow a block of this charge. A spin s takes j to j' only if j + j' ≥ s. */
  allows(site: number, state: number, left: Charge): boolean {
    return this.spinOf(left) >= this.at[site].leastSpins[state];
  }

  /** With each Schmidt value of a multiplet shared among its members. */
  writtenOut(spectrum: Spectrum): Spectrum {
    if (!this.hasSpin) return spectrum;
    return spectrum.map(({ charge, values }) => {
      const count = this.membersOf(charge);
      const shared = new Float64Array(count * values.length);
      for (let k = 0; k < shared.length; k++) shared[k] = values[Math.floor(k / count)] / Math.sqrt(count);
      return { charge, values: shared };
    });
  }

  /** Such as "N = 3, Sz = -0.5". */
  describe(charge: Charge): string {
    const components = this.symmetry.components(charge);
    return (this.descriptions[charge] ??= describeSector(
      this.sector.map(({ quantity }, k) => ({ quantity, total: components[k] })),
    ));
  }

  /** An operator's entries on the leg of its site. */
  entries(site: number, operator: LocalOperator): readonly SparseEntry[] {
    const { order } = repeating(this.at, site);
    return operator.entries.map(({ to, from, value }) => ({ to: order[to], from: order[from], value }));
  }

  /** An operator as a sum of parts of definite charge. */
  parts(site: number, operator: LocalOperator): Map<Charge, LocalOperator> {
    const { charges } = repeating(this.at, site);
    return operator.partition(({ to, from }) => this.symmetry.rest(charges[to], charges[from]));
  }

  /** Paths of charges to the sector's total that stay near an even filling; about `width` charges at a bond. */
  corridor(width: number): Corridor | undefined {
    for (let tried = width; ; tried = Math.min(16 * tried, WIDEST)) {
      const { corridor, complete } = this.search(tried);
      if (corridor.at(-1)!.has(this.total)) return this.withoutDeadEnds(corridor);
      if (complete || tried >= WIDEST) return undefined;
    }
  }

  /** The charges at each bond on all paths to the total through states whose weight is not 0; undefined if none. */
  paths(weights: readonly (readonly number[])[]): Charge[][] | undefined {
    const { symmetry } = this;
    const steps = this.at.map(({ charges }, i) => [...new Set(charges.filter((_, state) => weights[i][state] !== 0))]);
    const onward = (left: Charge, i: number): Charge[] => steps[i].map((step) => symmetry.fuse(left, step));
    const bonds = [[NEUTRAL]];
    steps.forEach((_, i) => bonds.push([...new Set(bonds[i].flatMap((left) => onward(left, i)))]));
    if (!bonds.at(-1)!.includes(this.total)) return undefined;
    bonds[steps.length] = [this.total];
    for (let i = steps.length - 1; i >= 0; i--) {
      const ahead = new Set(bonds[i + 1]);
      bonds[i] = bonds[i].filter((left) => onward(left, i).some((right) => ahead.has(right)));
    }
    return bonds;
  }

  /** The number of states, or a lower bound on it that is at least `enough`. */
  dimension(enough = Infinity): number {
    const count = (width: number): number => this.search(width).corridor.at(-1)!.get(this.total) ?? 0;
    const quick = count(8);
    return quick >= enough ? quick : count(WIDEST);
  }

  private siteSpace(site: Site, less = NEUTRAL): SiteSpace {
    const states = [...Array(site.dim).keys()];
    const charges = states.map((s) =>
      this.symmetry.rest(this.symmetry.charge(this.sector.map(({ quantity }) => chargeOf(site, quantity, s))), less),
    );
    const leastSpins = states.map(() => 0);
    for (const { spin, labels } of this.hasSpin ? multipletsOf(site)! : [])
      labels.forEach((label, k) => (leastSpins[label] = spin - k));
    return { site, charges, leastSpins, ...Leg.grouping(this.symmetry, charges) };
  }

  private search(width: number): { corridor: Corridor; complete: boolean } {
    const { symmetry, sites } = this;
    const additive = this.sector
      .map(({ quantity, total }, component) => ({ quantity, total, component, ...runningRange(quantity, sites) }))
      .filter(({ quantity }) => quantity.modulus === 0);
    const end = sites.length;
    /** The squared distance from an even filling, or Infinity if the total is out of reach. */
    const straying = (charge: Charge, bond: number): number => {
      let distance = 0;
      for (const { total, component, least, greatest } of additive) {
        const value = symmetry.components(charge)[component];
        if (total - value < least[end] - least[bond] || total - value > greatest[end] - greatest[bond]) return Infinity;
        const filling = (total - least[end]) / (greatest[end] - least[end]) || 0;
        distance += (value - least[bond] - filling * (greatest[bond] - least[bond])) ** 2;
      }
      return distance;
    };

    const corridor: Corridor = [new Map([[NEUTRAL, 1]])];
    let complete = true;
    this.at.forEach(({ charges }, i) => {
      const reached = new Map<Charge, number>();
      for (const [left, count] of corridor[i]) {
        charges.forEach((charge, state) => {
          const right = symmetry.fuse(left, charge);
          if (this.allows(i, state, left)) reached.set(right, (reached.get(right) ?? 0) + count);
        });
      }
      const nearest = [...reached]
        .map(([charge, count]) => ({ charge, count, distance: straying(charge, i + 1) }))
        .filter(({ distance }) => distance < Infinity)
        .sort((a, b) => a.distance - b.distance);
      complete &&= nearest.length <= width;
      corridor.push(new Map(nearest.slice(0, width).map(({ charge, count }) => [charge, count])));
    });
    return { corridor, complete };
  }

  private withoutDeadEnds(corridor: Corridor): Corridor {
    for (let bond = this.sites.length; bond >= 0; bond--) {
      for (const left of corridor[bond].keys()) {
        const leadsOn =
          bond === this.sites.length
            ? left === this.total
            : this.at[bond].charges.some(
                (charge, state) =>
                  this.allows(bond, state, left) && corridor[bond + 1].has(this.symmetry.fuse(left, charge)),
              );
        if (!leadsOn) corridor[bond].delete(left);
      }
    }
    return corridor;
  }
}
