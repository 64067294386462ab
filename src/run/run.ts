import { InputError, refuse } from '../language/diagnostic';
import type { Point } from '../language/point';
import { stateFilesOf } from '../language/state-files';
import { within } from '../methods/convergence/diagnostics';
import {
  type Assessed,
  BadStart,
  type Context,
  type PreviousPoint,
  type Outcome,
  type Tables,
} from '../methods/solver';
import { SOLVERS } from '../methods/solvers';
import { SHARED_JOBS } from './execution/shared-jobs';
import type { Mps } from '../networks/mps/mps';
import { RecentCache } from '../tensor/cache';
import { BUILD } from './storage/digests';
import { messageOf } from './input/files';
import { chainsOf, coolingAxis } from './execution/chains';
import { failureMessage } from './execution/pace';
import { NothingToMeasure, PointKeeper } from './storage/point-keeper';
import { isChained } from './storage/point-keys';
import type { ReadExperiment } from './input/read';
import { axesOf, resultOf, type SolvedPoint, solvedPoint } from './results/report';
import type { Result, RunEvent, Trace } from './results/result';
import type { WorkCache } from './storage/work-cache';
import { limitMemory } from './storage/spill';
import { Starts } from './storage/starts';
import { encodeState } from './storage/state-file';
import { Store } from './storage/store';
import { compactTrace, EMPTY_TRACE, traced } from './results/trace';
import { worstOfEach } from './results/warnings';
import { contributionsTo, type DonePoint, type Failure } from './storage/work';

export interface RunOptions {
  /** The file whose results these are. */
  readonly file: string;
  /** Where results are stored, if not beside each file. */
  readonly out?: string;
  /** Without one, nothing is saved or reused. */
  readonly cache?: WorkCache;
  /** Whether the files that it starts from are solved too, though they have results. */
  readonly isFresh?: boolean;
  /** Whether the last point's state is to be stored. */
  readonly keepsState?: boolean;
  onPoint?(index: number, done: DonePoint): void;
}

/** An outcome's own `state` is a closure that holds its solver's context, and through that every earlier point. */
function previousPointOf(outcome: Outcome): PreviousPoint {
  const { vector, cell } = outcome;
  const state = vector ? undefined : outcome.state?.();
  return { vector, cell, state: () => state };
}

/** Stands for a point that has failed, or is not done while a later one is. */
const GAP: SolvedPoint = { status: 'finished', values: {} };

const NO_FINAL: DonePoint['final'] = { trace: EMPTY_TRACE };

/** That of the run itself, and those of the runs for its errors. */
const WAYS_OF_COOLING = 4;

/** The points of an experiment, solved one after another, or handed in by those who solved them. */
export class Run {
  private readonly started = performance.now();
  private readonly points: (DonePoint | undefined)[];
  /** Of those that an earlier run left. */
  private readonly reused = { points: 0, seconds: 0 };
  private doneCount = 0;
  /** The point under way, with its values so far. */
  private current: { readonly index: number; tables?: () => Tables; solve: number; keeper?: PointKeeper } | undefined;
  /** Goes up whenever `result` would change. */
  revision = 0;
  private last: Outcome | undefined;
  private readonly starts: Starts;
  /** The axis along which the method cools once, or -1; and what the points of the chain under way have left. */
  private readonly cooling: number;
  private cooled: Context['cooled'];

  constructor(
    readonly experiment: ReadExperiment,
    private readonly options: RunOptions,
  ) {
    this.points = experiment.coordinates.map(() => undefined);
    this.starts = new Starts(experiment, options, (other, own) => new Run(other, own));
    this.cooling = coolingAxis(experiment);
    limitMemory();
  }

  get done(): number {
    return this.doneCount;
  }

  get isWhole(): boolean {
    return this.doneCount === this.points.length && !this.isWanted(this.doneCount - 1);
  }

  /** Of the point under way. */
  get keeper(): PointKeeper | undefined {
    return this.current?.keeper;
  }

  pointAt(index: number): DonePoint | undefined {
    return this.points[index];
  }

  /** The points in lists that can be solved apart from each other. */
  chains(): number[][] {
    return chainsOf(this.experiment, this.cooling);
  }

  /** Takes the finished points from the cache, and returns the chains that have work left. */
  load(chains = this.chains()): number[][] {
    for (const index of chains.flat()) {
      const done = this.points[index] ? undefined : this.options.cache?.done(index);
      if (!done) continue;
      this.accept(index, done);
      this.reused.points++;
      this.reused.seconds += done.seconds.total;
    }
    return chains.filter((chain) => chain.some((index) => this.isWanted(index)));
  }

  /** A point that was done keeps its values. */
  accept(index: number, done: DonePoint): void {
    const known = this.points[index];
    this.points[index] = known ? { ...known, final: done.final ?? (done.failure && NO_FINAL) } : done;
    this.doneCount += Number(!known);
    this.revision++;
  }

