// The finished points, checkpoints and solved states of one experiment, in the work folder of its file.
import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Experiment } from '../language/experiment';
import type { Warning } from '../methods/solver';
import { encodeCheckpoint, readCheckpoint } from './checkpoint-file';
import { messageOf } from './files';
import type { SavedLoop } from './journal';
import type { Keeping } from './keeping';
import { BUILD, keysOf, type PointKeys } from './point-keys';
import { replaceFile } from './replace-file';
import type { SolvedPoint } from './report';
import type { Result, Trace } from './result';
import { Store } from './store';
import { dropOrphans } from './unfinished';
import type { PointWarning } from './warnings';

export interface DonePoint {
  readonly point: SolvedPoint;
  readonly warnings: readonly PointWarning[];
  /** Those that are of the whole run, whichever point meets them. */
  readonly shared: readonly Warning[];
  readonly seconds: Result['seconds'];
  /** The `chi` of the stored state that it began from. */
  readonly warmedFrom?: number;
  /** Whether this run took it up from a checkpoint or a solved state. */
  readonly wasResumed?: boolean;
  /** Only of the last point of a scan. The state is encoded. */
  readonly final?: { readonly trace: Trace; readonly state?: Uint8Array };
}

export interface Checkpoint {
  readonly loops: readonly SavedLoop[];
  readonly seconds: Result['seconds'];
  readonly warmedFrom?: number;
}

interface Stamp {
  readonly build: string;
  /** The key of the point, and its coordinates in words. */
  readonly key: string;
  readonly at: string;
  readonly batch: string | undefined;
}

/** Seconds of work that are worth waiting for the disk. */
const WORTH_A_FLUSH = 10;

/** Milliseconds after which a temporary file is that of a process that was killed. */
const ABANDONED = 3600_000;

export interface Place {
  readonly file: string;
  readonly out?: string;
  readonly backend: string;
}

export class Shelf {
  /** What could not be read or written. */
  readonly warnings: Warning[] = [];
  private readonly told = new Set<string>();
  private readonly folder: string;
  private readonly keys: readonly PointKeys[];

  constructor(
    private readonly experiment: Experiment,
    private readonly place: Place,
    readonly keeping: Keeping,
    private readonly onNote?: (message: string) => void,
  ) {
    this.folder = new Store(place.file, place.out).work;
    this.keys = keysOf(experiment, place.file, place.out, place.backend);
  }

  /** A file with one point is solved anew by each run; a scan is not. */
  get reuses(): boolean {
    const { scan } = this.experiment;
    return this.keeping.purpose !== 'run' || scan.axes.length > 0 || scan.samples !== undefined;
  }

  done(index: number): DonePoint | undefined {
    return this.reuses ? this.read<DonePoint>(this.pathOf(index, 'point')) : undefined;
  }

  /** Where the point stood when it was stopped; or else where it ended, perhaps under other measures. */
  checkpoint(index: number): Checkpoint | undefined {
    const isMeasuring = this.keeping.purpose === 'measure';
    const stopped = isMeasuring ? undefined : this.read<Checkpoint>(this.pathOf(index, 'checkpoint'));
    if (stopped || !this.reuses) return stopped;
    const { state, point } = this.keys[index];
    const found = this.solvedStates(index)
      .filter((one) => one.state === state && (isMeasuring || one.backend === this.place.backend))
      .sort((a, b) => Number(b.backend === this.place.backend) - Number(a.backend === this.place.backend));
    const solved = found.length > 0 ? this.read<Checkpoint>(found[0].path) : undefined;
    const loops = solved?.loops.filter(({ measures }) => !measures || solved.key === point) ?? [];
    return loops.length > 0 ? { ...solved!, loops } : undefined;
  }

  /** The solved state of the highest `chi` below this one. */
  coarser(index: number, chi: number): { chi: number; loops: readonly SavedLoop[] } | undefined {
    const [best] = this.solvedStates(index)
      .filter((one) => one.chi < chi && one.backend === this.place.backend)
      .sort((a, b) => b.chi - a.chi);
    const solved = best && this.read<Checkpoint>(best.path);
    return solved && { chi: best.chi, loops: solved.loops };
  }

