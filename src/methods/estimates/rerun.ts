import type { Keys, Settings } from '../../language/fields';
import type { Problem } from '../../language/method';
import type { Outcome, Report, Solving } from '../solver';
import { awaited } from './aside';
import { type Bars, largestIn, merged, type Values } from './bars';

/** A solved problem, for those who estimate its errors. */
export interface Solved<P extends Problem> {
  readonly problem: P;
  readonly outcome: Outcome;
  /** Those of its values that can have an error. */
  readonly values: Values;
  readonly report: Report;
  /** Solves it again with some settings, or more, changed. Undefined if the method refuses them. */
  again(settings: Settings<Keys>, others?: Partial<P>): Solving<Outcome | undefined>;
}

export type Estimator = (solved: never) => Solving<Bars> | Bars;

/** With the errors added that the outcome can tell from what it holds. */
export function* withOwn({ outcome, report }: Solved<Problem>, bars: Bars): Solving<Bars> {
  return merged(bars, yield* awaited(outcome.estimate?.(report) ?? {}));
}

/** The largest weight that a solution has dropped. */
export const discardedIn = ({ values }: Outcome): number =>
  Object.hasOwn(values, 'discarded_weight') ? largestIn(values.discarded_weight.re) : 0;
