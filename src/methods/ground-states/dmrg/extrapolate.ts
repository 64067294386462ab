// A converged level at smaller bond dimensions, for its error and its extrapolation.
import type { Solving } from '../../solver';
import { converge, findLevel, type Level, type Search } from './level';
import { takesSquare } from './variance';

/** The shares of `chi` through which a line is fitted, besides the whole, and the sweeps that settle each. */
const STAGES = { shares: [0.8, 0.64, 0.5], sweeps: 3 };

/** Measures take a second sweep to settle. */
export const HALVED = { share: 0.5, sweeps: 2 };

/** The first `count` levels after some sweeps, by default with no noise, at a share of the `chi` that the `finest` have. */
export function* coarsened(
  search: Search,
  levels: readonly Level[],
  {
    share,
    sweeps,
    count = levels.length,
    finest = levels,
    noise = [0],
  }: { share: number; sweeps: number; count?: number; finest?: readonly Level[]; noise?: number[] },
): Solving<Level[]> {
  const found: Level[] = [];
  for (const [number, { state }] of levels.slice(0, count).entries()) {
    if (found[number]) continue;
    const chi = Math.ceil(share * finest[number].schedule.last.chi);
    // Levels from different sectors have their own density matrices, or need not be lifted.
    const alike = [...levels.keys()].filter((k) => levels[k].state.space === state.space);
    const at = (cap: number): Search => ({
      ...search,
      keepsStart: true,
      isSquared: takesSquare(search, finest[number].state),
      settings: {
        ...search.settings,
        accuracy: undefined,
        cutoff: finest[number].schedule.cutoff,
        chi: [cap],
        sweeps,
        noise,
      },
    });
    const stageOf = (k: number): string => `${levels.length > 1 ? `level ${k} ` : ''}at chi ${chi}`;
    const overall = (): number => 1;
    if (search.settings.targets === 'averaged') {
      const together = yield* converge(at(Math.max(chi, alike.length)), state, { stages: alike.map(stageOf), overall });
      alike.forEach((k, place) => (found[k] = together[place]));
    } else {
      const lower = alike.filter((k) => k < number).map((k) => levels[k]);
      found[number] = yield* findLevel(at(chi), () => state, lower, { stage: stageOf(number), overall });
    }
  }
  return found.slice(0, count);
}

/** The levels at rising `chi`, up to their own. Each stage starts from the finer one, so all lie in one minimum. */
export function* stagesOf(search: Search, levels: readonly Level[]): Solving<(readonly Level[])[]> {
  const stages = [levels];
  for (const share of STAGES.shares)
    stages.unshift(yield* coarsened(search, stages[0], { share, sweeps: STAGES.sweeps, finest: levels }));
  return stages;
}

/** A state that is far too narrow has about the same variance at any `chi`. Below this fall, 1 / `chi` stands for it. */
const LEAST_FALL = 1.5;

/**
 * What the error of each stage is taken to go as: the variance, which unlike a discarded weight sees all of it
 * (Hubig, Haegeman and Schollwöck, "Error estimates for extrapolations with matrix-product states").
 */
export function weightsOf(stages: readonly Level[]): number[] {
  const weights = stages.map(({ variance }) => variance());
  const isSaturated = weights[0] < LEAST_FALL * weights.at(-1)!;
  return isSaturated ? stages.map(({ schedule }) => 1 / schedule.last.chi) : weights;
}
