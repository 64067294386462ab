// The error of a correlation length that is read from a truncated transfer matrix.

/** A length, and the weight that its state has dropped. */
export interface Length {
  readonly length: number;
  readonly weight: number;
}

/** A weight of 0 counts as this, which has a logarithm. */
const LEAST_WEIGHT = 1e-60;

/** The inverse length may be this many times as far from its limit as from that of the coarser state, at most. */
const FURTHEST = 3;

/** Where the inverse length may well vanish, as at a critical point, the error is this many lengths. */
const UNBOUNDED = 2;

/**
 * The share of the inverse length by which it may be too large. The true transfer matrix has a continuum of levels,
 * which a truncation to the weight w replaces by those of a box of size ln(1/w). So the inverse length lies above its
 * limit by c / ln²(w), and two states give c.
 */
export function excessOfRate(fine: Length, coarse: Length): number {
  if (fine.length === 0) return 0;
  if (coarse.length === 0) return 1 / 2;
  const [near, far] = [fine, coarse].map(({ weight }) => Math.log(Math.max(weight, LEAST_WEIGHT)) ** 2);
  const reach = near > far ? Math.min(far / (near - far), FURTHEST) : FURTHEST;
  return reach * Math.abs(fine.length / coarse.length - 1);
}

export const lengthError = (length: number, excess: number): number =>
  length * (excess < 1 ? Math.min(excess / (1 - excess), UNBOUNDED) : UNBOUNDED);
