// Slurm's own commands. None goes through a shell, and none needs accounting.
import { spawnSync } from 'node:child_process';

/** Slurm is missing, or has refused. */
export class SlurmError extends Error {}

/** The states of `squeue` that a job never leaves. Any other may still run. */
const ENDED = new Set([
  ...['BOOT_FAIL', 'CANCELLED', 'COMPLETED', 'DEADLINE', 'FAILED'],
  ...['NODE_FAIL', 'OUT_OF_MEMORY', 'PREEMPTED', 'REVOKED', 'TIMEOUT'],
]);

function call(command: string, args: readonly string[], input?: string): string {
  // These would filter what the commands see.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(SQUEUE|SCANCEL)_/.test(name)));
  const { error, status, stdout, stderr } = spawnSync(command, args, {
    input,
    env,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if ((error as NodeJS.ErrnoException | undefined)?.code === 'ENOENT')
    throw new SlurmError(`${command} is not on the PATH; use Slurm from a login node of the cluster`);
  if (status !== 0)
    throw new SlurmError(`${command} failed: ${stderr?.trim() || error?.message || `exit code ${status}`}`);
  return stdout;
}

/** The most tasks of one array, from the output of `scontrol show config`. */
export function arrayLimitIn(config: string): number {
  const limits = [/^MaxArraySize\s*=\s*(\d+)/m, /^SchedulerParameters\s*=.*\bmax_array_tasks=(\d+)/im].map((pattern) =>
    Number(pattern.exec(config)?.[1] ?? Infinity),
  );
  if (limits[0] === 0) throw new SlurmError('this cluster allows no job arrays: its MaxArraySize is 0');
  return Math.min(...limits);
}

export const arrayLimit = (): number => arrayLimitIn(call('scontrol', ['show', 'config']));

/** Returns the job's id. */
export function sbatch(options: readonly string[], script: string): string {
  const printed = call('sbatch', ['--parsable', ...options], script);
  const id = /^(\d+)(;.*)?$/m.exec(printed)?.[1];
  if (!id) throw new SlurmError(`sbatch gave no job id: ${printed.trim()}`);
  return id;
}

export interface LiveJob {
  /** As `squeue` spells it. */
  readonly state: string;
  readonly reason: string;
  readonly isArrayTask: boolean;
}

/** The user's jobs of this name that have not ended. */
export function liveJobs(name: string): LiveJob[] {
  return call('squeue', [
    '--me',
    '--all',
    '--array',
    '--noheader',
    '--states=all',
    `--name=${name}`,
    '--format=%T|%K|%r',
  ])
    .split('\n')
    .map((line) => line.trim().split('|'))
    .filter((fields) => fields.length >= 3 && !ENDED.has(fields[0]))
    .map(([state, index, reason]) => ({ state, reason, isArrayTask: /^\d/.test(index) }));
}

export const scancel = (name: string): void => void call('scancel', ['--me', `--name=${name}`]);
