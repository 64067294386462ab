import { type Complex, isZero, ONE, plus, ZERO } from '../linalg/complex';
import type { Fusion } from './layout';
import { Tensor } from './tensor';

/** An entry of a small matrix on a leg, whose states are counted as in `Leg.starts`. */
export interface SparseEntry {
  readonly to: number;
  readonly from: number;
  readonly value: Complex;
}

/** A matrix on a large leg. As a tensor, its row is that leg and its column the dual. */
export type BondMatrix = Tensor | 'identity';

export interface KroneckerTerm {
  readonly small: readonly SparseEntry[];
  readonly large: BondMatrix;
}

/** A rectangle of the matrix from one fused sector to another: `factor` times a stored matrix, or the identity. */
export interface Piece {
  readonly to: number;
  readonly from: number;
  readonly rows: number;
  readonly cols: number;
  readonly factor: Complex;
  /** Null for the identity. */
  readonly data: Float64Array | null;
  readonly offset: number;
}

/**
 * A sum of products (small matrix) x (large matrix) of one charge, on the fusion of a small leg and a large one.
 * It is never multiplied out: zero rectangles are absent, identities cost no product, and the other pieces are
 * the large matrices' own blocks wherever no sum is needed.
 */
export interface KroneckerSum {
  readonly space: Fusion;
  /** For each sector that it acts on: the sector that it leads to, and how. */
  readonly sectors: readonly ({ readonly target: number; readonly pieces: readonly Piece[] } | undefined)[];
  readonly isIdentity: boolean;
}

interface Multiple {
  readonly factor: Complex;
  readonly large: BondMatrix;
}

function total(multiples: Multiple[]): Multiple {
  if (multiples.length === 1) return multiples[0];
  const model = multiples.map(({ large }) => large).find((large) => large !== 'identity');
  if (!model) return { factor: multiples.reduce((sum, { factor }) => plus(sum, factor), ZERO), large: 'identity' };
  const sum = new Tensor(model.rowNames, model.colNames, model.layout, model.complex);
  for (const { factor, large } of multiples) {
    if (large === 'identity') sum.addIdentity(factor);
    else sum.add(factor, large);
  }
  return { factor: ONE, large: sum };
}

function isIdentity(terms: readonly KroneckerTerm[], dim: number): boolean {
  if (terms.length !== 1 || terms[0].large !== 'identity' || terms[0].small.length !== dim) return false;
  return terms[0].small.every(({ to, from, value }) => to === from && value.re === 1 && value.im === 0);
}

/** `space` fuses the small leg and the large one, in that order. */
export function kroneckerSum(space: Fusion, terms: readonly KroneckerTerm[]): KroneckerSum {
  const [smallLeg, largeLeg] = space.legs;
  if (isIdentity(terms, smallLeg.dim)) {
    const whole = (dim: number): Piece => ({
      to: 0,
      from: 0,
      rows: dim,
      cols: dim,
      factor: ONE,
      data: null,
      offset: 0,
    });
    return { space, sectors: space.dims.map((dim, target) => ({ target, pieces: [whole(dim)] })), isIdentity: true };
  }

  const byEntry = new Map<number, Multiple[]>();
  for (const { small, large } of terms) {
    for (const { to, from, value } of small) {
      const key = to * smallLeg.dim + from;
      const multiples = byEntry.get(key);
      if (multiples) multiples.push({ factor: value, large });
      else byEntry.set(key, [{ factor: value, large }]);
    }
  }

  const sectors: ({ target: number; pieces: Piece[] } | undefined)[] = space.dims.map(() => undefined);
  const count = largeLeg.dims.length;
  for (const [key, multiples] of byEntry) {
    const { factor, large } = total(multiples);
    if (isZero(factor)) continue;
    const [toState, fromState] = [Math.floor(key / smallLeg.dim), key % smallLeg.dim];
    const [toSector, fromSector] = [smallLeg.sectorOf(toState), smallLeg.sectorOf(fromState)];
    for (let col = 0; col < count; col++) {
      const block = large === 'identity' ? { row: col, offset: 0 } : large.layout.byCol[col];
      if (!block) continue;
      const rows = largeLeg.dims[block.row];
      const cols = largeLeg.dims[col];
      const target = toSector * count + block.row;
      const source = fromSector * count + col;
      (sectors[space.sectors[source]] ??= { target: space.sectors[target], pieces: [] }).pieces.push({
        to: space.offsets[target] + (toState - smallLeg.starts[toSector]) * rows,
        from: space.offsets[source] + (fromState - smallLeg.starts[fromSector]) * cols,
        rows,
        cols,
        factor,
        data: large === 'identity' ? null : large.data,
        offset: block.offset,
      });
    }
  }
  return { space, sectors, isIdentity: false };
}
