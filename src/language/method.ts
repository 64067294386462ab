import type { Boundary } from '../model/lattice';
import type { Measure, Probe, QuantumSystem } from '../model/system';
import type { Report } from './diagnostic';
import type { Keys, Settings } from './fields';
import type { Params } from './params';
import type { Entry } from './yaml';

/** The entries at the top of a file, under their declared names. */
export type Sections = ReadonlyMap<string, Entry>;

/** A file whose top level has been checked. */
export interface ParsedFile {
  readonly text: string;
  readonly sections: Sections;
  readonly report: Report;
  /** The bytes of a file that this one names. Throws if it cannot be read. */
  load(name: string): Uint8Array;
}

/** What every subject gives. */
export interface Described {
  /** The values that the file asks for, beyond the method's own. */
  readonly measures: readonly (Pick<Measure, 'name'> & Partial<Pick<Measure, 'axes' | 'probe'>>)[];
}

/** A kind of thing that files describe and methods solve, such as a quantum model on a lattice. */
export interface Subject<D extends Described = Described> {
  /** For messages: "a quantum model". */
  readonly noun: string;
  /** The top-level keys that it reads. Subjects that share a key each give the shape that they take. */
  readonly keys: Keys;
  /** The keys that it cannot do without, each with an example line. */
  readonly required: Readonly<Record<string, string>>;
  /** Whether the file plainly describes this subject. It must not throw: a file in doubt goes to its method's subject. */
  recognises(sections: Sections): boolean;
  /** The params as the rest of the file sees them, if the method gives one of them its value. */
  paramsFor?(params: Params, settings: Settings<Keys>): Params;
  /** Throws `InputError`, or records errors in the file's report. */
  read(file: ParsedFile, params: Params, method: MethodDeclaration, settings: Settings<Keys>): D;
}

/** One point of an experiment, with every expression worked out. */
export type Problem<D extends Described = Described, S = Settings<Keys>> = D & {
  readonly settings: S;
  /** For seeding the method's random numbers. */
  readonly randomKeys: readonly number[];
  /** Whether the file has `errors: false`. */
  readonly skipsErrors?: boolean;
  /** Whether it is one of several points. */
  readonly isScanned?: boolean;
};

/** Why a method cannot take a problem. */
export interface Objection {
  /** What to blame: one of the method's keys, or a top-level section; otherwise the method's kind. */
  readonly key?: string;
  readonly section?: string;
  readonly message: string;
  /** A method that could take it. */
  readonly instead?: string;
}

/** The method's own, after the one that all methods without `takesSpin` share. */
export function objectionOf(method: MethodDeclaration, problem: Problem): Objection | undefined {
  const { system } = problem as { system?: QuantumSystem };
  if (system?.spin === undefined || method.takesSpin) return method.objection(problem);
  return {
    section: 'sector',
    message:
      'this method cannot fix the total spin, so give Sz in place of S; dmrg, idmrg, vumps, exact, tebd and tdvp can',
  };
}

/** A plot that takes more than one value, or less than all of one. It is left out if a value is. */
export type FigureDeclaration =
  /** The largest entry of a value along its last axis. */
  | { readonly kind: 'largest'; readonly title: string; readonly of: string }
  /** One list against another, with a colour for each entry of a third. */
  | { readonly kind: 'scatter'; readonly title: string; readonly x: string; readonly y: string; readonly by: string }
  /** A dispersion, or `all` of several, under the `edge` of a continuum. The areas of its points are their `weights`. */
  | {
      readonly kind: 'band';
      readonly title: string;
      readonly of: string;
      readonly all: string;
      readonly edge: string;
      readonly weights: readonly [of: string, all: string];
    };

/** All that is known of a method without loading its solver. */
export interface MethodDeclaration<K extends Keys = Keys, D extends Described = Described> {
  /** As files write it. Methods of one kind differ in `subject` or `applies`, and in `id`. */
  readonly kind: string;
  /** Names its solver, if the kind does not. */
  readonly id?: string;
  readonly help: string;
  readonly papers: readonly string[];
  readonly subject: Subject<D>;
  readonly keys: K;
  readonly boundaries: readonly Boundary[];
  /** What it gives unasked, each with a line of help. */
  readonly values: Readonly<Record<string, string>>;
  /** What it can measure beyond the means of operators. */
  readonly probes?: readonly Probe['kind'][];
  /** Whether its sector may have the total spin. */
  readonly takesSpin?: boolean;
  /** Whether it takes a sum over all pairs of an infinite chain. */
  readonly takesPairs?: boolean;
  readonly figures?: readonly FigureDeclaration[];
  /** The value that says how far along one of its axes the others can be trusted. */
  readonly trusted?: { readonly axis: string; readonly until: string };
  /** Whether it goes on from a warmer point of a scan, so that those points are best solved in one process. */
  readonly coolsOnce?: boolean;
  /** Whether a file that names this kind means this method. If none does, the first without `applies` is meant. */
  applies?(sections: Sections): boolean;
  /** The names in `values` that it does not give for this problem. */
  withheld(problem: Problem<D, Settings<K>>): string[];
  objection(problem: Problem<D, Settings<K>>): Objection | undefined;
  /** The bytes that it will need at most, roughly; undefined if only running can tell. */
  memory?(problem: Problem<D, Settings<K>>): number | undefined;
}
