// Loops that a checkpoint can hold. A resumed solver runs again from its first line, and each loop that it opens is
// put back to where it was, so what lies between loops must be cheap and give the same each time. Loops do not nest.
import type { Random } from '../linalg/random';
import { describeSector } from '../model/sector';
import { Space } from '../model/space';
import type { VidalMps } from '../networks/mps/vidal-mps';
import type { PartsOf, RecordKind } from './records';

/** Part of what a loop changes: lists, maps and records of numbers, typed arrays, tensors and spectra. */
export interface Kept {
  /** The caller copies it. */
  save(): unknown;
  restore(saved: never): void;
}

export const kept = <T>(save: () => T, restore: (saved: T) => void): Kept => ({ save, restore });

/** These fields of an object. What a record holds is part of its version: see `records.ts`. */
export function fields(owner: object, ...names: string[]): Kept {
  const picked = (from: object): object => Object.fromEntries(names.map((name) => [name, Reflect.get(from, name)]));
  const missing = names.find((name) => !(name in owner));
  if (missing) throw new Error(`a ${owner.constructor.name} has no field ${missing} to save`);
  return kept(
    () => picked(owner),
    (saved) => Object.assign(owner, picked(saved)),
  );
}

/** A list, or a plain record that is declared beside its loop. */
export const whole = (plain: object): Kept =>
  kept(
    () => plain,
    (saved) => Object.assign(plain, saved),
  );

export const keptChain = (chain: VidalMps): Kept => fields(chain, 'tensors', 'schmidt', 'logNorm');

export const together = (...parts: readonly Kept[]): Kept =>
  kept(
    () => parts.map((part) => part.save()),
    (saved) => parts.forEach((part, k) => part.restore(saved[k] as never)),
  );

export interface LoopOptions {
  /**
   * The objects that the state refers to but that are made anew on resuming, and the classes of its other objects. The
   * spaces or symmetries of its tensors are among them, and the first is that of its spectra.
   */
  readonly given?: readonly object[];
  /** If the loop draws from it. */
  readonly random?: Random;
  /** Whether the state depends on the file's measures. */
  readonly measures?: boolean;
  /** Whether a record that another version wrote suits the plan of this one. It sees the parts as they are stored. */
  suits?(parts: never): boolean;
}

export interface LoopEvent {
  readonly type: 'loop';
  /**
   * At `open`, a checkpoint may replace the state. At `mark` and `close` the state is whole, and may be saved. At
   * `recall`, its `state` may be given what it ended with in a run of a lower `chi`. At `list`, its `names` are
   * given those of the loops that an earlier run has saved.
   */
  readonly moment: 'open' | 'mark' | 'close' | 'recall' | 'list';
  readonly loop: Loop;
}

export class Loop {
  readonly name: string;
  /** Tells loops of one name apart: where the random numbers stood when it began. */
  readonly seed: string;
  readonly given: readonly object[];
  readonly measures: boolean;
  readonly suits: NonNullable<LoopOptions['suits']>;
  readonly mark: LoopEvent = { type: 'loop', moment: 'mark', loop: this };
  readonly close: LoopEvent = { type: 'loop', moment: 'close', loop: this };

  constructor(
    readonly kind: RecordKind,
    name: string,
    readonly parts: Readonly<Record<string, Kept>>,
    { given = [], random, measures = false, suits = (): boolean => true }: LoopOptions,
  ) {
    const sectors = given.flatMap((one) => (one instanceof Space ? describeSector(one.sector) : []));
    this.name = [name, ...sectors].join('; ');
    this.seed = random ? Object.values(random).join() : '';
    [this.given, this.measures, this.suits] = [given, measures, suits];
    if (random) this.parts = { ...parts, random: fields(random, 'state') };
  }
}

/** The solver then yields the loop's `mark` after or before each turn, and its `close` at the end. */
export function* resumable<Kind extends RecordKind>(
  kind: Kind,
  name: string,
  parts: Readonly<Record<PartsOf<Kind>, Kept>>,
  options: LoopOptions = {},
): Generator<LoopEvent, Loop, void> {
  const loop = new Loop(kind, name, parts, options);
  yield { type: 'loop', moment: 'open', loop };
  return loop;
}

/** The `state` that this loop ended with at a lower `chi`, if the run has that and may use it. */
export function* recalled<T>(
  kind: RecordKind,
  name: string,
  options: LoopOptions,
): Generator<LoopEvent, T | undefined, void> {
  let found: T | undefined;
  const state = kept<T | undefined>(
    () => found,
    (saved) => (found = saved),
  );
  yield { type: 'loop', moment: 'recall', loop: new Loop(kind, name, { state }, options) };
  return found;
}

/** The names of the loops that this point has from earlier work. */
export function* savedLoops(): Generator<LoopEvent, readonly string[], void> {
  const names: string[] = [];
  yield { type: 'loop', moment: 'list', loop: new Loop('dmrg', '', { names: whole(names) }, {}) };
  return names;
}

/** In the name of a loop on coupled spins: by its sector, or by the `basis` of states that evolve side by side. */
const COUPLED = /\bS = |multiplet/;

/** Whether earlier work has begun the loop of this name, and has used no coupled spins in any that is `alike`. */
export function* beganUncoupled(name: RegExp, alike = name): Generator<LoopEvent, boolean, void> {
  const saved = yield* savedLoops();
  return saved.some((own) => name.test(own)) && !saved.some((own) => alike.test(own) && COUPLED.test(own));
}

/** In the name of a loop whose steps the file has left open. */
export const BY_DEFAULT = '; default steps';
