// Calabrese and Cardy, "Entanglement entropy and quantum field theory": in a critical chain the Rényi entropy of order
// n is c (1 + 1/n) / 6 times the log of the chord on a ring, and half of that if the ends are open.
import { lineThrough } from '../../linalg/lines';
import type { Lattice } from '../../model/lattice';
import { entropyOf } from '../../tensor/truncate';
import type { Value } from '../solver';

/** The most that the entropy may scatter about its line, as a share of its rise. An open end makes it oscillate. */
const SCATTER = { open: 0.026, ring: 0.015 };

/** The c of order 2 over that of order 1. A gapped chain may follow the line in one order, but not in both. */
const RATIO = { least: 0.8, most: 1.23 };

/** The order that an open chain hides in a sum of two states first shows as a bend, upwards, of the second entropy. */
const MOST_BEND = 0.025;

/** No unitary theory has less than 1/2. */
const LEAST_CHARGE = 0.3;

/** Each cut is averaged with its neighbours so many times, which removes what oscillates. */
function lineOf(entropies: readonly number[], passes: number): { slope: number; scatter: number; bend: number } {
  const count = entropies.length + 1;
  const margin = Math.max(1, Math.floor(count / 8));
  const smoothed = (all: readonly number[], left = passes): number[] =>
    left === 0
      ? all.slice(margin, -margin)
      : smoothed(
          all.map((value, cut) => (all[cut - 1] + 2 * value + all[cut + 1]) / 4),
          left - 1,
        );
  const [x, y] = [entropies.map((_, cut) => Math.log(Math.sin((Math.PI * (cut + 1)) / count))), entropies].map((all) =>
    smoothed(all),
  );
  const offLine = (all: readonly number[]): number[] => {
    const { slope, intercept } = lineThrough(x, all);
    return all.map((own, k) => own - intercept - slope * x[k]);
  };
  const { slope } = lineThrough(x, y);
  const mean = x.reduce((a, b) => a + b) / x.length;
  const rise = Math.abs(slope) * Math.hypot(...x.map((own) => own - mean));
  const [residuals, parabola] = [y, x.map((own) => own * own)].map(offLine);
  const bend = residuals.reduce((sum, own, k) => sum + own * parabola[k], 0) / Math.hypot(...parabola);
  return { slope, scatter: Math.hypot(...residuals) / rise, bend: bend / rise };
}

/** From the Schmidt values at each cut. Undefined unless the entropies have the critical form. */
export function centralCharge(schmidtValues: readonly Float64Array[], { count, boundary }: Lattice): Value | undefined {
  const isOpen = boundary[0] === 'open';
  const passes = Math.max(count < 16 ? 1 : 2, Math.floor(count / 12) - 1);
  const first = lineOf(schmidtValues.map(entropyOf), passes);
  const second = lineOf(
    schmidtValues.map((values) => -Math.log(values.reduce((sum, value) => sum + value ** 4, 0))),
    passes,
  );
  const [charge, ratio] = [(isOpen ? 6 : 3) * first.slope, second.slope / first.slope / 0.75];
  const isCritical =
    charge > LEAST_CHARGE &&
    first.scatter < SCATTER[isOpen ? 'open' : 'ring'] &&
    ratio > RATIO.least &&
    ratio < RATIO.most &&
    !(isOpen && second.bend > MOST_BEND);
  const misfit = charge * (Math.abs(ratio - 1) + 2 * first.scatter + (isOpen ? 2 : 0.5) / count);
  return isCritical ? { dims: [], re: charge, misfit } : undefined;
}
