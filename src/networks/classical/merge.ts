// Joins neighbours along one axis, and shrinks the doubled legs across it.
//
//      f.1   f.2                 f
//       │     │                  │
//   b ─ 1 ─m─ 2 ─ f     →    b ─ ● ─ f
//       │     │                  │
//      b.1   b.2                 b
import { slicesOf } from '../../tensor/entries';
import type { Projector } from '../../tensor/oblique';
import { contractRing } from '../../tensor/ring';
import type { Tensor } from '../../tensor/tensor';
import { halfGram, product, sumOf, Traced } from '../../tensor/traced';
import { backward, forward, Grid, indexIn, moved, type Place, placesIn, volume } from './grid';

/** A contraction is cut into slices until no intermediate has more entries than this, or than one slice needs. */
const SLICE_ENTRIES = 2 ** 18;

/** Two tensors are joined before their legs are shrunk only if the result has at most this many entries. */
export const JOINED_ENTRIES = 2 ** 22;

/** One side of a projector for each doubled leg that has one. */
export type Caps = Readonly<Record<string, Traced | undefined>>;

const partsOf = (leg: string): string[] => [`${leg}.1`, `${leg}.2`];
export const fusedAt = (tensor: Traced, leg: string): Traced => tensor.fused(partsOf(leg), leg);
const entriesOf = (tensor: Tensor): number => volume(tensor.names.map((name) => tensor.leg(name).dim));

export class Pair {
  private constructor(
    readonly first: Traced,
    readonly second: Traced,
    readonly doubled: readonly string[],
  ) {}

  static of(first: Traced, second: Traced, axis: number, across: readonly number[]): Pair {
    const doubled = across.flatMap((other) => [backward(other), forward(other)]);
    const numbered = (n: number): Record<string, string> =>
      Object.fromEntries(doubled.map((leg) => [leg, partsOf(leg)[n]]));
    return new Pair(
      first.as({ ...numbered(0), [forward(axis)]: 'm' }),
      second.as({ ...numbered(1), [backward(axis)]: 'm' }),
      doubled,
    );
  }

  /** Without derivatives. */
  get bare(): Pair {
    return new Pair(new Traced([this.first.value]), new Traced([this.second.value]), this.doubled);
  }

  dim(leg: string): number {
    return this.first.value.leg(`${leg}.1`).dim * this.second.value.leg(`${leg}.2`).dim;
  }

  /** The two tensors, with the parts of one doubled leg called `1` and `2`. */
  facing(leg: string): [Traced, Traced] {
    return [this.first.as({ [`${leg}.1`]: '1' }), this.second.as({ [`${leg}.2`]: '2' })];
  }

  /** As one tensor, whose rows are the parts `1` and `2` of one doubled leg. */
  joined(leg: string): Traced {
    // With those legs first, the last permutation copies long runs.
    const [first, second] = this.facing(leg).map((tensor, n) =>
      tensor.arranged(['m'], [`${n + 1}`, ...tensor.value.names.filter((name) => !['m', `${n + 1}`].includes(name))]),
    );
    return product([first, second]).arranged(['1', '2']);
  }

  /** The entries that the two have as one tensor. */
  get joinedEntries(): number {
    return (entriesOf(this.first.value) * entriesOf(this.second.value)) / this.first.value.leg('m').dim ** 2;
  }

  /** The Gram matrix of one doubled leg, with rows `1` and `2`. Costs chi^6 in two dimensions. */
  gram(leg: string): Traced {
    const [first, second] = this.facing(leg);
    return product([halfGram(first, ['1', 'm']), halfGram(second, ['2', 'm'])]).arranged(['1', '2'], ["1'", "2'"]);
  }

  /** A leg without a cap keeps its two parts. Costs chi^7 in two dimensions, and chi^4 memory. */
  *merged(caps: Caps): Generator<void, Traced, void> {
    const capped = this.doubled.filter((leg) => caps[leg]);
    const named = (leg: string): Traced => caps[leg]!.as({ 1: `${leg}.1`, 2: `${leg}.2`, new: leg });
    const [behind, ahead] = ['b', 'f'].map((side) => capped.filter((leg) => leg.startsWith(side)));
    const shared = this.first.value.leg('m');
    const halfSize = ({ value }: Traced, legs: string[], part: string): number =>
      (entriesOf(value) / shared.dim) *
      volume(legs.map((leg) => entriesOf(caps[leg]!.value) / caps[leg]!.value.leg(part).dim ** 2));
    const slice = Math.max(halfSize(this.first, behind, '1'), halfSize(this.second, ahead, '2'));
    if (capped.length === 0 || this.joinedEntries <= Math.min(JOINED_ENTRIES, slice * shared.dim))
      return product([this.first, this.second, ...capped.map(named)]);

    const [back, front] = [behind.map(named), ahead.map(named)];
    const width = Math.max(1, Math.floor(SLICE_ENTRIES / slice));
    if (width >= shared.dim)
      return product([
        [this.first, ...back],
        [this.second, ...front],
      ]);
    if (this.doubled.length === 2 && capped.length === 2 && !this.first.varies)
      return yield* this.ring(back[0], front[0]);
    const [first, second] = [this.first, this.second].map((tensor) => tensor.arranged(['m']));
    const slices = slicesOf(shared, width, 'm', 'slice');
    return yield* sumOf(slices.length, (n) =>
      product([
        [slices[n], first, ...back],
        [slices[n].conj(), second, ...front],
      ]),
    );
  }

