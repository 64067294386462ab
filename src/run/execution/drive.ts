import { InputError } from '../../language/diagnostic';
import { kernels } from '../../linalg/backend';
import { noteBudget } from '../storage/budget';
import { BUILD } from '../storage/digests';
import { type Keeping, newBatch } from '../storage/keeping';
import { requireOwn } from '../storage/ownership';
import { failureMessage, pace, type Pacing } from './pace';
import { NothingToMeasure } from '../storage/point-keeper';
import type { ReadExperiment } from '../input/read';
import { ranToEnd, type Result, type RunEvent, type Trace } from '../results/result';
import { Run, type RunOptions } from '../run';
import { WorkCache } from '../storage/work-cache';
import { spread } from './spread';
import { notStored, Store } from '../storage/store';
import { EMPTY_TRACE, traced } from '../results/trace';
import { forgetUnfinished, noteUnfinished, thisProcess, type Unfinished } from '../storage/unfinished';

export interface DriveOptions extends Pick<RunOptions, 'file' | 'out' | 'isFresh'>, Pacing {
  /** How many cores to use for the points of a scan. */
  readonly threadCount?: number;
  /** Whether to store the result. */
  readonly save: boolean;
  /** False if the caller stores a run that is stopped. */
  readonly savesStopped?: boolean;
  /** Without it, no work is saved on the way, and none is reused. */
  readonly keeping?: Keeping;
  /** Leaves the budget of states to a later run, since it looks at every stored file. */
  readonly defersTidying?: boolean;
  onEvent?(event: RunEvent): void;
  /** Of what is reused, or cannot be saved. */
  onNote?(message: string): void;
}

export interface Finished {
  readonly result: Result;
  /** Its id and path in the file's `Store`, if it was stored. */
  readonly stored?: { readonly id: string; readonly path: string };
  /** Whether it has not reached its end, and has been noted for `tn resume`. */
  readonly isResumable?: boolean;
}

/** Partial results may take this share of the time at most. */
const PARTIAL_SHARE = 0.05;

/**
 * Stores what there is of a run. `trace` serves if its last point has left none. The points of a run that `isGathered`
 * were solved for it elsewhere, and do not count as reused.
 */
export function stored(
  run: Run,
  store: Store,
  failure: string | undefined,
  { trace = EMPTY_TRACE, isGathered }: { trace?: Trace; isGathered?: boolean },
): Finished {
  const told = run.result(failure);
  const found =
    isGathered && told.reused
      ? { ...told, reused: told.reused.warmed > 0 ? { ...told.reused, points: 0 } : undefined }
      : told;
  const isWhole = ranToEnd(found);
  const final = isWhole ? run.pointAt(run.experiment.coordinates.length - 1)?.final : undefined;
  const result = final?.stateSha256 ? { ...found, stateSha256: final.stateSha256 } : found;
  try {
    const id = store.save(result, final?.trace ?? trace);
    if (isWhole) store.promote(result);
    return { result, stored: { id, path: isWhole ? store.latest : store.pathOf(id) } };
  } catch (error) {
    return { result: notStored(found, error) };
  }
}

async function solve(
  run: Run,
  options: DriveOptions,
  cache: WorkCache | undefined,
  pass: (event: RunEvent) => void,
): Promise<void> {
  const { threadCount = 1, onNote } = options;
  const chains = run.load();
  const count = run.experiment.coordinates.length;
  if (run.done > 0) onNote?.(`${run.done} of ${count} ${count === 1 ? 'point' : 'points'} taken from an earlier run`);
  if (threadCount > 1 && run.chains().length > 1) {
    if (cache && chains.length > 0 && !(await pace(run, run.preparing(), options, pass))) return;
    await spread(run, chains, { ...options, threadCount, cache }, pass);
    run.refuseIfAllAreBad();
  } else await pace(run, run.events(chains), options, pass);
}

/**
 * Runs an experiment to its end, or until it is stopped or fails, and stores what there is. Throws `InputError`,
 * `NothingToMeasure` and `NotOurs`.
 */
export async function drive(experiment: ReadExperiment, given: DriveOptions): Promise<Finished> {
  const options = { ...given, keeping: given.keeping && { ...given.keeping, attempt: newBatch() } };
  const { file, out, save, keeping, isFresh, threadCount = 1 } = options;
  const [store, backend] = [new Store(file, out), kernels().name];
  if (save || keeping) requireOwn(store);
  const cache = keeping && new WorkCache(experiment, { file, out, backend }, keeping, options.onNote);
  const run = new Run(experiment, { file, out, cache, isFresh, keepsState: save });
  const started = new Date().toISOString();
  const order = keeping?.purpose !== 'measure' &&
    keeping && { ...experiment.inputs.source, backend, threads: threadCount, keeping };
  const hasGpu = (backend !== 'webgpu' && kernels().takeGpuWork !== undefined) || undefined;
  const note = (process: Unfinished['process']): unknown =>
    cache?.attempt(() => order && noteUnfinished(store, { ...order, build: BUILD, started, process, hasGpu }));
  const forget = (): unknown => cache?.attempt(() => order && forgetUnfinished(store, order));

  let [trace, nextPartial, reported] = [EMPTY_TRACE, 0, -1];
  const pass = (event: RunEvent): void => {
    trace = traced(trace, event);
    options.onEvent?.(event);
    const now = performance.now();
    if (!options.onEvent || run.revision <= reported || now < nextPartial) return;
    reported = run.revision;
    options.onEvent({ type: 'partial', result: run.result() });
    nextPartial = now + (performance.now() - now) / PARTIAL_SHARE;
  };
  let failure: string | undefined;
  note(thisProcess());
  cache?.attempt(() => noteBudget(store, keeping!.budget));
  try {
    await solve(run, options, cache, pass);
  } catch (error) {
    if (error instanceof InputError) forget();
    if (error instanceof InputError || error instanceof NothingToMeasure) throw error;
    failure = failureMessage(error);
  }

  const isStopped = failure === undefined && !run.isWhole;
  const isSaved = save && !(isStopped && options.savesStopped === false);
  const finished = isSaved ? stored(run, store, failure, { trace }) : { result: run.result(failure) };
  if (!(finished.stored && ranToEnd(finished.result)))
    return { ...finished, isResumable: Boolean(note(undefined) && order) };
  forget();
  if (!options.defersTidying) cache?.tidy();
  return finished;
}
