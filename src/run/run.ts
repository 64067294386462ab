import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { formatDiagnostic, InputError, refuse } from '../language/diagnostic';
import type { Experiment } from '../language/experiment';
import { namedEntries } from '../language/fields';
import type { Point } from '../language/point';
import { entryOf } from '../language/yaml';
import { BadStart, type Legacy, type Outcome, type Solving, type Tables, type Warning } from '../methods/solver';
import { SOLVERS } from '../methods/solvers';
import type { Threads } from '../methods/threads';
import type { Mps } from '../networks/mps';
import { messageOf, readText, UnreadableFile } from './files';
import { readExperiment } from './read';
import { axesOf, resultOf, type SolvedPoint, solvedPoint } from './report';
import type { Result, RunEvent } from './result';
import { decodeState } from './state-file';
import { readResult, Store } from './store';

export interface RunOptions {
  /** Where the experiment's text is from; other files are found from here. */
  readonly file: string;
  /** Where results are stored, if not beside each file. */
  readonly out?: string;
  readonly threads?: Threads;
}

/** An outcome's own `state` is a closure that holds its solver's context, and through that every earlier point. */
function legacyOf(outcome: Outcome): Legacy {
  const { vector, cell } = outcome;
  const state = vector ? undefined : outcome.state?.();
  return { vector, cell, state: () => state };
}

/** The points of an experiment, solved one after another. */
export class Run {
  private readonly started = performance.now();
  private readonly points: SolvedPoint[] = [];
  /** The values so far of the point under way. */
  private current: (() => Tables) | undefined;
  /** Goes up whenever `result` would change. */
  revision = 0;
  private readonly warnings: Warning[];
  private last: Outcome | undefined;
  private readonly stored = new Map<string, Mps>();
  private solveSeconds = 0;

  /** `waiting` are the files whose `from` has led to this one. */
  constructor(
    private readonly experiment: Experiment,
    private readonly options: RunOptions,
    private readonly waiting: readonly string[] = [],
  ) {
    this.warnings = experiment.report.diagnostics
      .filter(({ severity }) => severity === 'warning')
      .map(({ code, message }) => ({ code, message }));
  }

  /** Throws `InputError` for what only running reveals of the file. */
  *events(): Generator<RunEvent, void, void> {
    const { coordinates, scan } = this.experiment;
    const followed = new Map<number, Legacy>();
    for (const [index, at] of coordinates.entries()) {
      const point = this.experiment.pointAt(at);
      const label = this.experiment.describe(at);
      yield { type: 'point', index, count: coordinates.length, label };
      this.last = yield* this.solve(
        point,
        followed.get(at.sample),
        (fraction) => (index + fraction) / coordinates.length,
      );
      const isCompared = point.problem.measures.some(
        ({ probe }) => probe?.kind === 'overlap' && probe.with === 'previous',
      );
      if (scan.follow || isCompared) followed.set(at.sample, legacyOf(this.last));
      const { warnings } = this.last;
      this.points.push(solvedPoint(point, this.last));
      this.current = undefined;
      this.revision++;
      this.warnings.push(
        ...warnings.map(({ code, message }) => ({ code, message: label === '' ? message : `at ${label}: ${message}` })),
      );
    }
  }

  /** Of the last point. */
  state(): Mps | undefined {
    return this.last?.state?.();
  }

  /** Before the last point is done, its status is `stopped`; with a `failure`, `failed`. */
  result(failure?: string): Result {
    const { experiment, points, warnings, solveSeconds } = this;
    const seconds = { total: (performance.now() - this.started) / 1000, solve: solveSeconds };
    return resultOf(experiment, { points, current: this.current?.(), warnings, seconds, failure });
  }

  private *solve(
    { method, problem }: Point,
    before: Legacy | undefined,
    overall: (fraction: number) => number,
  ): Generator<RunEvent, Outcome, void> {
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
        if (!isMeasuring) this.solveSeconds += (performance.now() - start) / 1000;
        if (done) return value;
        isMeasuring ||= value.type === 'measuring';
        if (value.type === 'tables') {
          this.current = (): Tables => {
            const tables = value.tables();
            return { ...tables, axes: { ...tables.axes, ...axesOf({ problem }) } };
          };
          this.revision++;
        } else yield value.type === 'step' ? { ...value, fraction: overall(value.fraction) } : value;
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
  private *stateOf(name: string): Solving<Mps> {
    const { out } = this.options;
    const file = resolve(dirname(this.options.file), name);
    const store = [new Store(file, out), new Store(file)].find(({ latest }) => existsSync(latest));
    const state =
      this.stored.get(file) ?? (store ? this.storedState(name, file, store) : yield* this.computedState(name, file));
    if (!state) this.refuseStart(`the result of ${name} holds no state; exact keeps one only for small systems`);
    this.stored.set(file, state);
    return state;
  }

  private storedState(name: string, file: string, store: Store): Mps | undefined {
    try {
      if (existsSync(file) && readResult(store.latest).source.text !== readText(file)) {
        this.warnings.push({
          code: 'stale-state',
          message: `${name} has changed since the result that gives the start state`,
        });
      }
      return existsSync(store.stateFile) ? decodeState(readFileSync(store.stateFile)) : undefined;
    } catch (error) {
      this.refuseStart(`the stored state of ${name} cannot be read (${messageOf(error)}); run that file again`);
    }
  }

  private *computedState(name: string, file: string): Solving<Mps | undefined> {
    const waiting = [...this.waiting, resolve(this.options.file)];
    if (waiting.includes(file)) this.refuseStart(`${name} has no result yet, and needs this file's to get one`);
    let text = '';
    try {
      text = readText(file);
      const { experiment, diagnostics } = readExperiment(file, text);
      if (!experiment) throw new InputError(diagnostics);
      const other = new Run(experiment, { ...this.options, file }, waiting);
      for (const event of other.events())
        if (event.type === 'step') yield { ...event, stage: name, fraction: 0, sweep: undefined };
      return other.state();
    } catch (error) {
      if (error instanceof UnreadableFile) this.refuseStart(error.message);
      if (error instanceof InputError) this.refuseStart(formatDiagnostic(name, text, error.diagnostics[0]));
      throw error;
    }
  }
}
