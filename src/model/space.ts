import type { SparseEntry } from '../tensor/kronecker';
import { Leg } from '../tensor/leg';
import { type Charge, NEUTRAL, Symmetry } from '../tensor/symmetry';
import type { LocalOperator } from './local-operator';
import { describeSector, runningRange, type Sector } from './sector';
import { chargeOf, repeating, type Site } from './sites';

/** A site as a leg, on which states of equal charge are neighbours. */
export interface SiteSpace {
  readonly site: Site;
  readonly leg: Leg;
  /** For each state of the site: its charge, and its number on the leg. */
  readonly charges: readonly Charge[];
  readonly order: readonly number[];
}

/** For each bond, from before the first site to after the last: charges to its left, each with its number of states. */
export type Corridor = Map<Charge, number>[];

/** A corridor this wide holds every path of any sector that exact methods can reach. */
export const WIDEST = 2048;

/**
 * The Hilbert space of a row of sites, in one sector. If the row is the cell of an `infinite` chain, the sector's
 * totals are taken off the charges of its last site, so that the cell is neutral and its bonds repeat.
 */
export class Space {
  readonly symmetry: Symmetry;
  readonly total: Charge;
  readonly at: readonly SiteSpace[];
  private readonly descriptions: string[] = [];

  constructor(
    readonly sites: readonly Site[],
    readonly sector: Sector,
    readonly infinite = false,
  ) {
    this.symmetry = new Symmetry(sector.map(({ quantity }) => quantity.modulus));
    this.total = this.symmetry.charge(sector.map(({ total }) => total));
    const kinds = new Map([...new Set(sites)].map((site) => [site, this.siteSpace(site)]));
    this.at = sites.map((site, i) =>
      infinite && i === sites.length - 1 ? this.siteSpace(site, this.total) : kinds.get(site)!,
    );
  }

  /** Such as "N = 3, Sz = -0.5". */
  describe(charge: Charge): string {
    const components = this.symmetry.components(charge);
    return (this.descriptions[charge] ??= describeSector(
      this.sector.map(({ quantity }, k) => ({ quantity, total: components[k] })),
    ));
  }

  /** An operator's entries on the leg of its site. */
  entries(site: number, operator: LocalOperator): SparseEntry[] {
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
    return { site, charges, ...Leg.grouping(this.symmetry, charges) };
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
    this.at.forEach(({ leg }, i) => {
      const reached = new Map<Charge, number>();
      for (const [left, count] of corridor[i]) {
        leg.charges.forEach((charge, s) => {
          const right = symmetry.fuse(left, charge);
          reached.set(right, (reached.get(right) ?? 0) + count * leg.dims[s]);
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
            : this.at[bond].leg.charges.some((charge) => corridor[bond + 1].has(this.symmetry.fuse(left, charge)));
        if (!leadsOn) corridor[bond].delete(left);
      }
    }
    return corridor;
  }
}
