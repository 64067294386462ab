// Ways to cut a square lattice into blocks, and which of them serves each site and bond.
import type { Probe } from './patch';
import { type Pair, type Shape, siteAt, type Spot, wrapped } from './plane';

/** The blocks' extent along one axis. */
interface Run {
  readonly start: number;
  readonly length: number;
  /** The central sites, counted from `start`. The edge of the lattice may cut them off. */
  readonly centre: readonly [from: number, to: number];
}

export interface Blocking {
  readonly block: number;
  readonly center: number;
}

export const leastMultiple = (a: number, b: number): number => {
  let multiple = a;
  while (multiple % b !== 0) multiple += a;
  return multiple;
};

/** An infinite axis has as many blocks as it takes to fit whole cells, and they close into a ring. */
function runsOf(side: number, infinite: boolean, { block, center }: Blocking, shift: number): Run[] {
  if (!infinite && block >= side) return [{ start: 0, length: side, centre: [0, side] }];
  const margin = (block - center) >> 1;
  if (infinite)
    return Array.from({ length: leastMultiple(block, side) / block }, (_, n) => ({
      start: shift + n * block,
      length: block,
      centre: [margin, margin + center],
    }));
  const runs: Run[] = [];
  for (let whole = shift > 0 ? shift - block : 0; whole < side; whole += block) {
    const start = Math.max(whole, 0);
    const from = whole + margin - start;
    runs.push({ start, length: Math.min(whole + block, side) - start, centre: [from, from + center] });
  }
  return runs;
}

/** Blocks are the sites of a lattice of their own, whose shape this is. */
export class Partition implements Shape {
  readonly runs: readonly (readonly Run[])[];
  readonly size: Pair;
  readonly infinite: boolean;

  constructor(lattice: Shape, blocking: Blocking, shift: Pair) {
    this.infinite = lattice.infinite;
    this.runs = lattice.size.map((side, axis) => runsOf(side, lattice.infinite, blocking, shift[axis]));
    this.size = [this.runs[0].length, this.runs[1].length];
  }

  /** The sites in all its blocks. */
  get count(): number {
    return this.runs.reduce((count, runs) => count * runs.reduce((sum, { length }) => sum + length, 0), 1);
  }

  extentOf(block: number): readonly [Run, Run] {
    return [this.runs[0][Math.floor(block / this.size[1])], this.runs[1][block % this.size[1]]];
  }
}

/** A spot, by its number in the list, at one place in a block. */
export interface Duty extends Probe {
  readonly spot: number;
  /** Whether it is a bond into the next block, which only blocks of one site have. */
  readonly leaves: boolean;
}

export interface Assignment {
  readonly partition: Partition;
  /** By block. On an infinite lattice a spot may have several places. */
  readonly duties: readonly (readonly Duty[])[];
}

/** How a spot that begins in a centre ends: there, elsewhere in the block, or in the next block. */
const [CENTRAL, INSIDE, LEAVING] = [0, 1, 2];

/** The centres of the first tile the lattice. Those that follow, if any, hold the bonds between the tiles. */
function shiftsOf({ infinite }: Shape, { block, center }: Blocking): Pair[] {
  const steps = Array.from({ length: Math.ceil(block / center) }, (_, n) => n * center);
  const offsets = center > 1 && (infinite || center === block) ? [0, center >> 1] : [0];
  return offsets.flatMap((offset) =>
    steps.flatMap((x) => steps.map((y): Pair => [wrapped(x + offset, block), wrapped(y + offset, block)])),
  );
}

/** Gives each spot to the first partition that has it as central as any does. The unshifted one always comes first. */
export function assigned(lattice: Shape, blocking: Blocking, spots: readonly Spot[]): Assignment[] {
  const key = (site: number, axis = 2): number => 3 * site + axis;
  const waiting = new Map(spots.map(({ site, axis }, n) => [key(site, axis), n]));
  const all = shiftsOf(lattice, blocking).map((shift) => {
    const partition = new Partition(lattice, blocking, shift);
    return { partition, duties: Array.from({ length: partition.size[0] * partition.size[1] }, (): Duty[] => []) };
  });
  for (const rank of [CENTRAL, INSIDE, LEAVING]) {
    for (const { partition, duties } of all) {
      const taken: number[] = [];
      for (const [block, own] of duties.entries()) {
        const runs = partition.extentOf(block);
        const [xs, ys] = runs.map(({ length, centre: [from, to] }) =>
          [...Array(length).keys()].filter((x) => x >= from && x < to),
        );
        for (const place of xs.flatMap((x) => ys.map((y): Pair => [x, y]))) {
          const site = siteAt(lattice, [runs[0].start + place[0], runs[1].start + place[1]]);
          const rankAlong = (axis: number): number =>
            place[axis] + 1 >= runs[axis].length ? LEAVING : place[axis] + 1 >= runs[axis].centre[1] ? INSIDE : CENTRAL;
          for (const axis of [undefined, 0, 1]) {
            const spot = waiting.get(key(site, axis));
            if (spot === undefined || (axis === undefined ? CENTRAL : rankAlong(axis)) !== rank) continue;
            own.push({ spot, place, axis, leaves: rank === LEAVING });
            taken.push(key(site, axis));
          }
        }
      }
      for (const done of taken) waiting.delete(done);
    }
  }
  return all.filter(({ duties }, n) => n === 0 || duties.some(({ length }) => length > 0));
}
