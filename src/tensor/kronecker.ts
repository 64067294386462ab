import { doubles } from '../linalg/arena';
import { type Complex, isZero, ONE, plus, ZERO } from '../linalg/complex';
import { widthOf } from '../linalg/matrix';
import { type Block, type Fusion, Layout } from './layout';
import { type Charge, NEUTRAL } from './symmetry';
import { Tensor } from './tensor';

/** An entry of a small matrix on a leg, whose states are counted as in `Leg.starts`. */
export interface SparseEntry {
  readonly to: number;
  readonly from: number;
  readonly value: Complex;
}

/** A matrix on a large leg. As a tensor, its row is that leg and its column the dual. */
export type BondMatrix = Tensor | 'identity';

/** A real matrix that is read as its transpose. */
class Transposed {
  constructor(readonly of: Tensor) {}
}

export type LargeFactor = BondMatrix | Transposed;

/** A factor for each sector of the large leg that a term acts on, such as a recoupling coefficient. */
export type Weights = readonly number[];

export interface Multiple {
  readonly factor: Complex;
  readonly large: LargeFactor;
  readonly weights: Weights | undefined;
}

/** One entry of the small matrices, with all that it multiplies. Its states are counted within their sectors. */
interface Element {
  readonly toSector: number;
  readonly toState: number;
  readonly fromSector: number;
  readonly fromState: number;
  readonly factor: Complex;
  readonly weights: Weights | undefined;
  /** Undefined for the identity. */
  readonly stored: Tensor | undefined;
  /** Those of `stored`, by the sector that they act on. */
  readonly blocks: readonly (Block | undefined)[] | undefined;
  /** It is real, and holds the transpose. */
  readonly isFlipped: boolean;
}

/**
 * A sum of products (small matrix) x (large matrix) of one charge, on the fusion of a small leg and a large one.
 * It is never multiplied out: zero rectangles are absent, identities cost no product, and the others are the large
 * matrices' own blocks wherever no sum is needed.
 */
export interface KroneckerSum {
  readonly space: Fusion;
  readonly elements: readonly Element[];
  readonly isIdentity: boolean;
}

/** A sum on the rows of a tensor, and one on its columns. */
export type SumPair = readonly [KroneckerSum, KroneckerSum];

/** A rectangle of the matrix from one fused sector to another: re + i im times a stored block, or the identity. */
export interface Piece {
  /** The fused sector that it leads to, which is the same for all pieces from one. */
  readonly target: number;
  readonly to: number;
  readonly from: number;
  readonly rows: number;
  readonly cols: number;
  readonly re: number;
  readonly im: number;
  readonly stored: Tensor | undefined;
  readonly offset: number;
  readonly stride: number;
  readonly isFlipped: boolean;
}

/** What it adds to the charge of a sector. Undefined if the sum is 0. */
export function chargeOfSum({ space: { symmetry, legs }, elements, isIdentity }: KroneckerSum): Charge | undefined {
  if (elements.length === 0) return isIdentity ? NEUTRAL : undefined;
  const { toSector, fromSector, stored, isFlipped } = elements[0];
  const [small, large] = [
    symmetry.rest(legs[0].charges[toSector], legs[0].charges[fromSector]),
    stored?.charge ?? NEUTRAL,
  ];
  return isFlipped ? symmetry.rest(small, large) : symmetry.fuse(small, large);
}

/** The first `push` to an empty list takes room for 17, and most of these lists stay at one or two. */
export function appended<T>(list: T[] | undefined, item: T): T[] {
  if (!list) return [item];
  if (list.length === 1) return [list[0], item];
  list.push(item);
  return list;
}

const NO_PIECES: readonly Piece[] = [];

