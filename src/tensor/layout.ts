import { hashed, nextId, RecentCache, sameList } from './cache';
import type { Leg } from './leg';
import { type Charge, NEUTRAL, type Symmetry } from './symmetry';

const fusions = new RecentCache<Fusion>(512);
const layouts = new RecentCache<Layout>(512);

/**
 * Several legs taken as one index. A *combination* picks a sector of each leg, and is numbered with the last leg
 * running fastest. Combinations of equal total charge lie one after another in a fused sector. Fused sectors come
 * in order of first appearance, so the duals of the legs fuse to the same arrangement.
 */
export class Fusion {
  readonly id = nextId();
  readonly charges: Charge[] = [];
  readonly dims: number[] = [];
  /** For each combination: its fused sector, and where in that sector it begins. */
  readonly sectors: number[] = [];
  readonly offsets: number[] = [];
  private readonly byCharge = new Map<Charge, number>();
  private opposite: Fusion | undefined;
  private inverse: number[] | undefined;

  private constructor(
    readonly symmetry: Symmetry,
    readonly legs: readonly Leg[],
  ) {
    this.enumerate(0, NEUTRAL, 1);
  }

  static of(symmetry: Symmetry, legs: readonly Leg[]): Fusion {
    let key = symmetry.id;
    for (let i = 0; i < legs.length; i++) key = hashed(key, legs[i].id);
    const known = fusions.find(key);
    return known?.symmetry === symmetry && sameList(known.legs, legs)
      ? known
      : fusions.keep(key, new Fusion(symmetry, legs));
  }

  get dual(): Fusion {
    return (this.opposite ??= Fusion.of(
      this.symmetry,
      this.legs.map((leg) => leg.dual),
    ));
  }

  /** Of two legs: at (fused sector) * (sectors of the first) + (one of those), the sector of the second, or -1. */
  get complements(): readonly number[] {
    if (this.inverse) return this.inverse;
    const [first, second] = [this.legs[0].dims.length, this.legs[1].dims.length];
    const inverse = Array<number>(this.dims.length * first).fill(-1);
    for (let k = 0; k < this.sectors.length; k++)
      inverse[this.sectors[k] * first + Math.floor(k / second)] = k % second;
    return (this.inverse = inverse);
  }

  sectorWith(charge: Charge): number | undefined {
    return this.byCharge.get(charge);
  }

  /** Where one state of each leg lies: the fused sector, and the index in it. */
  place(states: readonly number[]): [sector: number, index: number] {
    let [combination, index] = [0, 0];
    this.legs.forEach((leg, i) => {
      const sector = leg.sectorOf(states[i]);
      combination = combination * leg.dims.length + sector;
      index = index * leg.dims[sector] + states[i] - leg.starts[sector];
    });
    return [this.sectors[combination], this.offsets[combination] + index];
  }

  private enumerate(depth: number, charge: Charge, size: number): void {
    if (depth < this.legs.length) {
      const { charges, dims } = this.legs[depth];
      for (let s = 0; s < dims.length; s++) {
        this.enumerate(depth + 1, this.symmetry.fuse(charge, charges[s]), size * dims[s]);
      }
      return;
    }
    let sector = this.byCharge.get(charge);
    if (sector === undefined) {
      sector = this.charges.push(charge) - 1;
      this.dims.push(0);
      this.byCharge.set(charge, sector);
    }
    this.sectors.push(sector);
    this.offsets.push(this.dims[sector]);
    this.dims[sector] += size;
  }
}

/** A dense matrix within a tensor's buffer. */
export interface Block {
  /** Sectors of the row and column fusions. */
  readonly row: number;
  readonly col: number;
  readonly rows: number;
  readonly cols: number;
  readonly offset: number;
}

/**
 * Where a tensor's entries lie. Its legs are parted into rows and columns, and each charge that can pass between
 * the two has one matrix. Products and factorisations across that parting therefore need no copy.
 */
export class Layout {
  readonly id = nextId();
  readonly blocks: Block[] = [];
  readonly byRow: (Block | undefined)[];
  readonly byCol: (Block | undefined)[];
  /** Entries in all blocks. */
  readonly size: number = 0;

  private constructor(
    readonly rows: Fusion,
    readonly cols: Fusion,
    readonly charge: Charge,
  ) {
    this.byRow = rows.dims.map(() => undefined);
    this.byCol = cols.dims.map(() => undefined);
    for (let row = 0; row < rows.dims.length; row++) {
      const col = cols.sectorWith(rows.symmetry.rest(charge, rows.charges[row]));
      if (col === undefined) continue;
      const block = { row, col, rows: rows.dims[row], cols: cols.dims[col], offset: this.size };
      this.blocks.push(block);
      this.byRow[row] = this.byCol[col] = block;
      this.size += block.rows * block.cols;
    }
  }

  static of(rows: Fusion, cols: Fusion, charge: Charge): Layout {
    const key = hashed(hashed(rows.id, cols.id), charge);
    const known = layouts.find(key);
    if (known?.rows === rows && known.cols === cols && known.charge === charge) return known;
    return layouts.keep(key, new Layout(rows, cols, charge));
  }
}
