/** What each task asks Slurm for. Left out, the cluster's default holds. */
export interface Resources {
  readonly partition?: string;
  /** As `sbatch` takes them. */
  readonly time?: string;
  readonly mem?: string;
  /** Further options of `sbatch`. */
  readonly sbatch?: readonly string[];
  /** Beyond this many, tasks take several points each. */
  readonly maxTasks?: number;
  /** Seconds after which a task saves its work and ends. */
  readonly timeLimit?: number;
}

/** A fifth of Slurm's default for all the jobs of a cluster. */
export const DEFAULT_MAX_TASKS = 2000;

/** Of minutes, minutes:seconds, hours:minutes:seconds, or days-hours[:minutes[:seconds]]; NaN if it is none of them. */
export function secondsOfSlurmTime(time: string): number {
  const [, days, clock] = /^(?:(\d+)-)?(\d+(?::\d+){0,2})$/.exec(time) ?? [];
  if (clock === undefined) return NaN;
  const fields = clock.split(':').map(Number);
  const units = days !== undefined || fields.length === 3 ? [3600, 60, 1] : [60, 1];
  return fields.reduce((sum, field, k) => sum + field * units[k], 86400 * Number(days ?? 0));
}

/** Seconds before a job's end at which it is told to save. Slurm may be a minute early, so short jobs go without. */
const WARNING = 120;

export function sbatchOptions({ partition, time, mem, sbatch = [] }: Resources): string[] {
  const named = Object.entries({ partition, time, mem }).filter(([, value]) => value !== undefined);
  const isLong = time !== undefined && secondsOfSlurmTime(time) >= 10 * WARNING;
  return [
    ...['--ntasks=1', '--requeue', '--open-mode=append', '--export=ALL'],
    ...named.map(([name, value]) => `--${name}=${value}`),
    ...(isLong ? [`--signal=B:TERM@${WARNING}`] : []),
    ...sbatch,
  ];
}
