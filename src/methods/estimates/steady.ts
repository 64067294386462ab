// The errors of steady states.
import type { Problem } from '../../language/method';
import type { Equation } from '../non-hermitian/steady/equation';
import type { Relaxed } from '../non-hermitian/steady/relax';
import { distance as apart, type LocalStates, meansIn } from '../non-hermitian/steady/soundness';
import { type Bars, barsFor, distance, largestIn, physical, ROUNDING, unitOf, type Values } from './bars';

/** Fewer states than this on the way say too little of how a value moves. */
const LEAST_PASSED = 4;

/** For each value: the most that it has moved with the local probabilities on the way, over how far they have. */
export function responsesOn({ local, passed }: Relaxed, equation: Equation): Record<string, number> {
  const valuesIn = (states: LocalStates): Values => equation.values(meansIn(states, equation), NaN);
  const [now, earlier] = [valuesIn(local), passed.filter((old) => apart(local, old) > ROUNDING)];
  const responses: Record<string, number> = {};
  for (const old of earlier.length < LEAST_PASSED ? [] : earlier)
    for (const [name, value] of Object.entries(valuesIn(old))) {
      const moves = [distance(value, now[name])].flat(Infinity as 1) as number[];
      responses[name] = moves.reduce((most, move) => Math.max(most, move / apart(local, old)), responses[name] ?? 0);
    }
  return responses;
}

/** No response is taken to be below this share of the operator's norm. */
const LEAST_RESPONSE = 0.02;

/** `share` is how far the local probabilities may be off. A value with no response moves by its operator's norm. */
export function steadyBars(
  values: Values,
  measures: Problem['measures'],
  { scale, sites }: Equation,
  share: number,
  responses: Readonly<Record<string, number>> = {},
): Bars {
  const unit = (name: string, size: number): number => {
    if (name === 'density' || measures.some((measure) => measure.name === name)) return unitOf(name, measures);
    // A current may be a small difference of hops, whose errors cancel along the chain but for those at its ends.
    return name === 'current' ? size + scale / (2 * sites.length) : 3 * size;
  };
  return barsFor(physical(values, measures), (name, { re }) => {
    const most = unit(name, largestIn(re));
    return ROUNDING * most + share * (responses[name] < most ? Math.max(responses[name], LEAST_RESPONSE * most) : most);
  });
}
