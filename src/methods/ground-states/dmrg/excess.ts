// How far a level lies above the eigenstate next to it.
import type { EnergyScales } from '../../../model/system';
import { amplitudeOf, errorFromVariance, SLOW_TAIL } from '../../estimates/eigenstates';
import { marginOf } from '../moves/rival';
import type { Level } from './level';

/** What sweeps have still to gain lies in soft modes: this share of a coupling above the level, or lower if the gap is. */
const SOFTEST = 1 / 30;

/** A gap below this share of the hopping is that of a tunnelling, which the level's neighbours account for. */
export const LEAST_GAP = 1e-4;

/** A few dozen Lanczos steps do not resolve a gap below this share of the couplings. */
const STIFF = 2e-4;

/** What local searches leave of the energy at best, in couplings. */
const POLISHED = 1e-14;

/** Each truncation stirs the soft modes, which shows in the last fall. Up to this much of it is theirs. */
const STIRRED = 3e-12;

/** Where a cut drops this weight, the couplings are no sure guide to how high the lost states lie. */
export const NOTABLE_WEIGHT = 1e-7;

/** Whether two levels lie closer than the modes of a chain do, as those of a broken symmetry. */
export const isDoublet = ({ kinetic }: EnergyScales, gap: number): boolean => gap < SOFTEST * kinetic;

export interface Excess {
  /** The error of the energy. */
  readonly whole: number;
  /** The error of a mean, over its operator's norm, that more sweeps would remove. */
  readonly unsettled: number;
}

export function excessOf({ schedule, energy, variance, gap = Infinity, lostAt }: Level, scales: EnergyScales): Excess {
  const { typical, kinetic } = scales;
  const { history, remaining, fall, last } = schedule;
  const seen = errorFromVariance(variance(), energy, lostAt ?? typical);
  const soft = Math.min(SOFTEST * typical, Math.max(gap, LEAST_GAP * kinetic));
  // A fall that came with a rise of chi says nothing of the next.
  const hasGrown = last.capped && (history.at(-2)?.chi ?? 0) < last.chi;
  const left = hasGrown
    ? seen
    : Math.min(
        (remaining > Math.abs(fall) && !schedule.hasFallenLittle ? SLOW_TAIL : 1) * remaining,
        (seen * typical) / soft,
      );
  const inSoftModes = Math.max(left - seen, Math.min(left, STIRRED * typical), POLISHED * typical);
  // A residual mixes in the other half of a doublet by itself over their gap, and an order parameter shows all of that.
  const mixing = isDoublet(scales, gap) ? (Math.sqrt(POLISHED) * kinetic) / Math.max(gap, marginOf({ scales })) : 0;
  const unsettled = Math.max(amplitudeOf(inSoftModes, soft / SOFTEST), mixing);
  // A measured line down to no variance takes in what the sweeps have left, too.
  if (soft > STIFF * typical) return { whole: lostAt ? Math.max(seen, left) : seen + left, unsettled };
  // Truncation shifts the soft modes, and no local search is long enough to bring them back.
  const whole = SLOW_TAIL * (seen + left);
  return { whole, unsettled: unsettled + (SLOW_TAIL * whole) / soft };
}
