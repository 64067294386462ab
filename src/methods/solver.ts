import type { Mps } from '../networks/mps/mps';
import type { VidalMps } from '../networks/mps/vidal-mps';
import type { StateVector } from '../networks/vectors/state-vector';
import type { RecentCache } from '../tensor/cache';
import type { Diagnostic } from './convergence/diagnostics';
import type { SolverEvent } from './events';
import type { LoopEvent } from './loop';
import type { Threads } from './threads';

export type Table = number | readonly Table[];

export interface Value {
  /** The names of its axes. */
  readonly dims: readonly string[];
  readonly re: Table;
  /** Only for a complex value. */
  readonly im?: Table;
  /** Of a number that is read off a fit: what the fit itself leaves in doubt. */
  readonly misfit?: number;
}

/** By the name of each value, the sizes of its errors in its shape. NaN stands where there is no estimate. */
export type Bars = Readonly<Record<string, Table>>;

export interface Warning {
  readonly code: string;
  readonly message: string;
}

export type Convergence = 'converged' | 'finished' | 'unconverged';

export interface Tables {
  readonly values: Readonly<Record<string, Value>>;
  /** Estimates of how far some of them are from the true ones, shaped like them. */
  readonly errors?: Readonly<Record<string, Value>>;
  /** The coordinates along the method's own axes, such as `time`, by the names that `dims` use. */
  readonly axes?: Readonly<Record<string, readonly number[]>>;
  /** Exact answers for some of the values, shaped like them. One that is not exact to rounding has a relative `precision`. */
  readonly reference?: Readonly<
    Record<string, { readonly source: string; readonly value: Value; readonly precision?: number }>
  >;
}

/** The values so far of a method that has an axis of its own. Frequent, so they are made only if asked for. */
export interface TablesEvent {
  readonly type: 'tables';
  tables(): Tables;
}

export interface FollowedCell {
  readonly chain: VidalMps;
  /** The mean charge left of the cell at the first point of the scan. */
  readonly firstCharge: number;
}

/** Adds to the diagnostics what only the search for the errors brings out. */
export type Report = (...diagnostics: Diagnostic[]) => void;

export interface Outcome extends Tables {
  readonly diagnostics: readonly Diagnostic[];
  /** Whether it did a set amount of work, and did not go on until a tolerance was met. */
  readonly isFixed?: boolean;
  /** The group that its tensors were block-sparse under. */
  readonly symmetry?: string;
  /** The errors of its values, for a method that can tell them from what it holds. */
  estimate?(report: Report): Solving<Bars> | Bars;
  /** The final state, if it can be stored. */
  state?(): Mps | undefined;
  /** The same on coupled spins, which is several times smaller to store. */
  readonly multiplet?: Mps;
  /** The final state of a method that holds it whole. */
  readonly vector?: StateVector;
  /** Of an infinite system, for a scan that follows it. */
  readonly cell?: FollowedCell;
}

/** An outcome with its errors and references, and only those diagnostics that deserve a word. */
export interface Assessed extends Outcome {
  readonly status: Convergence;
}

export type Solving<T> = Generator<SolverEvent | TablesEvent | LoopEvent, T, void>;

/** What one point of a scan leaves to the next. */
export type PreviousPoint = Pick<Outcome, 'state' | 'vector' | 'cell'>;

/** How far a start state is from the one that the file means. */
export interface StartFlaw {
  /** The weight that it lacks at one cut, and its largest bond. */
  readonly weight: number;
  readonly chi: number;
  /** Any further error of a mean, over its operator's norm. */
  readonly blur: number;
  /** The states that it might as well have been, if another level is too close to tell apart. */
  alternatives?(): Mps[];
}

/** A start state before `apply`. */
export interface Origin {
  readonly state: Mps;
  readonly diagnostics: readonly Diagnostic[];
  readonly flaw: StartFlaw;
}

/** The state of another file's last result, with what that result says of it. */
export interface StoredState extends Omit<StartFlaw, 'chi'> {
  readonly state: Mps;
  readonly isConverged: boolean;
}

/** What a solver may ask of whoever runs it. */
export interface Context {
  storedState(file: string): Solving<StoredState>;
  /** In a scan that follows its state: that of the point before, in the same sample. */
  readonly previous?: PreviousPoint;
  /** The same in any scan, if a measure compares the two. */
  readonly before?: PreviousPoint;
  /** Without them, jobs run in the solver's own thread. */
  readonly threads?: Threads;
  /** In a scan over the temperature: what its warmer points have left, for each way of cooling. */
  readonly cooled?: RecentCache<unknown>;
  /** Start states that have been found at this point, for a second run of it. */
  readonly origins?: Map<object, Origin>;
}

/** Its problem is what its declaration's subject and keys give. */
export type Solver<Found = Outcome> = (problem: never, context: Context) => Solving<Found>;

/** The start state turned out to be unusable, which is the file's fault. */
export class BadStart extends Error {}

export function worstOf(statuses: readonly Convergence[]): Convergence {
  return statuses.includes('unconverged') ? 'unconverged' : statuses.includes('finished') ? 'finished' : 'converged';
}
