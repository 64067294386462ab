// Sweeps from a state that the moves propose, which end as soon as it is seen to be no threat.
import type { Mps } from '../../../networks/mps/mps';
import { weightOn } from '../../../networks/mps/overlap';
import type { Solving } from '../../solver';
import { type Found, isBelow, type Rival } from '../moves/rival';
import { otherValley } from '../moves/valley';
import { onward } from './close-levels';
import { findLevel, type Level, type Search } from './level';
import type { Schedule } from './schedule';

/**
 * A long, entangled state loses so much at narrow bonds that it may pass for its own rival. One that sweeps have brought
 * to this weight on a level, and no lower, is that level.
 */
const RETURNED = 0.9;

interface Trial {
  readonly known: readonly Found[];
  /** A state that ends above this energy is of no interest. */
  readonly ceiling: number;
  readonly stage: string;
}

interface Swept {
  readonly level: Level;
  /** The known levels that it was kept orthogonal to. */
  readonly lifted: readonly Found[];
  /** Whether it lies above the ceiling, or is one of the others. */
  readonly isBeaten: boolean;
}

function* swept(
  search: Search,
  start: Mps,
  lifted: readonly Found[],
  { known, ceiling, stage }: Trial,
): Solving<Swept> {
  const isEnough = ({ floor, last }: Schedule, state: Mps): boolean =>
    floor > ceiling ||
    known.some((one) => !lifted.includes(one) && last.energy > one.energy && weightOn(one.state, state) > RETURNED);
  const progress = { stage, overall: (): number => Number(!search.preliminary) };
  const level = yield* findLevel({ ...onward(search), ceiling, isEnough }, () => start, lifted, progress);
  return { level, lifted, isBeaten: isEnough(level.schedule, level.state) };
}

export function sweptRival(search: Search, rival: Rival, trial: Trial): Solving<Swept> {
  const lifted = trial.known.filter(({ energy }) => !isBelow(search, rival, energy));
  return swept(search, rival.state, lifted, trial);
}

/** The lowest level with a rigid cluster turned over, unless there is none or it is beaten. */
export function* inOtherValley(search: Search, charged: Rival['charged'], trial: Trial): Solving<Level | undefined> {
  const [lowest, highest] = [trial.known[0], trial.known.at(-1)!];
  const start = charged && !search.guide && otherValley(search, lowest.state, charged, highest.energy - lowest.energy);
  if (!start) return undefined;
  const { level, isBeaten } = yield* swept(search, start, trial.known, trial);
  return isBeaten ? undefined : level;
}
