// The saved work of the point under way: what it goes on from, and when its checkpoint is written.
import type { Point } from '../../language/point';
import type { SweepEvent } from '../../methods/events';
import type { LoopEvent } from '../../methods/loop';
import { BUILD } from './digests';
import { messageOf } from '../input/files';
import { Journal, type SavedLoop } from './journal';
import type { Result } from '../results/result';
import type { WorkCache } from './work-cache';
import type { Starts } from './starts';
import type { Checkpoint, Work } from './work';

/** `tn measure` would have to solve. */
export class NothingToMeasure extends Error {}

/** Milliseconds of work that a stop may lose beyond the turn of the loop that is under way. */
const LONGEST_PAUSE = 250;

/** Checkpoints at intervals may take this share of the time at most. */
const WRITE_SHARE = 0.05;

/** The last of its `chi`, or Infinity if it has no cap. */
export function capOf({ problem: { settings } }: Point): number {
  const chi: unknown = Array.isArray(settings.chi) ? settings.chi.at(-1) : settings.chi;
  return typeof chi === 'number' ? chi : Infinity;
}

/** With these settings the answer depends on the way to it, and not only on where the sweeps settle. */
function mayWarm({ method, problem: { settings } }: Point): boolean {
  return (method.id ?? method.kind) === 'dmrg' && !settings.sweeps && !settings.reorder && !settings.extrapolate;
}

export class PointKeeper {
  readonly journal: Journal;
  /** What was spent on it before this run. */
  readonly earlier: Result['seconds'];
  /** Milliseconds that the last checkpoint took to write. */
  writeTime = 0;
  private readonly from: Checkpoint | undefined;
  private coarser: ReturnType<WorkCache['coarser']> | null = null;
  private written = 0;
  private nextWrite: number;

  /** `spent` gives the seconds of this run. Throws `NothingToMeasure`. */
  constructor(
    private readonly cache: WorkCache,
    private readonly index: number,
    private readonly point: Point,
    private readonly label: string,
    private readonly spent: () => Result['seconds'],
    private readonly starts: Pick<Starts, 'used'>,
  ) {
    const { interval, purpose } = cache.keeping;
    this.from = cache.checkpoint(index);
    if (purpose === 'measure' && !this.from) this.refuse();
    this.earlier = this.from?.seconds ?? { solve: 0, total: 0 };
    this.journal = new Journal(this.from?.loops ?? [], Math.min(1000 * interval, LONGEST_PAUSE), () => this.lower());
    this.nextWrite = performance.now() + 1000 * interval;
  }

  /** So far, with what went before this run. */
  get work(): Work {
    const [{ solve, total }, { from, journal, earlier }] = [this.spent(), this];
    const inherited = journal.wasResumed ? from!.builds : [];
    return {
      seconds: { total: earlier.total + total, solve: earlier.solve + solve },
      warmedFrom: from?.warmedFrom ?? (journal.wasWarmed ? this.coarser?.chi : undefined),
      builds: [...new Set([...inherited, BUILD])],
      starts: this.starts.used,
    };
  }

  /** Returns the sweeps of a loop that has been put back. */
  handle(event: LoopEvent): readonly SweepEvent[] {
    const { moment, loop } = event;
    const isMeasuring = this.cache.keeping.purpose === 'measure';
    if (moment === 'open') {
      const sweeps = this.journal.open(loop, !loop.measures || this.hasSameStarts);
      if (!sweeps && isMeasuring && loop.measures && !this.journal.isMeasuring) this.refuse();
      for (const build of this.journal.passedOver)
        this.cache.tell(`a checkpoint of ${build} does not suit this version, so that part of its point starts over`);
      if (sweeps && !isMeasuring) this.cache.tell('going on from a saved state');
      return sweeps ?? [];
    }
    try {
      if (moment === 'list') loop.parts.names.restore((this.from?.loops ?? []).map(({ name }) => name) as never);
      else if (moment === 'recall') this.journal.recall(loop);
      else if (!isMeasuring) this.journal.copy(event);
    } catch (error) {
      this.cache.warn('no-checkpoint', `the state could not be copied for a checkpoint: ${messageOf(error)}`);
    }
    if (moment === 'recall' && this.journal.wasWarmed && !this.from)
      this.cache.tell(`also trying the state that was solved at chi = ${this.coarser!.chi} as a start`);
    return [];
  }

  get isUnsaved(): boolean {
    return this.journal.revision > this.written;
  }

  /** Writes a checkpoint if one is due. */
  tend(): void {
    if (this.isUnsaved && performance.now() >= this.nextWrite) this.save();
  }

  save(): void {
    if (!this.isUnsaved) return;
    const [start, { interval }] = [performance.now(), this.cache.keeping];
    if (this.cache.saveCheckpoint(this.index, this.checkpoint)) this.written = this.journal.revision;
    this.writeTime = performance.now() - start;
    this.nextWrite = start + (interval > 0 ? Math.max(1000 * interval, this.writeTime / WRITE_SHARE) : 0);
  }

  /** Once it is solved. */
  finish(isNeeded: boolean): void {
    if (this.cache.keeping.purpose !== 'measure')
      this.cache.saveSolved(this.index, capOf(this.point), this.checkpoint, isNeeded);
  }

  private get checkpoint(): Checkpoint {
    const { work, from, journal } = this;
    // Loops that the solver has yet to reach are still in it.
    return { ...work, builds: [...new Set([...(from?.builds ?? []), ...work.builds])], loops: journal.loops };
  }

  /** A state that has been solved again may have another phase, or be another member of its level. */
  private get hasSameStarts(): boolean {
    const now = new Map(this.starts.used.map(({ name, sha256 }) => [name, sha256]));
    return (this.from?.starts ?? []).every(({ name, sha256 }) => (now.get(name) ?? sha256) === sha256);
  }

  /** A resumed point starts warm only if it did so the first time. */
  private lower(): readonly SavedLoop[] {
    const isWanted = mayWarm(this.point) && (!this.from || this.from.warmedFrom !== undefined);
    if (this.coarser === null) this.coarser = isWanted ? this.cache.coarser(this.index, capOf(this.point)) : undefined;
    return this.coarser?.loops ?? [];
  }

  private refuse(): never {
    throw new NothingToMeasure(
      `no stored state can take these measures${this.label && ` at ${this.label}`}. One is left by a run with the same model and settings, unless the method measures along its way, as in time; use tn run`,
    );
  }
}