/** How a sum acts on one fused sector. A molecule has too many of these to keep, so each is made when it is needed. */
export function piecesOf({ space, elements, isIdentity }: KroneckerSum, sector: number): readonly Piece[] {
  if (isIdentity) {
    const rows = space.dims[sector];
    // prettier-ignore
    return [{ target: sector, to: 0, from: 0, rows, cols: rows, re: 1, im: 0, stored: undefined, offset: 0, stride: 0, isFlipped: false }];
  }
  const { complements, legs, offsets, sectors } = space;
  const { dims } = legs[1];
  const first = sector * legs[0].dims.length;
  let pieces: Piece[] | undefined;
  for (let k = 0; k < elements.length; k++) {
    const element = elements[k];
    const col = complements[first + element.fromSector];
    if (col < 0) continue;
    const { stored, blocks, isFlipped, factor, weights } = element;
    const block = blocks?.[col];
    if (blocks && !block) continue;
    const weight = weights ? weights[col] : 1;
    if (weight === 0) continue;
    const row = !block ? col : isFlipped ? block.col : block.row;
    const target = element.toSector * dims.length + row;
    pieces = appended(pieces, {
      target: sectors[target],
      to: offsets[target] + element.toState * dims[row],
      from: offsets[element.fromSector * dims.length + col] + element.fromState * dims[col],
      rows: dims[row],
      cols: dims[col],
      re: weight * factor.re,
      im: weight * factor.im,
      stored,
      offset: block ? block.offset : 0,
      stride: block ? block.cols : 0,
      isFlipped,
    });
  }
  return pieces ?? NO_PIECES;
}

const storedOf = (large: LargeFactor): Tensor | undefined =>
  large === 'identity' ? undefined : large instanceof Transposed ? large.of : large;

const zeroLike = ({ rowNames, colNames, layout, complex, symmetry }: Tensor, isAdjoint: boolean): Tensor =>
  new Tensor(
    rowNames,
    colNames,
    isAdjoint ? Layout.of(layout.rows, layout.cols, symmetry.dual(layout.charge)) : layout,
    complex,
  );

/** In place. With `isAdjoint` it adds the adjoint of the matrix. */
function addMultiple(sum: Tensor, factor: Complex, weights: Weights | undefined, of?: Tensor, isAdjoint = false): void {
  const { data, layout, complex } = sum;
  const source = of?.data;
  const sign = isAdjoint ? -1 : 1;
  for (const { row, col, rows, cols, offset } of layout.blocks) {
    const weight = weights ? weights[col] : 1;
    const re = weight * factor.re;
    const im = weight * factor.im;
    const start = isAdjoint ? of!.layout.byCol[row]!.offset : offset;
    const across = isAdjoint ? rows : 1;
    for (let i = 0; i < rows && weight !== 0; i++) {
      let at = offset + i * cols;
      let from = start + (isAdjoint ? i : i * cols);
      if (!source) {
        data[widthOf(complex) * (at + i)] += re;
        if (complex) data[2 * (at + i) + 1] += im;
      } else if (!complex) for (const end = at + cols; at < end; at++, from += across) data[at] += re * source[from];
      else {
        for (const end = at + cols; at < end; at++, from += across) {
          data[2 * at] += re * source[2 * from] - sign * im * source[2 * from + 1];
          data[2 * at + 1] += sign * re * source[2 * from + 1] + im * source[2 * from];
        }
      }
    }
  }
}

/** A real one is not copied. BLAS cannot conjugate a complex one without transposing it, as the products would need. */
export function adjointOf(matrix: BondMatrix): LargeFactor {
  if (matrix === 'identity') return matrix;
  if (!matrix.complex) return new Transposed(matrix);
  const copy = zeroLike(matrix, true);
  addMultiple(copy, ONE, undefined, matrix, true);
  return copy;
}

const kindOf = (large: LargeFactor): number => (large === 'identity' ? 0 : large instanceof Transposed ? 1 : 2);

/** Of multiples of one kind and with the same weights, whose whole buffers can be added. */
function plainTotal(alike: readonly Multiple[]): Multiple {
  const { large, weights } = alike[0];
  if (alike.length === 1) return alike[0];
  if (large === 'identity')
    return { factor: alike.reduce((sum, { factor }) => plus(sum, factor), ZERO), large, weights };
  const sum = zeroLike(storedOf(large)!, false);
  for (const one of alike) sum.add(one.factor, storedOf(one.large)!);
  return { factor: ONE, large: large instanceof Transposed ? new Transposed(sum) : sum, weights };
}

