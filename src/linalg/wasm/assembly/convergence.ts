/** When the QR iterations give up on an off-diagonal entry, and when they give up altogether. */
import { EPSILON } from './scalar';

/** One value takes two or three sweeps as a rule, and a defective one of a general matrix some dozens. */
export const MAX_SWEEPS: usize = 300;

/** Sweeps spent on one value before its accuracy is measured against the whole matrix. */
const PATIENT_SWEEPS: usize = 12;

/**
 * Entries below this are dropped whatever their neighbours are. It starts far below the rounding error of the matrix,
 * so that the small values of a graded matrix keep their digits.
 */
export function noiseFloor(norm: f64, sweeps: usize): f64 {
  return (sweeps < PATIENT_SWEEPS ? EPSILON * EPSILON : EPSILON) * norm;
}

/** Whether dropping `coupling` disturbs the diagonal entries beside it no more than rounding does. */
export function isNegligible(coupling: f64, before: f64, after: f64, floor: f64): bool {
  return abs(coupling) <= max(0.5 * EPSILON * (abs(before) + abs(after)), floor);
}

/** The eigenvalue of [[first, coupling], [coupling, last]] that is nearer to `last`. */
export function wilkinsonShift(first: f64, coupling: f64, last: f64): f64 {
  const half = 0.5 * (first - last);
  const square = coupling * coupling;
  return square == 0 ? last : last - square / (half + copysign(sqrt(half * half + square), half));
}