  /**
   * Solves what is left of these chains. In a scan, a point that fails is left without values. Throws `InputError` for
   * what only running reveals of the file.
   */
  *events(chains = this.load()): Generator<RunEvent, void, void> {
    const { coordinates } = this.experiment;
    for (const chain of chains) {
      let [before, hasGap] = [undefined as PreviousPoint | undefined, false];
      this.cooled = this.cooling >= 0 ? new RecentCache(WAYS_OF_COOLING) : undefined;
      const isLinked = chain.length > 1 && !this.cooled;
      // A finished point that a later one starts from is put back from its stored state.
      for (const index of chain.slice(0, chain.findLastIndex((one) => this.isWanted(one)) + 1)) {
        if (!isLinked && !this.isWanted(index)) continue;
        if (hasGap && isLinked) this.options.cache?.markProvisional(index);
        const outcome: Outcome | undefined = this.points[index]?.failure
          ? undefined
          : yield* this.attempt(index, before, isLinked);
        hasGap ||= !outcome;
        if (isLinked) before = outcome && previousPointOf(outcome);
      }
    }
    if (coordinates.length > 1) this.refuseIfAllAreBad();
  }

  /** The steps of solving those files that it starts from which have no stored state. */
  *preparing(): Generator<RunEvent, void, void> {
    for (const event of this.starts.prepare()) if (event.type === 'step') yield event;
  }

  /** Throws `InputError` if the file is at fault at every point. */
  refuseIfAllAreBad(): void {
    const faults = this.points.map((point) => point?.failure?.diagnostics);
    if (faults.every((diagnostics) => diagnostics)) throw new InputError([...faults[0]!]);
  }

  /** Leaves a point of a scan without values. */
  fail(index: number, failure: Failure): void {
    const [seconds, final] = [{ total: 0, solve: 0 }, index === this.points.length - 1 ? NO_FINAL : undefined];
    this.finish(index, { point: GAP, warnings: [], seconds, builds: [BUILD], starts: [], failure, final });
  }

  /** Of the last point, if it was solved here. */
  state(): Mps | undefined {
    return this.last?.state?.();
  }

  /** Before the last point is done, its status is `stopped`; with a `failure`, `failed`. */
  result(failure?: string): Result {
    const { experiment, current, reused } = this;
    const done = this.points.filter((point) => point !== undefined);
    const tables = this.points.map((point) => point?.point);
    if (current?.tables) tables[current.index] ??= { ...GAP, ...current.tables() };
    const known = tables.slice(0, tables.findLastIndex((point) => point) + 1).map((point) => point ?? GAP);
    const { isWhole } = this;
    const unstored = this.points.at(-1)?.final?.unstored;
    const failures = this.points.flatMap((point, index) =>
      point?.failure ? [[index, this.describeFailure(index, point.failure)] as const] : [],
    );
    const result = resultOf(experiment, {
      points: isWhole ? known : known.slice(0, -1),
      current: isWhole ? undefined : known.at(-1),
      warnings: [
        ...experiment.report.diagnostics
          .filter(({ severity }) => severity === 'warning')
          .map(({ code, message }) => ({ code, message })),
        ...worstOfEach(done.map((point) => point.warnings)),
        ...(this.options.cache?.warnings ?? []),
        ...(unstored ? [{ code: 'no-state', message: `the state could not be stored: ${unstored}` }] : []),
      ],
      seconds: {
        total: (performance.now() - this.started) / 1000 + reused.seconds,
        solve: done.reduce((sum, { seconds }) => sum + seconds.solve, current?.solve ?? 0),
      },
      failure,
      failures: new Map(failures),
    });
    const counts = {
      points: reused.points,
      resumed: done.filter((point) => point.wasResumed).length,
      warmed: done.filter((point) => point.warmedFrom !== undefined).length,
    };
    const otherBuilds = contributionsTo(this.points);
    const isReused = Object.values(counts).some((count) => count > 0);
    return { ...result, ...(isReused && { reused: counts }), ...(otherBuilds && { otherBuilds }) };
  }

  /** The last point must also have left its state and its trace. */
  private isWanted(index: number): boolean {
    const done = this.points[index];
    return !done || (index === this.points.length - 1 && !done.final);
  }

  private describeFailure(index: number, { message }: Failure): string {
    const { coordinates, scan } = this.experiment;
    const isFollowed = isChained(this.experiment) && index + (scan.samples ?? 1) < coordinates.length;
    const next = isFollowed ? '; the next point has no previous state' : '';
    return `at ${this.experiment.describe(coordinates[index])}: ${message}${next}`;
  }