  /** Changes whenever the point's checkpoint does; 0 if it has none. */
  checkpointTime(index: number): number {
    return statSync(this.pathOf(index, 'checkpoint'), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  }

  saveCheckpoint(index: number, checkpoint: Checkpoint): boolean {
    return this.write(this.pathOf(index, 'checkpoint'), this.encoded(index, checkpoint), checkpoint);
  }

  /** The state is kept if it is `needed`, or if those of all points would fit in the budget. */
  saveSolved(index: number, chi: number, solved: Checkpoint, isNeeded: boolean): void {
    const { budget } = this.keeping;
    if (solved.loops.length === 0 || budget === 0) return;
    const parts = this.encoded(index, solved);
    if (!isNeeded && parts.reduce((sum, { length }) => sum + length, 0) * this.keys.length > budget) return;
    const { family, state } = this.keys[index];
    const path = join(this.folder, 'states', family, `${state}-${this.place.backend}-${chi}.checkpoint`);
    this.write(path, parts, solved);
  }

  saveDone(index: number, done: DonePoint): void {
    if (!this.reuses || this.keeping.purpose === 'measure') return;
    if (this.write(this.pathOf(index, 'point'), this.encoded(index, done), done)) this.dropCheckpoint(index);
  }

  /** Once the result is stored: removes checkpoints, what killed writers left, and the oldest states over the budget. */
  tidy(): void {
    if (!this.reuses) this.dropCheckpoint(0);
    dropOrphans(new Store(this.place.file, this.place.out));
    try {
      const files = readdirSync(this.folder, { recursive: true, encoding: 'utf8' })
        .filter((name) => name.endsWith('.tmp') || (name.startsWith('states') && name.endsWith('.checkpoint')))
        .map((name) => join(this.folder, name))
        .map((path) => ({ path, ...statSync(path) }))
        .sort((a, b) => b.mtimeMs - a.mtimeMs);
      let kept = 0;
      for (const { path, size, mtimeMs } of files) {
        const isNewest = kept === 0;
        const isSpare = path.endsWith('.tmp')
          ? Date.now() - mtimeMs > ABANDONED
          : (kept += size) > this.keeping.budget && !isNewest && this.keeping.budget > 0;
        if (isSpare) rmSync(path, { force: true });
      }
    } catch {
      // Another run has tidied at the same time, or there is no folder. The next run tries again.
    }
  }

  /** Whether something could be written. A run goes on either way. */
  attempt(write: () => unknown): boolean {
    try {
      write();
      return true;
    } catch (error) {
      this.warn(
        'no-checkpoint',
        `work could not be saved in ${this.folder}, and would be lost by a stop: ${messageOf(error)}`,
      );
      return false;
    }
  }

  warn(code: string, message: string): void {
    if (this.warnings.some((warning) => warning.code === code)) return;
    this.warnings.push({ code, message });
    this.onNote?.(`warning: ${message}`);
  }

  /** Each message is passed on once. */
  tell(message: string): void {
    if (!this.told.has(message)) this.onNote?.(message);
    this.told.add(message);
  }

  private pathOf(index: number, kind: 'point' | 'checkpoint'): string {
    return join(this.folder, `${kind}s`, `${this.keys[index].point}.${kind}`);
  }

  private dropCheckpoint(index: number): void {
    const path = this.pathOf(index, 'checkpoint');
    if (existsSync(path)) this.attempt(() => rmSync(path, { force: true }));
  }

  private solvedStates(index: number): { path: string; state: string; backend: string; chi: number }[] {
    const folder = join(this.folder, 'states', this.keys[index].family);
    return (existsSync(folder) ? readdirSync(folder) : []).flatMap((name) => {
      const [, state, backend, chi] = /^(\w+)-(\w+)-(\w+)\.checkpoint$/.exec(name) ?? [];
      return state ? { path: join(folder, name), state, backend, chi: Number(chi) } : [];
    });
  }

  private encoded(index: number, content: Checkpoint | DonePoint): Uint8Array[] {
    const at = this.experiment.describe(this.experiment.coordinates[index]);
    const stamp: Stamp = { build: BUILD, key: this.keys[index].point, at, batch: this.keeping.batch };
    return encodeCheckpoint({ ...content, ...stamp });
  }

  private read<T>(path: string): (T & Stamp) | undefined {
    if (!existsSync(path)) return undefined;
    try {
      const content = readCheckpoint(path) as T & Stamp;
      return this.keeping.batch === undefined || content.batch === this.keeping.batch ? content : undefined;
    } catch (error) {
      if (existsSync(path))
        this.warn(
          'bad-checkpoint',
          `${path} is not used, since ${messageOf(error)}; its point is solved from the start`,
        );
      return undefined;
    }
  }

  private write(path: string, parts: readonly Uint8Array[], { seconds }: Checkpoint | DonePoint): boolean {
    return this.attempt(() => replaceFile(path, parts, seconds.total > WORTH_A_FLUSH));
  }
}
