// A rectangle of a network with an MPS on each side, contracted row by row.
import { fitProduct } from '../../tensor/fit';
import { padded, unit } from '../../tensor/plain';
import type { Tensor } from '../../tensor/tensor';
import { asPart, type Progressing } from '../progress';
import { type Pair, type Plane, siteAt, transposed } from './plane';
import { extended, filled, type Surround } from './surround';

/** An MPS with the legs `prev`, `leg` and `next`, in the order of x or y. */
export type BoundaryMps = readonly Tensor[];

export interface Patch {
  readonly rows: readonly (readonly Tensor[])[];
  /** By side. */
  readonly borders: readonly BoundaryMps[];
}

const END = unit('prev', 'leg', 'next');

export const blankBorder = (length: number): BoundaryMps => Array<Tensor>(length).fill(END);

export const rowsOf = (plane: Plane, [x, y]: Pair, [width, height]: Pair): Tensor[][] =>
  Array.from({ length: height }, (_, down) =>
    Array.from({ length: width }, (_, across) => plane.sites[siteAt(plane, [x + across, y + down])]),
  );

/** A finite lattice. */
export const wholePatch = (plane: Plane): Patch => ({
  rows: rowsOf(plane, [0, 0], plane.size),
  borders: [1, 0, 1, 0].map((axis) => blankBorder(plane.size[axis])),
});

/** With `axis` along the rows. */
export function along({ rows, borders }: Patch, axis: number): Patch {
  if (axis === 0) return { rows, borders };
  const [left, up, right, down] = borders;
  return { rows: rows[0].map((_, x) => rows.map((row) => transposed(row[x]))), borders: [up, left, down, right] };
}

/** The rows above or below a cut, with the side borders as its first and last sites. It has norm 1. */
export interface Boundary {
  readonly tensors: BoundaryMps;
  readonly log: number;
  /** The largest so far. */
  readonly discardedWeight: number;
  readonly spectrum: Float64Array;
}

/** A patch's rows, with the side borders as their first and last sites. */
export class Rows {
  readonly rows: Tensor[][];

  constructor(
    private readonly patch: Patch,
    private readonly chi: number,
  ) {
    const [left, , right] = patch.borders;
    this.rows = patch.rows.map((row, y) => [
      padded(left[y].as({ prev: 'up', leg: 'right', next: 'down' }), 'left'),
      ...row,
      padded(right[y].as({ prev: 'up', leg: 'left', next: 'down' }), 'right'),
    ]);
  }

  start(from: 'top' | 'bottom'): Boundary {
    const tensors = [END, ...this.patch.borders[from === 'top' ? 1 : 3], END];
    return { tensors, log: 0, discardedWeight: 0, spectrum: Float64Array.of(1) };
  }

  absorbed({ tensors, log, discardedWeight }: Boundary, row: readonly Tensor[], from: 'top' | 'bottom'): Boundary {
    const operator = from === 'top' ? row : row.map((site) => site.as({ up: 'down', down: 'up' }));
    const fit = fitProduct(tensors, operator, this.chi);
    return { ...fit, log: log + fit.log, discardedWeight: Math.max(discardedWeight, fit.discardedWeight) };
  }

  /** Over the whole patch. */
  *crossed(from: 'top' | 'bottom'): Progressing<Boundary> {
    const { length } = this.rows;
    let boundary = this.start(from);
    for (let n = 0; n < length; n++) {
      boundary = this.absorbed(boundary, this.rows[from === 'top' ? n : length - 1 - n], from);
      yield (n + 1) / length;
    }
    return boundary;
  }

  /** The right ends of a row from each site on, and the logarithm of the modulus of the whole patch. */
  rightEnds(top: Boundary, row: readonly Tensor[], bottom: Boundary): { ends: Tensor[]; log: number } {
    const ends = [unit('top', 'middle', 'bottom')];
    let log = top.log + bottom.log;
    for (let x = row.length - 1; x >= 0; x--) {
      const end = extended(ends.at(-1)!, 'right', top.tensors[x], row[x], bottom.tensors[x]);
      const size = end.norm();
      log += Math.log(size);
      ends.push(end.scaled(size > 0 ? 1 / size : 0));
    }
    return { ends: ends.reverse(), log };
  }
}

/** One site of a patch, or two in a row. */
export interface Stop {
  readonly x: number;
  readonly y: number;
  readonly length: number;
}