  /** Undefined if a point of a scan has failed. */
  private *attempt(
    index: number,
    before: PreviousPoint | undefined,
    isFollowed: boolean,
  ): Generator<RunEvent, Outcome | undefined, void> {
    const { coordinates } = this.experiment;
    const [label, count] = [this.experiment.describe(coordinates[index]), coordinates.length];
    yield { type: 'point', index: Math.min(this.doneCount, count - 1), count, label };
    try {
      return yield* this.solve(index, label, before, isFollowed);
    } catch (error) {
      if (count === 1 || error instanceof NothingToMeasure) throw error;
      this.keeper?.save();
      const diagnostics = error instanceof InputError ? error.diagnostics : undefined;
      this.fail(index, { message: diagnostics?.[0].message ?? failureMessage(error), diagnostics });
      return undefined;
    }
  }

  private *solve(
    index: number,
    label: string,
    before: PreviousPoint | undefined,
    isFollowed: boolean,
  ): Generator<RunEvent, Outcome, void> {
    const [{ cache }, { starts }] = [this.options, this];
    const [start, point] = [performance.now(), this.experiment.pointAt(this.experiment.coordinates[index])];
    const current: NonNullable<Run['current']> = (this.current = { index, solve: 0 });
    const spent = (): Result['seconds'] => ({ total: (performance.now() - start) / 1000, solve: current.solve });
    const keeper = (current.keeper = cache && new PointKeeper(cache, index, point, label, spent, starts));
    if (!this.points[index]) this.reused.seconds += keeper?.earlier.total ?? 0;

    const isLast = index === this.points.length - 1;
    let trace = EMPTY_TRACE;
    const outcome = yield* this.follow(point, before, (event) => isLast && (trace = traced(trace, event)));
    if (isLast) this.last = outcome;
    if (!this.points[index]) keeper?.finish(isLast || isFollowed);
    this.finish(index, {
      ...(keeper?.work ?? { seconds: spent(), builds: [BUILD], starts: starts.used }),
      point: solvedPoint(point, outcome),
      warnings: within(label && `at ${label}`, outcome.diagnostics),
      wasResumed: keeper?.journal.wasResumed,
      final: isLast ? this.finalOf(outcome, trace) : undefined,
    });
    return outcome;
  }

  /** A state that cannot be stored does not cost the values. */
  private finalOf(outcome: Outcome, whole: Trace): DonePoint['final'] {
    const [{ keepsState, file, out }, trace] = [this.options, compactTrace(whole)];
    try {
      const state = keepsState ? (outcome.multiplet ?? outcome.state?.()) : undefined;
      return { trace, stateSha256: state && new Store(file, out).saveState(encodeState(state)) };
    } catch (error) {
      return { trace, unstored: messageOf(error) };
    }
  }

  private finish(index: number, done: DonePoint): void {
    const isNews = this.isWanted(index);
    this.accept(index, done);
    this.current = undefined;
    if (!isNews) return;
    this.options.cache?.saveDone(index, { ...this.points[index]!, wasResumed: undefined });
    this.options.onPoint?.(index, this.points[index]!);
  }

  private *follow(
    { method, problem }: Point,
    before: PreviousPoint | undefined,
    onEvent: (event: RunEvent) => void,
  ): Generator<RunEvent, Assessed, void> {
    const current = this.current!;
    const { keeper } = current;
    const solving = SOLVERS[method.id ?? method.kind](problem as never, {
      storedState: (name) => this.starts.stateOf(name),
      previous: this.experiment.scan.follow ? before : undefined,
      before,
      threads: SHARED_JOBS,
      cooled: this.cooled,
    });
    let isMeasuring = false;
    try {
      for (;;) {
        const start = performance.now();
        const { done, value } = solving.next();
        if (!isMeasuring) current.solve += (performance.now() - start) / 1000;
        if (done) return value;
        isMeasuring ||= value.type === 'measuring';
        if (keeper) keeper.journal.isMeasuring = isMeasuring;
        if (value.type === 'tables') {
          current.tables = (): Tables => {
            const tables = value.tables();
            return { ...tables, axes: { ...tables.axes, ...axesOf({ problem }) } };
          };
          this.revision++;
          continue;
        }
        if (value.type !== 'loop') keeper?.journal.note(value.type === 'sweep' ? value : undefined);
        for (const event of value.type === 'loop' ? (keeper?.handle(value) ?? []) : [value]) {
          onEvent(event);
          yield event.type === 'step'
            ? { ...event, fraction: Math.min(1, (this.doneCount + event.fraction) / this.points.length) }
            : event;
        }
        keeper?.tend();
      }
    } catch (error) {
      if (error instanceof BadStart) this.refuseStart(error.message);
      throw error;
    } finally {
      // If the run is abandoned, this lets the solver release its workspace.
      solving.return(undefined as never);
    }
  }

  /** At the name of the file that the message is about, or else at the `state`. */
  private refuseStart(message: string): never {
    const { experiment } = this;
    const named = stateFilesOf(experiment).find(({ text }) => message.includes(text));
    refuse((named ?? (experiment.section('state') ?? experiment.section('measure'))!.value).span, 'bad-start', message);
  }
}
