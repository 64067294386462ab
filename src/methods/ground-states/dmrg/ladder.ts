import type { Space } from '../../../model/space';
import type { Mps } from '../../../networks/mps/mps';
import type { Solving } from '../../solver';
import { contested } from './contest';
import { grownState } from './grow';
import { converge, findLevel, type Level, randomStart, type Search, stageName } from './level';
import { MOST_TESTED } from './standing';

/** A level that turns out to be none is sought again, but not for ever. */
const MOST_TESTS = 4;

/** The levels of one sector, found one after another. */
export class Ladder {
  levels: Level[] = [];
  /** How many of the lowest have stood the test against their rivals. */
  private tested = 0;
  private failures = 0;
  /** The energy of the first level that a test has let go as unwanted. */
  private dropped = -Infinity;
  private readonly exhaustion: boolean[] = [];

  constructor(
    readonly space: Space,
    private readonly name: string,
    private readonly start: Mps | undefined,
  ) {}

  get isExhausted(): boolean {
    const { length } = this.levels;
    return length > 0 && (this.exhaustion[length] ??= this.space.dimension(length + 1) <= length);
  }

  /** No level that is yet to be found is expected below this. */
  get floor(): number | undefined {
    return this.isExhausted
      ? Infinity
      : this.levels.length > 0
        ? Math.max(this.levels.at(-1)!.energy, this.dropped)
        : undefined;
  }

  /** Sweeps can miss a level and meet it later. While they do, there may be more to meet. */
  get isOutOfOrder(): boolean {
    const last = this.levels.at(-1);
    return this.levels.some((earlier) => last!.energy < earlier.energy - earlier.schedule.margin);
  }

  /** Finds the next level, or all of them if they share their blocks. The whole search has found `done` already. */
  *climb(search: Search, done: number): Solving<void> {
    const { states, targets, warmup } = search.settings;
    const { space, levels } = this;
    this.dropped = -Infinity;
    const stageOf = (level: number): string => stageName(this.name, states > 1 ? `level ${level}` : '');
    const first = levels.length > 0 ? undefined : warmup === 'grow' ? yield* grownState(search, space) : this.start;
    const start = (): Mps => first ?? randomStart(search, space);
    const overall = (fraction: number): number => (done + fraction) / Math.max(states, done + 1);
    if (targets === 'averaged' && levels.length === 0) {
      const stages = Array.from({ length: Math.min(states, space.dimension(states)) }, (_, level) => stageOf(level));
      const together = (fraction: number): number => Math.max(fraction, done / states);
      levels.push(...(yield* converge(search, start(), { stages, overall: together })));
    } else levels.push(yield* findLevel(search, start, levels, { stage: stageOf(levels.length), overall }));
  }

  /** Sets the `wanted` lowest against their rivals. False if that was done before, or cannot be done. */
  *test(search: Search, wanted: number): Solving<boolean> {
    if (wanted <= this.tested || this.failures === MOST_TESTS || this.levels.length > MOST_TESTED) return false;
    const before = this.levels.map(({ energy }) => energy).sort((a, b) => a - b);
    this.levels = yield* contested(search, this.levels, wanted, this.name);
    const isAsBefore = this.levels.every(({ energy }, k) => energy === before[k]);
    this.dropped = isAsBefore ? (before[this.levels.length] ?? -Infinity) : -Infinity;
    if (this.levels.length < wanted) this.failures++;
    else this.tested = wanted;
    return true;
  }
}

interface Begun {
  readonly name?: string;
  readonly start?: Mps;
  /** Levels that have been found already. */
  readonly known?: readonly Level[];
}

/** The lowest levels of one sector in order, and after them any that are close to them. */
export function* levelsOf(
  search: Search,
  space: Space,
  { name = '', start, known = [] }: Begun = {},
): Solving<Level[]> {
  const { states, sweeps } = search.settings;
  const ladder = new Ladder(space, name, start);
  ladder.levels = [...known];
  const climbTo = function* (wanted: number): Solving<void> {
    while (ladder.levels.length < wanted) yield* ladder.climb(search, ladder.levels.length);
  };
  const tested = Math.min(states, MOST_TESTED);
  do yield* climbTo(tested);
  while (sweeps === undefined && (yield* ladder.test(search, tested)));
  yield* climbTo(states);
  while (sweeps === undefined && ladder.levels.length < 2 * states && ladder.isOutOfOrder && !ladder.isExhausted)
    yield* ladder.climb(search, ladder.levels.length);
  return ladder.levels.toSorted((a, b) => a.energy - b.energy);
}
