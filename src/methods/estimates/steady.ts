// The errors of steady states.
import type { Problem } from '../../language/method';
import type { Equation } from '../non-hermitian/steady/equation';
import { type Bars, barsFor, largestIn, physical, ROUNDING, unitOf, type Values } from './bars';

/** `share` is how far the local probabilities may be off. */
export function steadyBars(
  values: Values,
  measures: Problem['measures'],
  { scale, sites }: Equation,
  share: number,
): Bars {
  const unit = (name: string, size: number): number => {
    if (name === 'density' || measures.some((measure) => measure.name === name)) return unitOf(name, measures);
    // A current may be a small difference of hops, whose errors cancel along the chain but for those at its ends.
    return name === 'current' ? size + scale / (2 * sites.length) : 3 * size;
  };
  return barsFor(physical(values, measures), (name, { re }) => (share + ROUNDING) * unit(name, largestIn(re)));
}
