import type { Problem } from '../language/method';
import type { Mps } from '../networks/mps';
import type { SolverEvent } from './events';

export type Table = number | readonly Table[];

export interface Value {
  /** The names of its axes. */
  readonly dims: readonly string[];
  readonly re: Table;
  /** Only for a complex value. */
  readonly im?: Table;
}

export interface Warning {
  readonly code: string;
  readonly message: string;
}

export type Convergence = 'converged' | 'finished' | 'unconverged';

export interface Outcome {
  readonly status: Convergence;
  readonly values: Readonly<Record<string, Value>>;
  readonly warnings: readonly Warning[];
  /** The lowest state, if it can be stored. */
  state(): Mps | undefined;
}

export type Solving<T> = Generator<SolverEvent, T, void>;

/** `stored` is the state that the problem's `from` names. */
export type Solver<S = never> = (problem: Problem<S>, stored: Mps | undefined) => Solving<Outcome>;

/** The start state turned out to be unusable, which is the file's fault. */
export class BadStart extends Error {}

export function worstOf(statuses: readonly Convergence[]): Convergence {
  return statuses.includes('unconverged') ? 'unconverged' : statuses.includes('finished') ? 'finished' : 'converged';
}
