import type { Convergence, Warning } from '../../solver';
import { DEFAULT_CHI_LIMIT } from './declaration';
import { isStuck, type Level, ORTHOGONAL, type Search } from './level';

/** Discarded weights that leave the energy right to about eleven digits, and to about eight. */
const NEGLIGIBLE_WEIGHT = 1e-12;
const HARMLESS_WEIGHT = 1e-9;

/** After a fixed number of sweeps, a last fall of this share of the energy deserves a word. */
const NOTABLE_FALL = 1e-6;

const brief = (x: number): string => x.toExponential(1);

/** Whether a level can be trusted, and if not, what to change. */
export function verdictOn(level: Level, { settings, scales }: Search): { status: Convergence; warnings: Warning[] } {
  const { schedule } = level;
  const { largestDiscarded, capped, chi } = schedule.last;
  const sweeps = schedule.history.length;
  const warnings: Warning[] = [];
  let isSound = true;
  const warn = (code: string, message: string, fatal: boolean): void => {
    warnings.push({ code, message: level.stage === '' ? message : `${level.stage}: ${message}` });
    isSound &&= !fatal;
  };

  const isFixed = settings.sweeps !== undefined;
  const isMoving = isFixed ? Math.abs(schedule.fall) > NOTABLE_FALL * Math.abs(level.energy) : !schedule.isSettled;
  if (isMoving) {
    const change =
      sweeps > 1
        ? `the energy changed by ${brief(Math.abs(schedule.fall))} in the last of ${sweeps} sweeps`
        : 'one sweep cannot show that the energy has settled';
    warn('unconverged', `${change}; raise ${isFixed ? 'sweeps' : 'max_sweeps'}`, true);
  }
  if (capped && largestDiscarded > Math.max(settings.cutoff, NEGLIGIBLE_WEIGHT)) {
    const cap = settings.chi ? `chi = ${chi}` : `chi = ${chi} (it grows to ${DEFAULT_CHI_LIMIT} at most by default)`;
    const message = `${cap} drops a weight of ${brief(largestDiscarded)}, above the cutoff; raise chi to see whether the values change`;
    warn('chi-limited', message, !settings.chi && largestDiscarded > HARMLESS_WEIGHT);
  }
  if (!isMoving && isStuck(level, scales)) {
    const advice = settings.noise ? 'leave noise at its default' : 'raise chi, or try another state or seed';
    warn(
      'stuck',
      `the variance, ${brief(level.variance()!)}, is too large for what was discarded, so this is no eigenstate; ${advice}`,
      true,
    );
  }
  if (level.overlap > ORTHOGONAL) {
    warn(
      'not-orthogonal',
      `this state has a weight of ${brief(level.overlap)} on lower levels; raise chi`,
      level.overlap > 1000 * ORTHOGONAL,
    );
  }
  if (level.variance() === undefined)
    warn('no-variance', 'the variance needs too much memory for this Hamiltonian and chi, and is left out', false);
  return { status: isFixed ? 'finished' : isSound ? 'converged' : 'unconverged', warnings };
}
