// Copies of the loops of one point, as the solver marks them, and their return on resuming.
import type { SweepEvent } from '../methods/events';
import type { Loop, LoopEvent } from '../methods/loop';
import { pack, unpack } from './packing';

export interface SavedLoop {
  readonly name: string;
  readonly seed: string;
  /** How many of the same name and seed came before it. */
  readonly repeat: number;
  readonly measures: boolean;
  readonly closed: boolean;
  /** Only the last has its bonds. */
  readonly sweeps: readonly SweepEvent[];
  /** Packed. */
  readonly parts: readonly unknown[];
}

/** Copies at marks may take this share of the time at most. */
const COPY_SHARE = 0.02;

const keyOf = ({ name, seed, repeat }: Pick<SavedLoop, 'name' | 'seed' | 'repeat'>): string =>
  `${name}\n${seed}\n${repeat}`;

export class Journal {
  /** Goes up with each copy. */
  revision = 0;
  /** Whether a loop was put back, and whether one took up the state of a lower `chi`. */
  wasResumed = false;
  wasWarmed = false;
  private readonly saved: Map<string, SavedLoop>;
  private readonly opened = new Set<string>();
  private repeat = 0;
  private sweeps: SweepEvent[] = [];
  /** Whether the loop that is open has done anything since its last copy. */
  private hasWorked = false;
  private nextCopy: number;

  /** Marks less than `pause` milliseconds after a copy are passed over. `coarser` gives the loops of a lower `chi`. */
  constructor(
    saved: readonly SavedLoop[],
    private readonly pause: number,
    private readonly coarser: () => readonly SavedLoop[] = () => [],
  ) {
    this.saved = new Map(saved.map((loop) => [keyOf(loop), loop]));
    this.nextCopy = performance.now() + pause;
  }

  /** With those that a resumed solver has yet to reach. */
  get loops(): SavedLoop[] {
    return [...this.saved.values()];
  }

  /** Puts a loop back if it was saved, and returns its sweeps so far. */
  open(loop: Loop): readonly SweepEvent[] | undefined {
    for (this.repeat = 0; this.opened.has(this.keyOf(loop));) this.repeat++;
    this.opened.add(this.keyOf(loop));
    const saved = this.saved.get(this.keyOf(loop));
    [this.sweeps, this.hasWorked] = [[...(saved?.sweeps ?? [])], !saved?.closed];
    if (saved) restore(loop, saved);
    this.wasResumed ||= saved !== undefined;
    return saved?.sweeps;
  }

  recall(loop: Loop): void {
    const saved = this.coarser().findLast(({ name, closed }) => name === loop.name && closed);
    if (saved) restore(loop, saved);
    this.wasWarmed ||= saved !== undefined;
  }

  /** Of the solver's other events. */
  note(sweep: SweepEvent | undefined): void {
    this.hasWorked = true;
    if (!sweep) return;
    if (this.sweeps.length > 0) this.sweeps.push({ ...this.sweeps.pop()!, bonds: [] });
    this.sweeps.push(sweep);
  }

  copy({ moment, loop }: LoopEvent): void {
    const start = performance.now();
    if (!this.hasWorked || (moment === 'mark' && start < this.nextCopy)) return;
    const { name, seed, measures, given } = loop;
    const parts = loop.parts.map((part) => pack(part.save(), given));
    const [{ repeat }, closed] = [this, moment === 'close'];
    this.saved.set(this.keyOf(loop), { name, seed, repeat, measures, closed, sweeps: [...this.sweeps], parts });
    this.revision++;
    this.nextCopy = start + (this.pause > 0 ? Math.max(this.pause, (performance.now() - start) / COPY_SHARE) : 0);
  }

  private keyOf({ name, seed }: Loop): string {
    return keyOf({ name, seed, repeat: this.repeat });
  }
}

function restore({ parts, given }: Loop, saved: SavedLoop): void {
  parts.forEach((part, k) => part.restore(unpack(saved.parts[k], given) as never));
}
