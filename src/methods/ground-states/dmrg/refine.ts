// An accuracy under a guide. What a molecule's state lacks lies far above its couplings, so the variance over those would
// ask for several times the bonds that are needed. A narrower state shows how high it lies.
import { narrowed } from '../../../networks/mps/mps';
import { AIM } from '../../convergence/accuracy';
import { aside, ESTIMATING } from '../../estimates/aside';
import type { Solving } from '../../solver';
import { coarsened, HALVED } from './extrapolate';
import { findLevel, type Level, missOf, type Search } from './level';

/** In couplings. No lost state is believed to lie higher. */
const HIGHEST = 8;

/** δE falls at least as 1 / χ. Bonds grow by what that asks for, within these factors. */
const GROWTH = { least: 1.4, most: 2 };

/** By the line of the energy against the variance. That errs high, since wider bonds take in the lowest states first. */
function calibrated(fine: Level, coarse: Level, { scales: { typical } }: Search): Level {
  const lostAt = (coarse.variance() - fine.variance()) / (coarse.energy - fine.energy);
  return lostAt > typical && coarse.energy > fine.energy
    ? { ...fine, lostAt: Math.min(lostAt, HIGHEST * typical) }
    : fine;
}

/** Cut down beforehand, which spares the environments of the wide state. */
function halved(level: Level): Level {
  const { state, schedule } = level;
  const chi = Math.ceil(HALVED.share * schedule.last.chi);
  return { ...level, state: narrowed(state, { chi, cutoff: 0, ...state.space.counting }) };
}

/** The levels with bonds as wide as the accuracy needs, and the same at half of those if they were cut. */
export function* refined(
  search: Search,
  found: readonly Level[],
): Solving<{ levels: readonly Level[]; coarser?: Level[] }> {
  for (let levels = found; ;) {
    if (missOf(levels, search) <= 1 / AIM || !levels.some(({ schedule }) => schedule.last.capped)) return { levels };
    const coarser = yield* aside(coarsened(search, levels.map(halved), { ...HALVED, sweeps: 1 }), ESTIMATING, true);
    levels = levels.map((level, k) => calibrated(level, coarser[k], search));
    const miss = missOf(levels, search);
    const isShort = (level: Level): boolean =>
      missOf([level], search) > 1 && level.schedule.last.capped && !level.schedule.isAtLimit;
    if (!levels.some(isShort)) return { levels, coarser };
    const wider: Level[] = [];
    for (const level of levels) {
      const { state, schedule, stage, neighbours, gap } = level;
      const leastChi = Math.ceil(schedule.last.chi * Math.min(Math.max(miss, GROWTH.least), GROWTH.most));
      const onward = { ...search, keepsStart: true, guide: { ...search.guide!, leastChi } };
      const lower = wider.filter((one) => one.state.space === state.space);
      const progress = { stage, overall: (): number => 1 };
      wider.push(
        isShort(level) ? { ...(yield* findLevel(onward, () => state, lower, progress)), neighbours, gap } : level,
      );
    }
    levels = wider.toSorted((a, b) => a.energy - b.energy);
  }
}
