import { complex } from '../../../linalg/complex';
import { combinations } from '../../../model/lattice';
import { LocalOperator } from '../../../model/local-operator';
import { onSite, type OperatorSum } from '../../../model/operator-sum';
import { reduced, totalIn } from '../../../model/sector';
import { chargeOf, type Quantity, type Site } from '../../../model/sites';
import type { Space } from '../../../model/space';
import { expectationValues } from '../../../networks/measures/measure';
import type { Mps } from '../../../networks/mps/mps';

/** Up to this many sectors are all tried. */
const FEW_SECTORS = 24;

/** A mean this near a whole number is taken for it. */
const SHARP = 0.05;

/** The sectors of a space with some `free` quantities, each as its totals: those that the space fixes, and then the free ones. */
export class Totals {
  readonly quantities: Quantity[];
  readonly fixed: number[];
  /** The shortest changes that one or two sites can make. */
  private readonly moves: number[][];

  constructor(
    private readonly space: Space,
    private readonly free: readonly Quantity[],
    mostMoves: number,
  ) {
    this.quantities = [...space.sector.map(({ quantity }) => quantity), ...free];
    this.fixed = space.sector.map(({ total }) => total);
    const single = [...new Set(space.sites)].flatMap((site) => {
      const charges = this.chargesOf(site);
      return charges.flatMap((a) => charges.map((b) => a.map((value, k) => value - b[k])));
    });
    const distinct = this.sums([single])!;
    this.moves = this.sums([distinct, distinct])!
      .filter((move) => move.some((value) => value !== 0) && space.sector.every((_, k) => move[k] === 0))
      .sort((a, b) => Math.hypot(...a) - Math.hypot(...b))
      .slice(0, mostMoves);
  }

  /** All of them, if they are few. */
  get few(): number[][] | undefined {
    return this.sums(
      this.space.sites.map((site) => this.chargesOf(site)),
      FEW_SECTORS,
    );
  }

  /** All of them, if every free quantity is cyclic. */
  get cyclic(): number[][] | undefined {
    return this.free.every(({ modulus }) => modulus > 0) ? this.combined(() => []) : undefined;
  }

  /** Those of states with all sites alike, among which are the extremes. */
  get uniform(): number[][] {
    const { sites } = this.space;
    const widest = sites.reduce((most, { dim }) => Math.max(most, dim), 0);
    return [0, 1, 2, widest - 1].map((state) => {
      const states = sites.map(({ dim }) => (dim > 4 && state < widest - 1 ? 0 : Math.min(state, dim - 1)));
      return this.quantities.map((quantity) => totalIn(quantity, states, sites));
    });
  }

  neighboursOf(totals: readonly number[]): number[][] {
    return this.sums([[totals], this.moves])!;
  }

  /** Those next to the means in a state of the space. */
  around(state: Mps): number[][] {
    const means = expectationValues(
      state,
      this.free.map((quantity) => this.operatorOf(quantity)),
    );
    return this.combined((k) => [...new Set([Math.floor(means[k].re + SHARP), Math.ceil(means[k].re - SHARP)])]);
  }

  /** With these values of each additive quantity, and every value of a cyclic one. */
  private combined(valuesOf: (k: number) => number[]): number[][] {
    const choices = this.free.map(({ modulus }, k) => (modulus > 0 ? [...Array(modulus).keys()] : valuesOf(k)));
    return combinations(choices).map((totals) => [...this.fixed, ...totals]);
  }

  private operatorOf(quantity: Quantity): OperatorSum {
    return this.space.sites.flatMap((site, i) =>
      onSite(
        i,
        LocalOperator.diagonal(Array.from({ length: site.dim }, (_, s) => complex(chargeOf(site, quantity, s)))),
      ),
    );
  }

  private chargesOf(site: Site): number[][] {
    return Array.from({ length: site.dim }, (_, state) =>
      this.quantities.map((quantity) => chargeOf(site, quantity, state)),
    );
  }

  /** The distinct sums of one vector from each list, or undefined once there are more than `most`. */
  private sums(lists: readonly (readonly (readonly number[])[])[], most = Infinity): number[][] | undefined {
    const { quantities } = this;
    let reached = [quantities.map(() => 0)];
    for (const list of lists) {
      const all = reached.flatMap((a) =>
        list.map((b) => quantities.map((quantity, k) => reduced(quantity, a[k] + b[k]))),
      );
      reached = [...new Map(all.map((totals) => [totals.join(), totals])).values()];
      if (reached.length > most) return undefined;
    }
    return reached;
  }
}
