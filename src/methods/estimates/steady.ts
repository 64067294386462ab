// The errors of steady states.
import type { Problem } from '../../language/method';
import { type Bars, barsFor, largestIn, physical, ROUNDING, unitOf, type Values } from './bars';

/** `share` is how far the local probabilities may be off. */
export function steadyBars(values: Values, measures: Problem['measures'], share: number): Bars {
  const unit = (name: string, size: number): number =>
    measures.some((measure) => measure.name === name) ? unitOf(name, measures) : name === 'density' ? 1 : 3 * size;
  return barsFor(physical(values, measures), (name, { re }) => (share + ROUNDING) * unit(name, largestIn(re)));
}
