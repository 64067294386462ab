// A square network of plain tensors. x runs to the right, and y downwards.
import type { Tensor } from '../../tensor/tensor';

/** The legs of a site, clockwise. Side `axis` looks back along that axis, and side `axis + 2` ahead. */
export const SIDES = ['left', 'up', 'right', 'down'] as const;

export const sideName = (side: number): string => SIDES[side % 4];
export const opposite = (side: number): number => (side + 2) % 4;

export type Pair = readonly [x: number, y: number];

export const wrapped = (n: number, period: number): number => ((n % period) + period) % period;

export const stepped = ([x, y]: Pair, side: number): Pair => [x + [-1, 0, 1, 0][side % 4], y + [0, -1, 0, 1][side % 4]];

/** A finite lattice, or the cell of an infinite one. */
export interface Shape {
  readonly size: Pair;
  readonly infinite: boolean;
}

export const siteAt = ({ size }: Shape, [x, y]: Pair): number => wrapped(x, size[0]) * size[1] + wrapped(y, size[1]);
export const placeOf = ({ size }: Shape, site: number): Pair => [Math.floor(site / size[1]), site % size[1]];
export const sitesOf = ({ size }: Shape): number[] => [...Array(size[0] * size[1]).keys()];

/** The site on that side, if the lattice goes on. */
export function neighbour(shape: Shape, site: number, side: number): number | undefined {
  const place = stepped(placeOf(shape, site), side);
  return shape.infinite || place.every((x, axis) => x >= 0 && x < shape.size[axis]) ? siteAt(shape, place) : undefined;
}

/** A site, or with an `axis` the bond that leaves it. */
export interface Spot {
  readonly site: number;
  readonly axis?: number;
}

/** In the order in which the format numbers bonds. */
export const bondsOf = (shape: Shape): Required<Spot>[] =>
  sitesOf(shape).flatMap((site) =>
    [0, 1].filter((axis) => neighbour(shape, site, axis + 2) !== undefined).map((axis) => ({ site, axis })),
  );

export interface Plane extends Shape {
  /** Site x * Ly + y. At the edge of a finite lattice, a leg has one state. */
  readonly sites: readonly Tensor[];
  /** Stands in for all that lies beyond one side of a site, until more is known. It has the one leg `leg`. */
  outside(site: number, side: number): Tensor;
  /** What takes the place of the one or two tensors of a spot to measure there. They have legs that stay open. */
  opened(spot: Spot): Tensor[];
}

/** Mirrored in the diagonal, which exchanges the axes. */
export const transposed = (site: Tensor): Tensor => site.as({ left: 'up', up: 'left', right: 'down', down: 'right' });
