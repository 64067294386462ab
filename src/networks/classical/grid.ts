import { combinations } from '../../model/lattice';
import { normalise, product, type Series, type Traced, type Tree } from '../../tensor/traced';

export type Place = readonly number[];

/** A tensor's `forward` leg along an axis joins the `backward` leg of the next tensor. */
export const backward = (axis: number): string => `b${axis}`;
export const forward = (axis: number): string => `f${axis}`;

export const volume = (sides: readonly number[]): number => sides.reduce((a, b) => a * b, 1);
export const placesIn = (sides: readonly number[]): Place[] =>
  combinations(sides.map((side) => [...Array(side).keys()]));
export const moved = (place: Place, axis: number, steps = 1): Place => place.with(axis, place[axis] + steps);
export const indexIn = (sides: readonly number[], place: Place): number =>
  place.reduce((index, x, axis) => index * sides[axis] + ((x + sides[axis]) % sides[axis]), 0);

export const addSeries = (a: Series, b: Series, factor: number): Series => [
  a[0] + factor * b[0],
  a[1] + factor * b[1],
  a[2] + factor * b[2],
];

/** What has been divided out of a network. */
export interface Scale {
  /** Spins of the original lattice in each tensor. */
  readonly spins: number;
  /** The logarithm, for each spin. */
  readonly log: Series;
  /** An estimate of the digits that have been lost to cancellation; see `afterProduct`. */
  readonly lostDigits: number;
}

export const UNSCALED: Scale = { spins: 1, log: [0, 0, 0], lostDigits: 0 };

/** A sound product of tensors of norm 1 is smaller than 1 by up to this many digits. */
const USUAL_DIGITS = 2;

/**
 * The digits lost once a product has come out with this log norm. Frustration at low temperature cancels the large
 * weights, and leaves the small ones with the rounding error of the large. Sound steps earn the digits back, since
 * they share the error among more spins.
 */
export const afterProduct = ({ lostDigits }: Scale, logNorm: number): number =>
  Math.max(0, lostDigits - logNorm / Math.LN10 - USUAL_DIGITS);

/** The tensors of a cell with norm 1, and the scale that then holds. */
export function normaliseAll(tensors: readonly Traced[], scale: Scale): { tensors: Traced[]; scale: Scale } {
  const distinct = new Map([...new Set(tensors)].map((tensor) => [tensor, normalise(tensor)]));
  const parts = tensors.map((tensor) => distinct.get(tensor)!);
  const log = parts.reduce((total, part) => addSeries(total, part.log, 1 / (scale.spins * tensors.length)), scale.log);
  const lostDigits = afterProduct(
    scale,
    parts.reduce((least, part) => Math.min(least, part.log[0]), Infinity),
  );
  return { tensors: parts.map(({ tensor }) => tensor), scale: { ...scale, log, lostDigits } };
}

/** A torus of tensors, filled with copies of a cell. Along a side of 1 the legs have been traced out. */
export class Grid {
  constructor(
    readonly sides: readonly number[],
    readonly cell: readonly number[],
    /** With the last axis running fastest. */
    readonly tensors: readonly Traced[],
    readonly scale: Scale,
  ) {}

  /** The axes that still have legs. */
  get axes(): number[] {
    return [...this.sides.keys()].filter((axis) => this.sides[axis] > 1);
  }

  at(place: Place): Traced {
    return this.tensors[indexIn(this.cell, place)];
  }

  with(tensors: readonly Traced[]): Grid {
    return new Grid(this.sides, this.cell, tensors, this.scale);
  }

  normalised(): Grid {
    const { tensors, scale } = normaliseAll(this.tensors, this.scale);
    return new Grid(this.sides, this.cell, tensors, scale);
  }

  /** With a cell of at least two tensors along each axis, so that even and odd ones can differ. */
  unfolded(): Grid {
    const cell = this.cell.map((side, axis) => Math.min(Math.max(side, 2), this.sides[axis]));
    return new Grid(
      this.sides,
      cell,
      placesIn(cell).map((place) => this.at(place)),
      this.scale,
    );
  }

  /** The exact contraction of a small torus. `pick` may put another tensor in the place of the nth. */
  contracted(pick?: (tensor: Traced, n: number) => Traced): Traced {
    const bond = (place: Place, axis: number): string => `${indexIn(this.sides, place)}:${axis}`;
    const tensors = placesIn(this.sides).map((place, n) => {
      const names = this.axes.flatMap((axis) => [
        [forward(axis), bond(place, axis)],
        [backward(axis), bond(moved(place, axis, -1), axis)],
      ]);
      return (pick?.(this.at(place), n) ?? this.at(place)).as(Object.fromEntries(names) as Record<string, string>);
    });
    const halves = (part: Traced[]): Tree =>
      part.length === 1 ? part[0] : [halves(part.slice(0, part.length / 2)), halves(part.slice(part.length / 2))];
    return product(halves(tensors));
  }
}
