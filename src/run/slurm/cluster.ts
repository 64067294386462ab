// A run on Slurm from its submission to its result. No process waits for it: after each round of tasks a resubmitting job
// submits what is left, or stores the result.
import { basename, join, resolve } from 'node:path';
import { gatheringKernels, kernels } from '../../linalg/backend';
import { noteBudget } from '../storage/budget';
import { BUILD } from '../storage/digests';
import { stored, type Finished } from '../execution/drive';
import { type Keeping, newBatch } from '../storage/keeping';
import { rememberOptions } from '../storage/known-options';
import { formatBytes } from '../machine/memory-need';
import { requireOwn } from '../storage/ownership';
import { failureMessage, pace, type Pacing } from '../execution/pace';
import { type Share, shareOf } from '../execution/share';
import { allowedMemory } from '../storage/spill';
import { Store } from '../storage/store';
import {
  forgetUnfinished,
  noteUnfinished,
  type Order,
  type Unfinished,
  unfinishedRuns,
  nameOf,
} from '../storage/unfinished';
import { SlurmError } from './commands';
import type { Resources } from './resources';
import { type SlurmOrder, Submission } from './submission';

/** After so many rounds in a row with no finished point and no new checkpoint, the run has failed. */
const MOST_IDLE_ROUNDS = 3;

const storeOf = ({ file, out }: SlurmOrder): Store => new Store(file, out);

/** Its jobs may outlast an upgrade, and then go on from the work of the version before. */
export const keepingOn = ({ keeping, build }: Unfinished): Keeping => ({
  ...keeping,
  anyBuild: keeping.anyBuild || build !== BUILD,
});

/** For the login node and the resubmitting job, which solve nothing and may lack the tasks' GPU. */
const shareFor = (order: SlurmOrder): Share =>
  shareOf({ ...order, keeping: keepingOn(order) }, { out: order.out, keepsState: true }, undefined, gatheringKernels);

/** The submission of an unfinished run, wherever its folder has been moved. */
export function submissionOf(file: string, out: string | undefined, run: Unfinished): Submission {
  const order = { ...run, file: resolve(file), out: out && resolve(out), slurm: run.slurm! };
  return new Submission(join(storeOf(order).work, 'slurm', basename(order.slurm.name)), order);
}

function progressOf({ run, cache }: Share, left: readonly number[][]): string {
  return `${run.done} ${left.flat().reduce((sum, index) => sum + (cache!.checkpointTime(index) % 1e9), 0)}`;
}

/** Stores the points that are done as a result. With all of them, the run is finished. */
export function collect({ order }: Submission, failure?: string, share = shareFor(order)): Finished {
  requireOwn(storeOf(order));
  const isWhole = share.run.load().length === 0;
  const finished = stored(share.run, storeOf(order), isWhole ? undefined : failure, { isGathered: true });
  if (isWhole && finished.stored) {
    forgetUnfinished(storeOf(order), order);
    share.cache!.tidy();
  }
  return finished;
}

export interface Submitted {
  readonly name: string;
  readonly arrays: readonly string[];
  readonly points: number;
  readonly done: number;
  readonly logs: string;
}

/** If no point is left to solve, the result is stored at once. Throws `SlurmError`. */
export function submit(
  file: string,
  out: string | undefined,
  given: Order,
  resources: Resources,
): Submitted | Finished {
  const name = `tn-${basename(file).replace(/\.tn$/i, '').replace(/\W+/g, '_').slice(0, 24)}-${newBatch()}`;
  const run: Unfinished = {
    ...{ ...given, keeping: { ...given.keeping, purpose: 'resume', attempt: newBatch() } },
    ...{ build: BUILD, started: new Date().toISOString(), slurm: { name, resources } },
  };
  const submission = submissionOf(file, out, run);
  const [{ order, folder }, store] = [submission, new Store(file, out)];
  requireOwn(store);
  const earlier = unfinishedRuns(store).find((other) => nameOf(other) === nameOf(run));
  if (earlier && submissionOf(file, out, earlier).liveJobs().length > 0)
    throw new SlurmError(
      `this run is on Slurm already, as ${earlier.slurm!.name}; see tn status, or tn cancel it first`,
    );

  const share = shareFor(order);
  const left = share.run.load();
  if (left.length === 0) return collect(submission, undefined, share);
  submission.mark('order', order);
  rememberOptions(resources);
  noteBudget(store, run.keeping.budget);
  // It is noted first, since the resubmitting job may be done before `sbatch` has returned.
  noteUnfinished(store, run);
  try {
    const arrays = submission.submit(left, { progress: progressOf(share, left), idle: 0 });
    return { name, arrays, points: share.run.experiment.coordinates.length, done: share.run.done, logs: folder };
  } catch (error) {
    if (earlier) noteUnfinished(store, earlier);
    else forgetUnfinished(store, run);
    throw error;
  }
}

