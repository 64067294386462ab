import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { formatDiagnostic, InputError, refuse } from '../language/diagnostic';
import type { Experiment } from '../language/experiment';
import { namedEntries } from '../language/fields';
import type { Point } from '../language/point';
import { entryOf } from '../language/yaml';
import { within } from '../methods/convergence/diagnostics';
import {
  type Assessed,
  BadStart,
  type Legacy,
  type Outcome,
  type Solving,
  type StoredState,
  type Tables,
  type Warning,
} from '../methods/solver';
import { SOLVERS } from '../methods/solvers';
import type { Threads } from '../methods/threads';
import type { Mps } from '../networks/mps';
import { messageOf, readText, UnreadableFile } from './files';
import { PointKeeper } from './point-keeper';
import { isChained } from './point-keys';
import { readExperiment } from './read';
import { axesOf, resultOf, type SolvedPoint, solvedPoint } from './report';
import type { Result, RunEvent } from './result';
import type { DonePoint, Shelf } from './shelf';
import { limitMemory } from './spill';
import { asStart } from './stored-start';
import { decodeState, encodeState } from './state-file';
import { readResult, Store } from './store';
import { compactTrace, EMPTY_TRACE, traced } from './trace';
import { worstOfEach } from './warnings';

export interface RunOptions {
  /** Where the experiment's text is from; other files are found from here. */
  readonly file: string;
  /** Where results are stored, if not beside each file. */
  readonly out?: string;
  readonly threads?: Threads;
  /** Without one, nothing is saved or reused. */
  readonly shelf?: Shelf;
  /** Whether the last point's state is to be stored. */
  readonly keepsState?: boolean;
  onPoint?(index: number, done: DonePoint): void;
}

/** An outcome's own `state` is a closure that holds its solver's context, and through that every earlier point. */
function legacyOf(outcome: Outcome): Legacy {
  const { vector, cell } = outcome;
  const state = vector ? undefined : outcome.state?.();
  return { vector, cell, state: () => state };
}

