import type { Space } from '../../../model/space';
import { type Mps, randomState } from '../../../networks/mps';
import type { Solving } from '../../solver';
import { grownState } from './grow';
import { converge, findLevel, type Level, type Search } from './level';

/** Enough states at each bond of a random start to hold every nearby charge, and both sides of a broken symmetry. */
export const RANDOM_CHI = 12;

export const randomStart = ({ random, mpo }: Search, space: Space): Mps =>
  randomState(space, RANDOM_CHI, random, mpo.complex);

/** The levels of one sector, found one after another. */
export class Ladder {
  readonly levels: Level[] = [];
  /** Levels that were found together with the first. */
  private waiting: Level[] = [];

  constructor(
    readonly space: Space,
    private readonly name: string,
    private readonly start: Mps | undefined,
  ) {}

  get isExhausted(): boolean {
    return this.levels.length > 0 && this.space.dimension(this.levels.length + 1) <= this.levels.length;
  }

  /** Sweeps can miss a level and meet it later. While they do, there may be more to meet. */
  get isOutOfOrder(): boolean {
    const last = this.levels.at(-1);
    const margin = ({ schedule }: Level): number => 10 * (schedule.threshold + schedule.truncationError);
    return this.levels.some((earlier) => last!.energy < earlier.energy - margin(earlier));
  }

  /** `done` levels of the whole search have been found already. */
  *climb(search: Search, done: number): Solving<Level> {
    const { states, targets, warmup } = search.settings;
    const { space, levels } = this;
    const stageOf = (level: number): string =>
      [this.name, states > 1 ? `level ${level}` : ''].filter((part) => part !== '').join(', ');
    const first = levels.length > 0 ? undefined : warmup === 'grow' ? yield* grownState(search, space) : this.start;
    const start = (): Mps => first ?? randomStart(search, space);
    const overall = (fraction: number): number => (done + fraction) / Math.max(states, done + 1);
    if (targets === 'averaged' && levels.length === 0) {
      const stages = Array.from({ length: Math.min(states, space.dimension(states)) }, (_, level) => stageOf(level));
      this.waiting = yield* converge(search, start(), {
        stages,
        overall: (fraction) => Math.max(fraction, done / states),
      });
    }
    const level =
      this.waiting.shift() ?? (yield* findLevel(search, start, levels, { stage: stageOf(levels.length), overall }));
    levels.push(level);
    return level;
  }
}

/** The lowest levels of one sector, in order. */
export function* levelsOf(search: Search, space: Space, start: Mps | undefined): Solving<Level[]> {
  const { states, sweeps } = search.settings;
  const ladder = new Ladder(space, '', start);
  const needsMore = (found: number): boolean =>
    found < states || (sweeps === undefined && found < 2 * states && ladder.isOutOfOrder && !ladder.isExhausted);
  while (needsMore(ladder.levels.length)) yield* ladder.climb(search, ladder.levels.length);
  return ladder.levels.toSorted((a, b) => a.energy - b.energy).slice(0, states);
}
