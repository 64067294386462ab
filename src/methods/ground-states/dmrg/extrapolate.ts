import type { Mps } from '../../../networks/mps';
import type { Solving } from '../../solver';
import { reachToZero } from '../../values';
import { converge, findLevel, type Level, type Search, varianceOf } from './level';

/** Sweeps that settle a converged state at half its `chi`. */
const COARSE_SWEEPS = 3;

export interface Coarser {
  readonly state: Mps;
  readonly energy: number;
  /** The error vanishes this many times as far beyond the level as this state is before it. */
  readonly reach: number;
}

export function* atHalfChi(
  search: Search,
  levels: readonly Level[],
  number: number,
  sweeps = COARSE_SWEEPS,
): Solving<Level[]> {
  const { settings } = search;
  const { state, schedule } = levels[number];
  const chi = [Math.ceil(schedule.last.chi / 2)];
  const [stage, overall] = ['at half chi', (): number => 1];
  // Levels from different sectors have their own density matrices, or need not be lifted.
  const alike = levels.filter((level) => level.state.space === state.space);
  if (settings.targets === 'averaged') {
    const halved = { ...search, settings: { ...settings, chi: [Math.max(chi[0], alike.length)] } };
    return yield* converge(halved, alike[0].state, { stages: alike.map((_, k) => `level ${k} ${stage}`), overall });
  }
  const halved = { ...search, settings: { ...settings, chi, sweeps, noise: [0] } };
  const lower = alike.slice(0, alike.indexOf(levels[number]));
  return [
    yield* findLevel(halved, () => state, lower, {
      stage: levels.length > 1 ? `level ${number} ${stage}` : stage,
      overall,
    }),
  ];
}

/**
 * A coarser state for each level: that of the last `chi` but one in the file's list, or else of half the last. The error
 * is taken to go as the discarded weight, and for one-site sweeps as the variance.
 */
export function* coarserLevels(search: Search, levels: readonly Level[]): Solving<Coarser[]> {
  const { settings, mpo } = search;
  const found: Coarser[] = [];
  const spare = new Map<unknown, Level[]>();
  for (const [number, level] of levels.entries()) {
    let coarser = (settings.chi?.length ?? 0) > 1 && settings.targets === 'orthogonal' ? level.coarser : undefined;
    if (!coarser) {
      if (!spare.get(level.state.space)?.length) spare.set(level.state.space, yield* atHalfChi(search, levels, number));
      const { state, energy, schedule } = spare.get(level.state.space)!.shift()!;
      coarser = { state, summary: { ...schedule.last, energy } };
    }
    const { state, summary } = coarser;
    const reach =
      settings.update === 'one-site'
        ? reachToZero(level.variance() ?? NaN, varianceOf(mpo, state, summary.energy) ?? NaN)
        : reachToZero(level.schedule.last.totalDiscarded, summary.totalDiscarded);
    found.push({ state, energy: summary.energy, reach: summary.energy > level.energy ? reach : 0 });
  }
  return found;
}
