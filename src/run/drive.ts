import { setImmediate as nextTurn } from 'node:timers/promises';
import { InputError } from '../language/diagnostic';
import type { Experiment } from '../language/experiment';
import type { BondView } from '../methods/events';
import { messageOf } from './files';
import { ranToEnd, type Result, type RunEvent } from './result';
import { Run, type RunOptions } from './run';
import { encodeState } from './state-file';
import { notStored, Store } from './store';
import { ThreadPool } from './thread-pool';
import { EMPTY_TRACE, traced } from './trace';

export interface DriveOptions extends RunOptions {
  /** How many threads to start for the solver's jobs, counting this one, unless `threads` are given. */
  readonly threadCount?: number;
  /** Whether to store the result. */
  readonly save: boolean;
  readonly signal?: AbortSignal;
  onEvent?(event: RunEvent): void;
}

export interface Finished {
  readonly result: Result;
  /** Its id and path in the file's `Store`, if it was stored. */
  readonly stored?: { readonly id: string; readonly path: string };
}

/** Milliseconds between the steps that are passed on, and between turns of the event loop. */
const STEP_INTERVAL = 50;

/** Partial results may take this share of the time at most. */
const PARTIAL_SHARE = 0.05;

function failureMessage(error: unknown): string {
  const message = messageOf(error);
  const isMemory = error instanceof RangeError && /allocation|array length/i.test(message);
  return isMemory ? `out of memory (${message}); lower chi or the number of sites` : message;
}

/** Runs an experiment to its end, or until it is stopped or fails, and stores what there is. Throws `InputError`. */
export async function drive(experiment: Experiment, options: DriveOptions): Promise<Finished> {
  const pool = new ThreadPool(options.threadCount ?? 1);
  const run = new Run(experiment, { threads: pool, ...options });
  let trace = EMPTY_TRACE;
  let failure: string | undefined;
  let [nextStep, nextPartial, reported] = [0, 0, -1];
  let passed: BondView[] = [];
  const pass = (event: RunEvent): void => {
    trace = traced(trace, event);
    options.onEvent?.(event);
  };
  try {
    for (const event of run.events()) {
      const now = performance.now();
      if (event.type === 'step' && event.sweep) passed.push(event.sweep.bond);
      if (event.type === 'step' && now < nextStep) continue;
      if (event.type === 'step') nextStep = now + STEP_INTERVAL;
      if (event.type === 'step' && passed.length > 0) pass({ type: 'bonds', bonds: passed });
      passed = [];
      pass(event);
      if (options.onEvent && run.revision > reported && now >= nextPartial) {
        reported = run.revision;
        options.onEvent({ type: 'partial', result: run.result() });
        nextPartial = now + (performance.now() - now) / PARTIAL_SHARE;
      }
      await nextTurn();
      if (options.signal?.aborted) break;
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    failure = failureMessage(error);
  } finally {
    await pool.close();
  }

  const result = run.result(failure);
  if (!options.save) return { result };
  try {
    const store = new Store(options.file, options.out);
    const isWhole = ranToEnd(result);
    const state = isWhole ? run.state() : undefined;
    const id = store.save(result, trace, state && encodeState(state));
    return { result, stored: { id, path: isWhole ? store.latest : store.pathOf(id) } };
  } catch (error) {
    return { result: notStored(result, error) };
  }
}