/** With one matrix at most, so that an entry costs one product. */
function total(multiples: readonly Multiple[]): readonly Multiple[] {
  if (multiples.length === 1) return multiples;
  const groups: Multiple[][] = [[multiples[0]]];
  for (let i = 1; i < multiples.length; i++) {
    const one = multiples[i];
    const kind = kindOf(one.large);
    let k = 0;
    while (k < groups.length && (groups[k][0].weights !== one.weights || kindOf(groups[k][0].large) !== kind)) k++;
    groups[k] = appended(groups[k], one);
  }
  const parts = groups.map(plainTotal);
  const model = parts.find(({ large }) => large !== 'identity')?.large;
  if (parts.length === 1 || !model) return parts;
  const sum = zeroLike(storedOf(model)!, model instanceof Transposed);
  for (const { factor, large, weights } of parts) {
    if (large instanceof Tensor && !weights) sum.add(factor, large);
    else addMultiple(sum, factor, weights, storedOf(large), large instanceof Transposed);
  }
  return [{ factor: ONE, large: sum, weights: undefined }];
}

/** All that multiplies one entry of the small matrices. */
export interface Entry {
  readonly to: number;
  readonly from: number;
  multiples: Multiple[];
}

function isOne({ to, from, multiples }: Entry): boolean {
  const { factor, large, weights } = multiples[0];
  return (
    to === from && multiples.length === 1 && large === 'identity' && !weights && factor.re === 1 && factor.im === 0
  );
}

/** `space` fuses the small leg and the large one, in that order. No two entries have the same place. */
export function sumOfEntries(space: Fusion, entries: readonly Entry[]): KroneckerSum {
  const leg = space.legs[0];
  const elements: Element[] = [];
  if (entries.length === leg.dim && entries.every(isOne)) return { space, elements, isIdentity: true };
  for (let k = 0; k < entries.length; k++) {
    const { to, from, multiples } = entries[k];
    const toSector = leg.sectorOf(to);
    const fromSector = leg.sectorOf(from);
    for (const { factor, large, weights } of total(multiples)) {
      if (isZero(factor)) continue;
      const stored = storedOf(large);
      const isFlipped = large instanceof Transposed;
      elements.push({
        toSector,
        toState: to - leg.starts[toSector],
        fromSector,
        fromState: from - leg.starts[fromSector],
        factor,
        weights,
        stored,
        blocks: isFlipped ? stored!.layout.byRow : stored?.layout.byCol,
        isFlipped,
      });
    }
  }
  return { space, elements, isIdentity: false };
}

/** small ⊗ large */
export const kroneckerProduct = (space: Fusion, small: readonly SparseEntry[], large: LargeFactor): KroneckerSum =>
  sumOfEntries(
    space,
    small.map(({ to, from, value }) => ({ to, from, multiples: [{ factor: value, large, weights: undefined }] })),
  );

/** The real parts on the diagonal of a sum, in one sector, which it must keep. */
function diagonalIn(sum: KroneckerSum, sector: number, width: number): number[] | undefined {
  const pieces = piecesOf(sum, sector);
  if (pieces.length === 0) return undefined;
  const diagonal = Array<number>(sum.space.dims[sector]).fill(0);
  for (const { to, from, rows, re, stored, offset, stride } of pieces) {
    for (let i = 0; to === from && i < rows; i++)
      diagonal[to + i] += re * (stored ? stored.data[(offset + i * (stride + 1)) * width] : 1);
  }
  return diagonal;
}

/** About the diagonal of the sum of the pairs' products, for each double of `model`. */
export function kroneckerDiagonal(pairs: readonly SumPair[], { layout, complex, data }: Tensor): Float64Array {
  const [width, diagonal] = [widthOf(complex), doubles(data.length)];
  for (const [onRows, onCols] of pairs.filter(([sum]) => chargeOfSum(sum) === NEUTRAL)) {
    for (const { row, col, offset } of layout.blocks) {
      const [left, right] = [diagonalIn(onRows, row, width), diagonalIn(onCols, col, width)];
      if (!left || !right) continue;
      for (let i = 0, at = offset * width; i < left.length; i++)
        for (let j = 0; j < right.length * width; j++) diagonal[at++] += left[i] * right[j >> (width - 1)];
    }
  }
  return diagonal;
}
