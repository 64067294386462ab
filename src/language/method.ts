import type { Boundary } from '../model/lattice';
import type { Measure, QuantumSystem, StartState } from '../model/system';
import type { Keys, Settings } from './fields';

/** One point of an experiment, with every expression worked out. */
export interface Problem<S = unknown> {
  readonly system: QuantumSystem;
  readonly start: StartState | undefined;
  readonly measures: readonly Measure[];
  readonly settings: S;
  /** For seeding the method's random numbers. */
  readonly randomKeys: readonly number[];
}

/** Why a method cannot take a problem, and which of its keys to blame, if one. */
export interface Objection {
  readonly key?: string;
  readonly message: string;
  /** A method that could take it. */
  readonly instead?: string;
}

/** All that is known of a method without loading its solver. */
export interface MethodDeclaration<K extends Keys = Keys> {
  readonly kind: string;
  readonly help: string;
  readonly papers: readonly string[];
  readonly keys: K;
  readonly boundaries: readonly Boundary[];
  /** What it gives unasked, each with a line of help. */
  readonly values: Readonly<Record<string, string>>;
  /** The names in `values` that these settings do not give. */
  withheld(settings: Settings<K>): string[];
  /** How many states it finds for measures to choose from. */
  levels(settings: Settings<K>): number;
  objection(system: QuantumSystem, settings: Settings<K>): Objection | undefined;
}
