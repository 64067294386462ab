// The levels that sweeps have found are set against their rivals, until none is lower or too close to call.
import { weightOn } from '../../../networks/mps/overlap';
import type { Solving } from '../../solver';
import { marginOf, type Rival, rivalOf } from '../moves/rival';
import { areClose, doubtBetween, neighbourOf, resolved } from './close-levels';
import { isDoublet } from './excess';
import { type Level, type Search, stageName } from './level';
import { lackPartner, partnerOf } from './partner';
import { ceilingIn, doubted, imageAsNeighbour, isCheap, liesAside, mayBeTwin, standing } from './standing';
import { inOtherValley, sweptRival } from './swept-rivals';

/** Levels beyond the wanted ones that are solved because they are close, rivals of any kind, and clusters that are turned. */
const MOST = { close: 3, rivals: 24, turns: 8 };

/** A level with this weight on a lower one that was found after it is no level of its own. */
const SAME = 1e-6;

/** If the nearest rival lies higher, and mixes by less than this angle, no other is sought. */
const CLEAR = 1e-3;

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

    const stage = stageName(name, `rival ${number}`);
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
      if (level.energy > top.energy && isDoublet(search.scales, level.energy - top.energy)) above = level.energy;
      break;
    }
    levels = inOrder([...others, level]);
    if (!levels.includes(level)) break;
    const isClear = (): boolean => neighbourOf(search.mpo, top, level, doubtBetween(search, top, level)).angle < CLEAR;
    if (level.energy > top.energy && isClear()) break;
  }
  if (levels.length < wanted) return levels;
  const ceiling = ceilingIn(search, levels[wanted - 1]);
  const turned = yield* inOtherValley(search, charged, {
    known: levels,
    ceiling,
    stage: stageName(name, 'turned cluster'),
  });
  const widened = turned && inOrder([...levels, turned]);
  if (widened?.includes(turned!) && turns < MOST.turns)
    return yield* contested(search, widened, wanted, stageName(name, 'turned'), turns + 1);
  if (search.preliminary || liesAside(search, levels[0])) return levels;
  for (let count = 0; count < levels.length && levels.length < wanted + MOST.close && lackPartner(search, levels);) {
    count = levels.length;
    const partner = yield* partnerOf(search, levels, stageName(name, `partner ${count}`));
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
