// Loops that a checkpoint can hold. A resumed solver runs again from its first line, and each loop that it opens is
// put back to where it was, so what lies between loops must be cheap and give the same each time. Loops do not nest.
import type { Random } from '../linalg/random';
import { describeSector } from '../model/sector';
import { Space } from '../model/space';

/** Part of what a loop changes: lists, maps and records of numbers, typed arrays, tensors and spectra. */
export interface Kept {
  /** The caller copies it. */
  save(): unknown;
  restore(saved: never): void;
}

export const kept = <T>(save: () => T, restore: (saved: T) => void): Kept => ({ save, restore });

/** Every field of an object, or entry of a list, but for functions and the `constants`. */
export const fieldsOf = (owner: object, ...constants: string[]): Kept =>
  kept(
    () =>
      Object.fromEntries(
        Object.entries(owner).filter(([name, value]) => typeof value !== 'function' && !constants.includes(name)),
      ),
    (saved) => Object.assign(owner, saved),
  );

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
}

export interface LoopEvent {
  readonly type: 'loop';
  /**
   * At `open`, a checkpoint may replace the state. At `mark` and `close` the state is whole, and may be saved. At
   * `recall`, the first part may be given what it ended with in a run of a lower `chi`.
   */
  readonly moment: 'open' | 'mark' | 'close' | 'recall';
  readonly loop: Loop;
}

export class Loop {
  readonly name: string;
  /** Tells loops of one name apart: where the random numbers stood when it began. */
  readonly seed: string;
  readonly given: readonly object[];
  readonly measures: boolean;
  readonly mark: LoopEvent = { type: 'loop', moment: 'mark', loop: this };
  readonly close: LoopEvent = { type: 'loop', moment: 'close', loop: this };

  constructor(
    name: string,
    readonly parts: readonly Kept[],
    { given = [], random, measures = false }: LoopOptions,
  ) {
    const sectors = given.flatMap((one) => (one instanceof Space ? describeSector(one.sector) : []));
    this.name = [name, ...sectors].join('; ');
    this.seed = random ? Object.values(random).join() : '';
    [this.given, this.measures] = [given, measures];
    if (random) this.parts = [...parts, fieldsOf(random)];
  }
}

/** The solver then yields the loop's `mark` after or before each turn, and its `close` at the end. */
export function* resumable(
  name: string,
  parts: readonly Kept[],
  options: LoopOptions = {},
): Generator<LoopEvent, Loop, void> {
  const loop = new Loop(name, parts, options);
  yield { type: 'loop', moment: 'open', loop };
  return loop;
}

/** What the first part of this loop ended with at a lower `chi`, if the run has that and may use it. */
export function* recalled<T>(name: string, options: LoopOptions): Generator<LoopEvent, T | undefined, void> {
  let found: T | undefined;
  const part = kept<T | undefined>(
    () => found,
    (saved) => (found = saved),
  );
  yield { type: 'loop', moment: 'recall', loop: new Loop(name, [part], options) };
  return found;
}
