import { brief, Verdict } from '../verdict';
import { DEFAULT_CHI_LIMIT } from './declaration';
import { isStuck, type Level, type Search } from './level';

/** A discarded weight that leaves the energy right to about eight digits. */
const HARMLESS_WEIGHT = 1e-9;

export function verdictOn(level: Level, { settings, scales }: Search): Verdict {
  const { fall, isSettled, history, last } = level.schedule;
  const { largestDiscarded, capped, chi } = last;
  const verdict = new Verdict(level.stage, settings.sweeps !== undefined);
  const isAtRest = verdict.checkSettled({ energy: level.energy, fall, sweeps: history.length, isSettled });
  const cap = settings.chi ? `chi = ${chi}` : `chi = ${chi} (it grows to ${DEFAULT_CHI_LIMIT} at most by default)`;
  if (capped)
    verdict.checkWeight(largestDiscarded, settings.cutoff, cap, !settings.chi && largestDiscarded > HARMLESS_WEIGHT);
  if (isAtRest && isStuck(level, scales)) {
    const advice = settings.noise ? 'leave noise at its default' : 'raise chi, or try another state or seed';
    const message = `the variance, ${brief(level.variance()!)}, is too large for what was discarded, so this is no eigenstate; ${advice}`;
    verdict.warn('stuck', message, true);
  }
  verdict.checkLevel(level.overlap, level.variance());
  return verdict;
}
