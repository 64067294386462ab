import type { Solving } from '../../solver';
import { converge, type Level, type Search, varianceOf } from './level';

/** Sweeps that settle a converged state at half its `chi`. */
const COARSE_SWEEPS = 3;

/**
 * The energy on the line through a level and a coarser state, where the discarded weight is zero; for one-site sweeps,
 * the variance. The coarser state is that of the last `chi` but one in the file's list, or else of half the last.
 */
export function* extrapolatedEnergy(search: Search, level: Level): Solving<number> {
  const { settings, mpo } = search;
  const fine = level.schedule.last;
  let coarser = (settings.chi?.length ?? 0) > 1 && settings.targets === 'orthogonal' ? level.coarser : undefined;
  if (!coarser) {
    const halved = { ...settings, chi: [Math.ceil(fine.chi / 2)], sweeps: COARSE_SWEEPS, noise: [0] };
    const progress = { stages: ['at half chi'], overall: (): number => 1 };
    const [{ state, schedule }] = yield* converge({ ...search, settings: halved }, level.state, progress);
    coarser = { state, summary: schedule.last };
  }
  const { energy, totalDiscarded } = coarser.summary;
  const [near, far] =
    settings.update === 'one-site'
      ? [level.variance() ?? NaN, varianceOf(mpo, coarser.state, energy) ?? NaN]
      : [fine.totalDiscarded, totalDiscarded];
  // Where truncation has cost nothing, the two points differ by rounding error alone.
  if (far <= near || energy <= level.energy) return level.energy;
  return level.energy - (near * (energy - level.energy)) / (far - near);
}