  /** The quick way, for two dimensions and no derivatives. */
  private *ring(back: Traced, front: Traced): Generator<void, Traced, void> {
    const [k, r] = this.doubled;
    const [[a, c], [b, e]] = this.doubled.map(partsOf);
    const [u, d] = [this.first, this.second].map(({ value }) =>
      value.names.find((name) => ![a, b, c, e, 'm'].includes(name))!,
    );
    const tensors = [back, this.first, this.second, front].map(({ value }) => value);
    return new Traced([yield* contractRing(tensors, { a, b, c, d, e, k, m: 'm', r, u })]);
  }
}

/** A doubled bond, from the pair numbered `behind` to the pair `ahead`. */
export interface DoubledBond {
  readonly axis: number;
  readonly place: Place;
  readonly behind: number;
  readonly ahead: number;
}

/** The pairs of a grid along one axis, and the doubled bonds between them. */
export class Merger {
  readonly pairs: readonly Pair[];
  readonly bonds: readonly DoubledBond[];
  private readonly cell: readonly number[];
  private readonly across: readonly number[];

  constructor(
    private readonly grid: Grid,
    private readonly axis: number,
  ) {
    const cell = (this.cell = grid.cell.with(axis, Math.ceil(grid.cell[axis] / 2)));
    this.across = grid.axes.filter((other) => other !== axis);
    this.pairs = placesIn(cell).map((place) => {
      const first = place.with(axis, 2 * place[axis]);
      return Pair.of(grid.at(first), grid.at(moved(first, axis)), axis, this.across);
    });
    this.bonds = this.across.flatMap((other) =>
      placesIn(cell).map((place, behind) => ({
        axis: other,
        place,
        behind,
        ahead: indexIn(cell, moved(place, other)),
      })),
    );
  }

  /** For each pair, from a projector, or none, for each of `bonds`. */
  caps(projectors: readonly (Projector<Traced> | undefined)[]): Caps[] {
    const caps = this.pairs.map((): Record<string, Traced | undefined> => ({}));
    this.bonds.forEach(({ axis, behind, ahead }, n) => {
      caps[behind][forward(axis)] = projectors[n]?.forward;
      caps[ahead][backward(axis)] = projectors[n]?.backward;
    });
    return caps;
  }

  /** The merged tensors. A bond without a projector keeps all its states. */
  *tensors(projectors: readonly (Projector<Traced> | undefined)[]): Generator<void, Traced[], void> {
    const tensors = [];
    const joined = new Map<Float64Array, Map<Float64Array, Traced>>();
    for (const [n, caps] of this.caps(projectors).entries()) {
      const pair = this.pairs[n];
      const whole = pair.doubled.filter((leg) => !caps[leg]);
      // Pairs of the same two tensors are joined once.
      const [first, second] = [pair.first, pair.second].map(({ value }) => value.data);
      const known =
        (whole.length === pair.doubled.length && !pair.first.slot && joined.get(first)) ||
        new Map<Float64Array, Traced>();
      if (!known.has(second)) known.set(second, whole.reduce(fusedAt, yield* pair.merged(caps)));
      if (whole.length === pair.doubled.length) joined.set(first, known);
      tensors.push(known.get(second)!);
      yield;
    }
    return tensors;
  }

  /** The coarser grid of those tensors. */
  gridOf(tensors: readonly Traced[]): Grid {
    const { grid, axis } = this;
    const sides = grid.sides.with(axis, grid.sides[axis] / 2);
    const closed = sides[axis] > 1 ? tensors : tensors.map((tensor) => tensor.closed(backward(axis), forward(axis)));
    return new Grid(sides, this.cell, closed, { ...grid.scale, spins: 2 * grid.scale.spins }).normalised();
  }
}