/** Stands for a point that is not done, before one that is. */
const GAP: SolvedPoint = { status: 'finished', values: {} };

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
  private readonly shared: Warning[] = [];
  private last: Outcome | undefined;
  private readonly stored = new Map<string, StoredState>();

  /** `waiting` are the files whose `from` has led to this one. */
  constructor(
    readonly experiment: Experiment,
    private readonly options: RunOptions,
    private readonly waiting: readonly string[] = [],
  ) {
    this.points = experiment.coordinates.map(() => undefined);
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
    const { coordinates, scan } = this.experiment;
    const count = isChained(this.experiment) ? (scan.samples ?? 1) : coordinates.length;
    return Array.from({ length: count }, (_, first) =>
      Array.from({ length: coordinates.length / count }, (_, n) => first + n * count),
    );
  }

  /** Takes the finished points from the shelf, and returns the chains that have work left. */
  load(chains = this.chains()): number[][] {
    for (const index of chains.flat()) {
      const done = this.points[index] ? undefined : this.options.shelf?.done(index);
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
    this.points[index] = known ? { ...known, final: done.final } : done;
    this.doneCount += Number(!known);
    this.revision++;
  }

  /** Solves what is left of these chains. Throws `InputError` for what only running reveals of the file. */
  *events(chains = this.load()): Generator<RunEvent, void, void> {
    const { coordinates } = this.experiment;
    for (const chain of chains) {
      let before: Legacy | undefined;
      // A finished point that a later one starts from is put back from its stored state.
      for (const index of chain.slice(0, chain.findLastIndex((one) => this.isWanted(one)) + 1)) {
        const label = this.experiment.describe(coordinates[index]);
        yield {
          type: 'point',
          index: Math.min(this.doneCount, coordinates.length - 1),
          count: coordinates.length,
          label,
        };
        const outcome: Outcome = yield* this.solve(index, label, before, chain.length > 1);
        if (chain.length > 1) before = legacyOf(outcome);
      }
    }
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
    const shared = [...done.flatMap((point) => point.shared), ...this.shared];
    const result = resultOf(experiment, {
      points: isWhole ? known : known.slice(0, -1),
      current: isWhole ? undefined : known.at(-1),
      warnings: [
        ...experiment.report.diagnostics
          .filter(({ severity }) => severity === 'warning')
          .map(({ code, message }) => ({ code, message })),
        ...new Map(shared.map((warning) => [warning.message, warning])).values(),
        ...worstOfEach(done.map((point) => point.warnings)),
        ...(this.options.shelf?.warnings ?? []),
      ],
      seconds: {
        total: (performance.now() - this.started) / 1000 + reused.seconds,
        solve: done.reduce((sum, { seconds }) => sum + seconds.solve, current?.solve ?? 0),
      },
      failure,
    });
    const counts = {
      points: reused.points,
      resumed: done.filter((point) => point.wasResumed).length,
      warmed: done.filter((point) => point.warmedFrom !== undefined).length,
    };
    return Object.values(counts).some((count) => count > 0) ? { ...result, reused: counts } : result;
  }

  /** The last point must also have left its state and its trace. */
  private isWanted(index: number): boolean {
    const done = this.points[index];
    return !done || (index === this.points.length - 1 && !done.final);
  }

  private *solve(
    index: number,
    label: string,
    before: Legacy | undefined,
    isFollowed: boolean,
  ): Generator<RunEvent, Outcome, void> {
    const { shelf, keepsState, onPoint } = this.options;
    const [start, point] = [performance.now(), this.experiment.pointAt(this.experiment.coordinates[index])];
    const current: NonNullable<Run['current']> = (this.current = { index, solve: 0 });
    const spent = (): Result['seconds'] => ({ total: (performance.now() - start) / 1000, solve: current.solve });
    const keeper = (current.keeper = shelf && new PointKeeper(shelf, index, point, label, spent));
    if (!this.points[index]) this.reused.seconds += keeper?.earlier.total ?? 0;

    const isLast = index === this.points.length - 1;
    let trace = EMPTY_TRACE;
    const outcome = yield* this.follow(point, before, (event) => isLast && (trace = traced(trace, event)));
    if (isLast) this.last = outcome;
    const state = isLast && keepsState ? outcome.state?.() : undefined;
    const done: DonePoint = {
      point: solvedPoint(point, outcome),
      warnings: within(label && `at ${label}`, outcome.diagnostics),
      shared: [...this.shared],
      seconds: keeper?.seconds ?? spent(),
      warmedFrom: keeper?.warmedFrom,
      final: isLast ? { trace: compactTrace(trace), state: state && encodeState(state) } : undefined,
    };
    const isNews = this.isWanted(index);
    if (!this.points[index]) keeper?.finish(isLast || isFollowed);
    this.accept(index, { ...done, wasResumed: keeper?.journal.wasResumed });
    this.current = undefined;
    if (isNews) {
      shelf?.saveDone(index, { ...this.points[index]!, wasResumed: undefined });
      onPoint?.(index, this.points[index]!);
    }
    return outcome;
  }

  private *follow(
    { method, problem }: Point,
    before: Legacy | undefined,
    onEvent: (event: RunEvent) => void,
  ): Generator<RunEvent, Assessed, void> {
    const current = this.current!;
    const { keeper } = current;
    const solving = SOLVERS[method.id ?? method.kind](problem as never, {
      storedState: (name) => this.stateOf(name),
      previous: this.experiment.scan.follow ? before : undefined,
      before,
      threads: this.options.threads,
    });
    let isMeasuring = false;
    try {
      for (;;) {
        const start = performance.now();
        const { done, value } = solving.next();
        if (!isMeasuring) current.solve += (performance.now() - start) / 1000;
        if (done) return value;
        isMeasuring ||= value.type === 'measuring';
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

  private refuseStart(message: string): never {
    // A stored state is asked for by `state`, or else by an overlap.
    const state = this.experiment.section('state')?.value;
    const other = namedEntries(this.experiment.section('measure')?.value, '')
      .map(({ value }) => entryOf(value, 'overlap')?.value)
      .find((node) => node?.kind === 'scalar' && node.text.includes('.') && message.includes(node.text));
    refuse((other ?? state ?? this.experiment.section('measure')!.value).span, 'bad-start', message);
  }

  /** The state of another file's last result. A file with no result yet is run first. */
  private *stateOf(name: string): Solving<StoredState> {
    const { out } = this.options;
    const file = resolve(dirname(this.options.file), name);
    const store = Store.withResult(file, out);
    const state =
      this.stored.get(file) ?? (store ? this.storedState(name, file, store) : yield* this.computedState(name, file));
    if (!state) this.refuseStart(`the result of ${name} holds no state; exact keeps one only for small systems`);
    this.stored.set(file, state);
    return state;
  }

  private storedState(name: string, file: string, store: Store): StoredState | undefined {
    try {
      const result = readResult(store.latest);
      if (existsSync(file) && result.source.text !== readText(file)) {
        this.shared.push({
          code: 'stale-state',
          message: `${name} has changed since the result that gives the start state`,
        });
      }
      const bytes = store.state();
      return bytes && asStart(decodeState(bytes), result);
    } catch (error) {
      this.refuseStart(`the stored state of ${name} cannot be read (${messageOf(error)}); run that file again`);
    }
  }

  private *computedState(name: string, file: string): Solving<StoredState | undefined> {
    const waiting = [...this.waiting, resolve(this.options.file)];
    if (waiting.includes(file)) this.refuseStart(`${name} has no result yet, and needs this file's to get one`);
    let text = '';
    try {
      text = readText(file);
      const { experiment, diagnostics } = readExperiment(file, text);
      if (!experiment) throw new InputError(diagnostics);
      const other = new Run(experiment, { file, out: this.options.out, threads: this.options.threads }, waiting);
      for (const event of other.events())
        if (event.type === 'step') yield { ...event, stage: name, fraction: 0, sweep: undefined };
      const state = other.state();
      return state && asStart(state, other.result());
    } catch (error) {
      if (error instanceof UnreadableFile) this.refuseStart(error.message);
      if (error instanceof InputError) this.refuseStart(formatDiagnostic(name, text, error.diagnostics[0]));
      throw error;
    }
  }
}
