import { hashed, nextId, RecentCache, sameList } from './cache';
import type { Charge, Symmetry } from './symmetry';

const legs = new RecentCache<Leg>(1024);

/**
 * One index of a tensor: sectors of distinct charge, each with a dimension. An entry of a tensor may be other than
 * zero only if the charges of its legs fuse to the tensor's charge, so a leg contracts with its `dual`.
 */
export class Leg {
  readonly id = nextId();
  readonly dim: number;
  /** Where each sector begins when all states are counted in a row. */
  readonly starts: readonly number[];
  private opposite: Leg | undefined;

  private constructor(
    readonly symmetry: Symmetry,
    readonly charges: readonly Charge[],
    readonly dims: readonly number[],
  ) {
    if (new Set(charges).size !== charges.length) throw new Error('a leg has two sectors of one charge');
    let total = 0;
    this.starts = dims.map((dim) => (total += dim) - dim);
    this.dim = total;
  }

  /** Equal legs are nearly always the same object, which is what lets plans be reused. */
  static of(symmetry: Symmetry, charges: readonly Charge[], dims: readonly number[]): Leg {
    let key = symmetry.id;
    for (let i = 0; i < dims.length; i++) key = hashed(hashed(key, charges[i]), dims[i]);
    const known = legs.find(key);
    return known?.has(symmetry, charges, dims) ? known : legs.keep(key, new Leg(symmetry, charges, dims));
  }

  /** The leg for states of these charges, and the number that each state has on it. */
  static grouping(symmetry: Symmetry, charges: readonly Charge[]): { leg: Leg; order: number[] } {
    const distinct = [...new Set(charges)];
    const leg = Leg.of(
      symmetry,
      distinct,
      distinct.map((charge) => charges.reduce((count, other) => count + Number(other === charge), 0)),
    );
    const next = new Map(distinct.map((charge, sector) => [charge, leg.starts[sector]]));
    return { leg, order: charges.map((charge) => next.set(charge, next.get(charge)! + 1).get(charge)! - 1) };
  }

  get dual(): Leg {
    const { symmetry } = this;
    return (this.opposite ??= Leg.of(
      symmetry,
      this.charges.map((charge) => symmetry.dual(charge)),
      this.dims,
    ));
  }

  equals(other: Leg): boolean {
    return this === other || this.has(other.symmetry, other.charges, other.dims);
  }

  /** The sector that holds a state, counted as in `starts`. */
  sectorOf(state: number): number {
    let sector = this.starts.length - 1;
    while (this.starts[sector] > state) sector--;
    return sector;
  }

  private has(symmetry: Symmetry, charges: readonly Charge[], dims: readonly number[]): boolean {
    return this.symmetry === symmetry && sameList(this.charges, charges) && sameList(this.dims, dims);
  }
}
