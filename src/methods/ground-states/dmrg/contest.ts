// The levels that sweeps have found are set against their rivals, until none is lower or too close to call.
import { expectation } from '../../../networks/environments/environment';
import { bondDims, largestBond, type Mps, narrowed } from '../../../networks/mps/mps';
import type { Solving } from '../../solver';
import { asymmetryOf } from '../moves/asymmetry';
import { isBelow, marginOf, type Rival, rivalOf, weightOn } from '../moves/rival';
import { areClose, doubtBetween, neighbourOf, onward, resolved } from './close-levels';
import { findLevel, type Level, type Neighbour, randomStart, type Search } from './level';
import type { Schedule } from './schedule';
import { inOtherValley, sweptRival } from './swept-rivals';

/** The test costs as the square of the number of levels, so it takes only so many. */
export const MOST_TESTED = 12;

/** Levels beyond the wanted ones that are solved because they are close, rivals of any kind, and clusters that are turned. */
const MOST = { close: 3, rivals: 24, turns: 8 };

/** Up to this sum of the cubes of its bonds, a level takes a second or two, and a doubt is settled by solving. */
const CHEAP = 1.5e8;

/** For dearer levels, a rival must come this much closer than the margin of doubt. */
const DEAR_SHARE = 0.1;

/** A level with this weight on a lower one that was found after it is no level of its own. */
const SAME = 1e-6;

/** If the nearest rival lies higher, and mixes by less than this angle, no other is sought. */
const CLEAR = 1e-3;

const isCheap = ({ state }: Level): boolean => bondDims(state.tensors).reduce((sum, dim) => sum + dim ** 3, 0) < CHEAP;

/** The energy up to which another state is too close to the level to be passed over. */
export const ceilingOver = (search: Search, level: Level): number =>
  level.energy + (isCheap(level) ? 1 : DEAR_SHARE) * marginOf(search);

/** In a sector that holds no wanted level, only what may come below those matters. */
const ceilingIn = (search: Search, level: Level): number =>
  Math.min(ceilingOver(search, level), search.ceiling ?? Infinity);

/** Whether it is known to lie above all the levels that are wanted. */
const liesAside = ({ isEnough }: Search, { schedule, state }: Level): boolean => !!isEnough?.(schedule, state);

