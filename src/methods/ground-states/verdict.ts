// The diagnostics that the ground-state methods share.
import { brief, type Diagnostic, fault, remark } from '../convergence/diagnostics';

/** A level that keeps more than this weight on lower ones has not been lifted clear of them. */
const ORTHOGONAL = 1e-6;

/** After a fixed number of sweeps, a last fall of this share of the energy deserves a word. */
const NOTABLE_FALL = 1e-6;

/** Where the file asks for a fixed amount of work, what that leaves undone is in the errors, and is no fault. */
export const unlessFixed = (isFixed: boolean): typeof fault => (isFixed ? remark : fault);

/** If the sweeps had not come to rest. */
export function unsettled(
  { energy, fall, sweeps, isSettled }: { energy: number; fall: number; sweeps: number; isSettled: boolean },
  isFixed: boolean,
): Diagnostic[] {
  if (isFixed ? Math.abs(fall) <= NOTABLE_FALL * Math.abs(energy) : isSettled) return [];
  const change =
    sweeps > 1
      ? `the energy changed by ${brief(Math.abs(fall))} in the last of ${sweeps} sweeps`
      : 'one sweep cannot show that the energy has settled';
  const size = sweeps > 1 ? Math.abs(fall) : undefined;
  return [unlessFixed(isFixed)('unconverged', `${change}; raise ${isFixed ? 'sweeps' : 'max_sweeps'}`, size)];
}

export function notOrthogonal(overlap: number, isFixed: boolean): Diagnostic[] {
  const message = `this state has a weight of ${brief(overlap)} on lower levels; raise chi`;
  const as = overlap > 1000 * ORTHOGONAL ? unlessFixed(isFixed) : remark;
  return overlap > ORTHOGONAL ? [as('not-orthogonal', message, overlap)] : [];
}

export const noVariance = (variance: number | undefined): Diagnostic[] =>
  variance === undefined
    ? [remark('no-variance', 'the variance needs too much memory for this Hamiltonian and chi, and is left out')]
    : [];

/** From this angle towards another level, that and not the truncation sets the error of a mean. */
const NOTABLE_ANGLE = 0.01;

/** If a level cannot be told from one of its neighbours. */
export function closeLevels(neighbours: readonly { angle: number; isLower?: boolean }[] = []): Diagnostic[] {
  const message =
    'another level lies too close to tell apart, so the errors span what either would give; a small field or a sector can pick one';
  return neighbours.some(({ angle, isLower }) => angle > NOTABLE_ANGLE && !isLower)
    ? [remark('close-levels', message)]
    : [];
}
