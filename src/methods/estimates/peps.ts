// The errors of a PEPS: what it can tell of itself, and how far its measures are from those with one state less.
import { bondOf, type PepsProblem } from '../planar/peps/declaration';
import type { Solving } from '../solver';
import { type Bars, compared } from './bars';
import { type Solved, withOwn } from './rerun';

/** The error of a measure over what the last state of the bond has changed. The second state changes the most. */
const reachAt = (bond: number): number => (bond === 2 ? 0.3 : 1);

export function* pepsBars(solved: Solved<PepsProblem>): Solving<Bars> {
  const [{ measures }, bond] = [solved.problem, bondOf(solved.problem)];
  const other = bond > 1 && measures.length > 0 ? yield* solved.again({ bond: bond - 1 }) : undefined;
  const measured = Object.fromEntries(measures.map(({ name }) => [name, solved.values[name]]));
  return yield* withOwn(solved, other ? compared(measured, other.values, () => reachAt(bond)) : {});
}