/** Whether the rival is lower than the level, or else too close to call. */
function standing(search: Search, rival: Rival, level: Level): 'lower' | 'close' | 'higher' {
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

const mayBeTwin = (search: Search, rival: Rival, level: Level): boolean =>
  !search.preliminary &&
  !liesAside(search, level) &&
  standing(search, rival, level) === 'higher' &&
  mayReach(rival, ceilingIn(search, level));

/** The level's own mirror image, which needs no sweeps. Undefined if that is the lower of the two. */
function imageAsNeighbour(search: Search, level: Level, { flip }: Rival): Neighbour | undefined {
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
function doubted(search: Search, levels: readonly Level[], rival: Rival | undefined, above?: number): Level[] {
  const highest = Math.max(levels.at(-1)!.energy, above ?? rival?.estimate ?? -Infinity);
  return levels.map((level, k) => {
    const isResolved = above !== undefined || k < levels.length - 1 || highest > level.energy + 2 * marginOf(search);
    const gap = isResolved ? highest - level.energy : undefined;
    if (!rival || standing(search, rival, level) === 'higher') return { ...level, gap, neighbours: [] };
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

/** Truncation alone leaves equivalent bonds unequal by less than this times the amplitude that it drops, or this share. */
const UNEQUAL = { perAmplitude: 3, least: 1e-4 };

/** Wide states are first looked at with this share of their bonds, which will do if that finds this share of what is allowed. */
const FIRST_LOOK = { share: 1 / 4, clear: 0.5 };

function lackPartner({ hamiltonian, guide }: Search, levels: readonly Level[]): boolean {
  const dropped = Math.sqrt(Math.max(...levels.map(({ schedule }) => schedule.last.largestDiscarded)));
  const [states, { space }] = [levels.map(({ state }) => state), levels[0].state];
  if (guide || space.dimension(states.length + 1) <= states.length) return false;
  const allowed = Math.max(UNEQUAL.perAmplitude * dropped, UNEQUAL.least);
  if (!levels.every(isCheap)) {
    const limit = { chi: FIRST_LOOK.share * largestBond(states[0]), cutoff: 0 };
    const narrow = states.map((state) => narrowed(state, limit));
    if (asymmetryOf(hamiltonian, narrow) < FIRST_LOOK.clear * allowed) return false;
  }
  return asymmetryOf(hamiltonian, states) > allowed;
}

/** The next level. It may show itself only at bonds nearly as wide as those of the others. */
function partnerOf(search: Search, levels: readonly Level[], stage: string): Solving<Level> {
  const { state, energy, schedule } = levels.at(-1)!;
  const isEnough = ({ floor, last }: Schedule): boolean =>
    floor > energy + marginOf(search) && (!last.capped || 2 * last.chi >= schedule.last.chi);
  const start = (): Mps => randomStart(search, state.space);
  return findLevel({ ...onward(search), isEnough }, start, levels, { stage, overall: () => 1 });
}

/**
 * The `wanted` lowest levels of a sector, followed by those that are close to them, from levels that may have missed
 * some. There are fewer if one of them has turned out to be none.
 */
export function* contested(
  search: Search,
  given: readonly Level[],
  wanted: number,
  name: string,
  turns = 0,
): Solving<Level[]> {
  const margin = marginOf(search);
  const stageOf = (own: string): string => [name, own].filter((part) => part !== '').join(', ');
  const inOrder = (all: readonly Level[]): Level[] =>
    all
      .toSorted((a, b) => a.energy - b.energy)
      .filter((level, k, sorted) => k < wanted || areClose(search, level, sorted[wanted - 1]))
      .slice(0, wanted + MOST.close);
  let levels = inOrder(given);
  let rival: Rival | undefined;
  let above: number | undefined;
  let charged: Rival['charged'];
  for (let number = 1; levels.length >= wanted; number++) {
    const top = levels[wanted - 1];
    rival = yield* rivalOf(search, levels);
    charged = rival?.charged ?? charged;
    const place = rival && (mayBeTwin(search, rival, top) ? 'close' : standing(search, rival, top));
    if (!rival || place === 'higher' || number > MOST.rivals) break;
    if (place === 'close' && levels.length === wanted + MOST.close) break;
    const image = place === 'close' && levels.length === 1 && !isCheap(top) && imageAsNeighbour(search, top, rival);
    if (image) return [{ ...top, neighbours: [image] }];

    const stage = stageOf(`rival ${number}`);
    const ceiling = ceilingIn(search, top);
    const { level, lifted, isBeaten } = yield* sweptRival(search, rival, { known: levels, ceiling, stage });
    rival = undefined;
    const [same, others] = [true, false].map((isSame) =>
      levels.filter((one) => (!lifted.includes(one) && weightOn(one.state, level.state) > SAME) === isSame),
    );
    // Narrow bonds have favoured a state that wide ones lead away from.
    if (same.some(({ energy }) => energy < level.energy + margin)) {
      if (same.length === 1 && level.energy < same[0].energy) levels = inOrder([...others, level]);
      break;
    }
    if (isBeaten) {
      if (level.energy > top.energy && areClose(search, level, top)) above = level.energy;
      break;
    }
    levels = inOrder([...others, level]);
    if (!levels.includes(level)) break;
    const isClear = (): boolean => neighbourOf(search.mpo, top, level, doubtBetween(search, top, level)).angle < CLEAR;
    if (level.energy > top.energy && isClear()) break;
  }
  if (search.preliminary || levels.length < wanted || liesAside(search, levels[0])) return levels;
  const ceiling = ceilingIn(search, levels[wanted - 1]);
  const turned = yield* inOtherValley(search, charged, { known: levels, ceiling, stage: stageOf('turned cluster') });
  const widened = turned && inOrder([...levels, turned]);
  if (widened?.includes(turned!) && turns < MOST.turns)
    return yield* contested(search, widened, wanted, stageOf('turned'), turns + 1);
  for (let count = 0; count < levels.length && levels.length < wanted + MOST.close && lackPartner(search, levels);) {
    count = levels.length;
    const partner = yield* partnerOf(search, levels, stageOf(`partner ${count}`));
    levels = inOrder([...levels, partner]);
  }
  if (levels.every(isCheap)) levels = yield* resolved(search, levels, wanted);
  return doubted(search, levels, rival, above);
}

/** The first `wanted` of the levels, which are in order, each with those of the others that it is close to. */
export const withNeighbours = (search: Search, levels: readonly Level[], wanted: number): Level[] =>
  levels.slice(0, wanted).map((level) => {
    const close = levels.filter((other) => other !== level && areClose(search, level, other));
    const found = close
      .slice(0, MOST.close + 1)
      .map((other) => neighbourOf(search.mpo, level, other, doubtBetween(search, level, other)));
    return { ...level, neighbours: [...(level.neighbours ?? []), ...found] };
  });