export interface Walk {
  /** log |patch|, as each row with a stop gives it. They differ by the error of the boundaries. */
  readonly logs: readonly number[];
  readonly discardedWeight: number;
  /** Of the boundary above the middle row with a stop. */
  readonly spectrum: Float64Array;
}

/** Shows each stop its surround, row by row. The visit may return new tensors for the stop. */
export function* walk<S extends Stop>(
  patch: Patch,
  stops: readonly S[],
  chi: number,
  visit: (stop: S, surround: Surround) => readonly Tensor[] | void,
): Progressing<Walk> {
  const sheet = new Rows(patch, chi);
  const { rows } = sheet;
  const byRow = rows.map((): S[] => []);
  for (const stop of stops.toSorted((a, b) => a.x - b.x)) byRow[stop.y].push(stop);
  const [first, last] = [byRow.findIndex(({ length }) => length > 0), byRow.findLastIndex(({ length }) => length > 0)];
  const bottoms = [sheet.start('bottom')];
  const total = rows.length - first + last + byRow.filter(({ length }) => length > 0).length;
  let done = 0;
  for (let y = rows.length - 1; y > first && first >= 0; y--) {
    bottoms.push(sheet.absorbed(bottoms.at(-1)!, rows[y], 'bottom'));
    yield ++done / total;
  }

  const found = { logs: [] as number[], discardedWeight: bottoms.at(-1)!.discardedWeight };
  let top = sheet.start('top');
  let { spectrum } = top;
  for (let y = 0; y <= last; y++) {
    if (y > 0) top = sheet.absorbed(top, rows[y - 1], 'top');
    if (y === (first + last + 1) >> 1) ({ spectrum } = top);
    yield ++done / total;
    if (byRow[y].length === 0) continue;
    const [row, bottom] = [rows[y], bottoms[rows.length - 1 - y]];
    const { ends, log } = sheet.rightEnds(top, row, bottom);
    found.logs.push(log);
    let [left, reached] = [unit('top', 'middle', 'bottom'), 0];
    for (const stop of byRow[y]) {
      const [from, to] = [stop.x + 1, stop.x + 1 + stop.length];
      for (; reached < from; reached++)
        left = extended(left, 'left', top.tensors[reached], row[reached], bottom.tensors[reached]).normalised();
      const [above, below] = [top.tensors.slice(from, to), bottom.tensors.slice(from, to)];
      visit(stop, { left, above, below, right: ends[to] })?.forEach((site, n) => (row[from + n] = site));
    }
    yield ++done / total;
  }
  return { ...found, spectrum, discardedWeight: Math.max(found.discardedWeight, top.discardedWeight) };
}

/** A site of a patch, or with an `axis` the bond that leaves it. */
export interface Probe {
  readonly place: Pair;
  readonly axis?: number;
}

/** The probes along one axis, as the stops of the patch that is turned `along` it. Single sites go with axis 0. */
export function stopsAlong<P extends Probe>(probes: readonly P[], axis: number): (Stop & { probe: P; n: number })[] {
  return probes.flatMap((probe, n) => {
    const length = probe.axis === undefined ? 1 : 2;
    return (probe.axis ?? 0) === axis ? [{ x: probe.place[axis], y: probe.place[1 - axis], length, probe, n }] : [];
  });
}

export interface Readings extends Walk {
  /** For each probe, the patch with its tensors in place, up to a factor. */
  readonly tables: readonly Tensor[];
}

export function* readings(
  patch: Patch,
  probes: readonly (Probe & { readonly tensors: readonly Tensor[] })[],
  chi: number,
  fill = filled,
): Progressing<Readings> {
  const tables: Tensor[] = [];
  const walks: Walk[] = [];
  for (const axis of [0, 1]) {
    const walking = walk(along(patch, axis), stopsAlong(probes, axis), chi, ({ probe, n }, surround) => {
      tables[n] = fill(surround, axis === 0 ? probe.tensors : probe.tensors.map(transposed));
    });
    walks.push(yield* asPart(walking, axis, 2));
  }
  return {
    tables,
    logs: walks.flatMap(({ logs }) => logs),
    discardedWeight: Math.max(...walks.map(({ discardedWeight }) => discardedWeight)),
    spectrum: walks[0].spectrum,
  };
}

/** log |patch|, from two boundaries that meet in the middle. */
export function* contracted(patch: Patch, chi: number): Progressing<Walk> {
  return yield* walk(patch, [{ x: 0, y: patch.rows.length >> 1, length: 1 }], chi, () => {});
}
