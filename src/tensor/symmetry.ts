import { nextId } from './cache';

/** A handle for one value of all the conserved quantities. It means something only to its `Symmetry`. */
export type Charge = number;

export const NEUTRAL: Charge = 0;

/** A product of U(1) and Z_n groups. With no factors, every tensor is one dense block. */
export class Symmetry {
  readonly id = nextId();
  private readonly values: number[][] = [];
  private readonly handles = new Map<string, Charge>();
  private readonly sums: Charge[][] = [];
  private readonly duals: Charge[] = [];

  /** One modulus for each factor: n for Z_n, and 0 for U(1). */
  constructor(readonly moduli: readonly number[]) {
    this.charge(moduli.map(() => 0));
  }

  /** The charge with these integer components. */
  charge(components: readonly number[]): Charge {
    const reduced = this.moduli.map((n, i) => (n === 0 ? components[i] + 0 : ((components[i] % n) + n) % n));
    const key = reduced.join();
    let handle = this.handles.get(key);
    if (handle === undefined) {
      handle = this.values.push(reduced) - 1;
      this.sums.push([]);
      this.handles.set(key, handle);
    }
    return handle;
  }

  components(charge: Charge): readonly number[] {
    return this.values[charge];
  }

  fuse(a: Charge, b: Charge): Charge {
    return (this.sums[a][b] ??= this.charge(this.values[a].map((value, i) => value + this.values[b][i])));
  }

  dual(charge: Charge): Charge {
    return (this.duals[charge] ??= this.charge(this.values[charge].map((value) => -value)));
  }

  /** What must be fused with `part` to give `total`. */
  rest(total: Charge, part: Charge): Charge {
    return this.fuse(total, this.dual(part));
  }
}
