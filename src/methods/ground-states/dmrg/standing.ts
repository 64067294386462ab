// How a level stands against a rival that no sweeps have refined, and what doubt that casts on it.
import { expectation } from '../../../networks/environments/environment';
import { bondDims } from '../../../networks/mps/mps';
import type { Solving } from '../../solver';
import { isBelow, marginOf, type Rival, rivalOf } from '../moves/rival';
import { doubtBetween, neighbourOf } from './close-levels';
import type { Level, Neighbour, Search } from './level';

/** The test costs as the square of the number of levels, so it takes only so many. */
export const MOST_TESTED = 12;

/** Up to this sum of the cubes of its bonds, a level takes a second or two, and a doubt is settled by solving. */
const CHEAP = 1.5e8;

/** For dearer levels, a rival must come this much closer than the margin of doubt. */
const DEAR_SHARE = 0.1;

export const isCheap = ({ state }: Level): boolean =>
  bondDims(state.tensors).reduce((sum, dim) => sum + dim ** 3, 0) < CHEAP;

/** The energy up to which another state is too close to the level to be passed over. */
export const ceilingOver = (search: Search, level: Level): number =>
  level.energy + (isCheap(level) ? 1 : DEAR_SHARE) * marginOf(search);

/** In a sector that holds no wanted level, only what may come below those matters. */
export const ceilingIn = (search: Search, level: Level): number =>
  Math.min(ceilingOver(search, level), search.ceiling ?? Infinity);

/** Whether it is known to lie above all the levels that are wanted. */
export const liesAside = ({ isEnough }: Search, { schedule, state }: Level): boolean => !!isEnough?.(schedule, state);

/** Whether the rival is lower than the level, or else too close to call. */
export function standing(search: Search, rival: Rival, level: Level): 'lower' | 'close' | 'higher' {
  if (isBelow(search, rival, level.energy)) return 'lower';
  if (search.preliminary || liesAside(search, level)) return 'higher';
  return rival.estimate < ceilingIn(search, level) ? 'close' : 'higher';
}

/**
 * The estimate of a degenerate partner, as of the opposite momentum on a ring, lies too high by up to what narrow bonds
 * cost. Such a rival is swept until it is seen to lie higher.
 */
export const mayReach = ({ energy, estimate }: Rival, ceiling: number): boolean =>
  estimate - Math.abs(energy - estimate) < ceiling;

export const mayBeTwin = (search: Search, rival: Rival, level: Level): boolean =>
  !search.preliminary &&
  !liesAside(search, level) &&
  standing(search, rival, level) === 'higher' &&
  mayReach(rival, ceilingIn(search, level));

/** The level's own mirror image, which needs no sweeps. Undefined if that is the lower of the two. */
export function imageAsNeighbour(search: Search, level: Level, { flip }: Rival): Neighbour | undefined {
  if (!flip) return undefined;
  const state = flip(level.state);
  const [image, doubt] = [{ state, energy: expectation(search.mpo, state) }, doubtBetween(search, level, level)];
  return Math.abs(image.energy - level.energy) > doubt ? undefined : neighbourOf(search.mpo, level, image, doubt);
}

/** A rival that no sweeps have refined, as a level sees it. */
function estimatedNeighbour(search: Search, level: Level, rival: Rival): Neighbour {
  const bias = Math.abs(rival.energy - rival.estimate);
  const doubt = Math.min(bias, marginOf(search)) + doubtBetween(search, level, level);
  const fall = level.energy - rival.estimate;
  // However rough the level is, a state that lies a whole coupling lower is not close to it.
  const clear = Math.min(doubt, search.scales.typical);
  if (fall <= clear) return neighbourOf(search.mpo, level, { ...rival, energy: rival.estimate }, doubt);
  return { state: rival.state, angle: Math.PI / 2, drop: fall + doubt, isLower: rival.energy < level.energy - clear };
}

/** The levels as they stand, each with what an untested `rival` casts of doubt on it. Sweeps may have met one just `above`. */
export function doubted(search: Search, levels: readonly Level[], rival: Rival | undefined, above?: number): Level[] {
  const highest = Math.max(levels.at(-1)!.energy, above ?? rival?.estimate ?? -Infinity);
  return levels.map((level, k) => {
    const isResolved = above !== undefined || k < levels.length - 1 || highest > level.energy + 2 * marginOf(search);
    const isClear = rival && standing(search, rival, level) === 'higher';
    const gap =
      isResolved || (isClear && highest > level.energy + marginOf(search)) ? highest - level.energy : undefined;
    if (!rival || isClear) return { ...level, gap, neighbours: [] };
    const image = k === 0 ? imageAsNeighbour(search, level, rival) : undefined;
    return { ...level, gap, neighbours: [image ?? estimatedNeighbour(search, level, rival)] };
  });
}

/** For levels of one sector, in order, that are to stay as they are. */
export function* judged(search: Search, levels: readonly Level[]): Solving<Level[]> {
  const rival = levels.length > MOST_TESTED ? undefined : yield* rivalOf(search, levels);
  return doubted(search, levels, rival).map((level, k) => ({
    ...level,
    neighbours: [...(levels[k].neighbours ?? []), ...level.neighbours!],
  }));
}