/** Solves the chains of one task. One that fails does not hold up the others. Returns whether all are done. */
export async function runTask(
  submission: Submission,
  [round, task]: readonly [number, number],
  signal: AbortSignal,
  log: (line: string) => void,
  onEvent: Parameters<typeof pace>[3],
): Promise<boolean> {
  if (submission.marked('cancelled')) return false;
  const { timeLimit = Infinity } = submission.order.slurm.resources;
  const pacing: Pacing = { signal, deadline: performance.timeOrigin + 1000 * timeLimit };
  let isSound = true;
  const blame = (message: string): void => {
    log(`error: ${message}`);
    submission.mark('fault', message);
    isSound = false;
  };
  try {
    const { order } = submission;
    const { run, cache } = shareOf({ ...order, keeping: keepingOn(order) }, { out: order.out, keepsState: true }, log);
    log(`on ${kernels().name}, within ${formatBytes(allowedMemory())} of memory`);
    for (const chain of submission.round(round).tasks[task]) {
      try {
        await pace(run, run.events(run.load([chain])), pacing, onEvent);
        if (run.load([chain]).length > 0) return false;
        for (const index of chain)
          if (run.pointAt(index)!.failure) log(`error: ${run.pointAt(index)!.failure!.message}`);
      } catch (error) {
        const label = run.experiment.describe(
          run.experiment.coordinates[chain.find((i) => !run.pointAt(i)) ?? chain[0]],
        );
        blame(`${label && `at ${label}: `}${failureMessage(error)}`);
      }
      for (const { code, message } of cache!.warnings.splice(0)) if (code === 'no-checkpoint') blame(message);
    }
  } catch (error) {
    blame(failureMessage(error));
  }
  return isSound;
}

/** After a round: stores the result, or submits what is left, or gives up. Returns what it did. */
export function resubmit(submission: Submission): string {
  if (submission.marked('cancelled')) return 'cancelled';
  const share = shareFor(submission.order);
  const [left, last] = [share.run.load(), submission.round(submission.lastRound)];
  const progress = progressOf(share, left);
  const idle = progress === last.progress ? last.idle + 1 : 0;
  if (left.length > 0 && idle < MOST_IDLE_ROUNDS)
    return `submitted what is left as ${submission.submit(left, { progress, idle }).join(', ')}`;
  const cause =
    submission.marked('fault') ?? 'the tasks were ended before they could save; give them more time or memory';
  const failure = left.length > 0 ? `${MOST_IDLE_ROUNDS} submissions in a row made no progress: ${cause}` : undefined;
  if (failure) submission.mark('failure', failure);
  const { result, stored: place } = collect(submission, failure, share);
  return failure ?? (place ? `${result.status}: ${place.path}` : result.warnings.at(-1)!.message);
}

/** The tasks save their checkpoints as they end. Returns whether anything was left to cancel. */
export function cancel(submission: Submission): boolean {
  if (submission.liveJobs().length === 0) return false;
  // Even a resubmitting job that has begun will now submit only tasks that do nothing.
  submission.mark('cancelled', new Date().toISOString());
  try {
    submission.cancelJobs();
  } catch (error) {
    submission.unmark('cancelled');
    throw error;
  }
  return true;
}
