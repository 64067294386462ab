// Copies of the loops of one point, as the solver marks them, and their return on resuming.
import type { SweepEvent } from '../../methods/events';
import type { Kept, Loop, LoopEvent } from '../../methods/loop';
import { upgraded } from '../../methods/record-upgrades';
import { RECORDS, type RecordKind } from '../../methods/records';
import { BUILD } from './digests';
import { mapFields, pack, unpack } from './packing';

export interface SavedLoop {
  readonly name: string;
  readonly seed: string;
  /** How many of the same name and seed came before it. */
  readonly repeat: number;
  /** Of its record, as `methods/records.ts` lists them. Format 1 did not name the kind. */
  readonly kind?: RecordKind;
  readonly version: number;
  /** That wrote this copy. */
  readonly build: string;
  readonly measures: boolean;
  readonly closed: boolean;
  /** Only the last has its bonds. */
  readonly sweeps: readonly SweepEvent[];
  /** Packed. */
  readonly parts: unknown;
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
  /** The builds with a loop that this one cannot go on from. */
  readonly passedOver = new Set<string>();
  /** Whether the solver has found its state, and has gone on to measure and to judge it. */
  isMeasuring = false;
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

  /** Puts a loop back if it was saved and may be, and returns its sweeps so far. */
  open(loop: Loop, isAllowed = true): readonly SweepEvent[] | undefined {
    for (this.repeat = 0; this.opened.has(this.keyOf(loop));) this.repeat++;
    this.opened.add(this.keyOf(loop));
    const found = isAllowed ? this.saved.get(this.keyOf(loop)) : undefined;
    // Versions differ in the runs that they add for the errors, and those go by the names of the first.
    const isKnown = found && (found.build === BUILD || (this.repeat === 0 && !this.isMeasuring));
    const saved = isKnown && this.restore(loop, found) ? found : undefined;
    [this.sweeps, this.hasWorked] = [[...(saved?.sweeps ?? [])], !saved?.closed];
    this.wasResumed ||= saved !== undefined;
    return saved?.sweeps;
  }

  recall(loop: Loop): void {
    const saved = this.coarser().findLast(({ name, closed }) => name === loop.name && closed);
    if (saved && this.restore(loop, saved)) this.wasWarmed = true;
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
    const { kind, name, seed, measures, given } = loop;
    const parts = mapFields(loop.parts, (part) => pack((part as Kept).save(), given));
    const [{ repeat }, { version }, closed, sweeps] = [this, RECORDS[kind], moment === 'close', [...this.sweeps]];
    this.saved.set(this.keyOf(loop), {
      name,
      seed,
      repeat,
      kind,
      version,
      build: BUILD,
      measures,
      closed,
      sweeps,
      parts,
    });
    this.revision++;
    this.nextCopy = start + (this.pause > 0 ? Math.max(this.pause, (performance.now() - start) / COPY_SHARE) : 0);
  }

  private keyOf({ name, seed }: Loop): string {
    return keyOf({ name, seed, repeat: this.repeat });
  }

  private restore({ kind, parts, given, suits }: Loop, saved: SavedLoop): boolean {
    const record = (saved.kind ?? kind) === kind ? upgraded(kind, saved.version, saved.parts) : undefined;
    const isUsable = record !== undefined && suits(record as never);
    if (isUsable) for (const [name, part] of Object.entries(parts)) part.restore(unpack(record[name], given) as never);
    else this.passedOver.add(saved.build);
    return isUsable;
  }
}
