// One run on Slurm, as a folder that the login node, the tasks and their steward all see.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { replaceJson } from '../replace-file';
import { readOrder, type Unfinished } from '../unfinished';
import { arrayLimit, sbatch, scancel, SlurmError } from './commands';
import { DEFAULT_MAX_TASKS, sbatchOptions } from './resources';

export interface SlurmOrder extends Unfinished {
  /** Absolute. */
  readonly file: string;
  readonly out: string | undefined;
  readonly slurm: NonNullable<Unfinished['slurm']>;
}

/** One submission of all the chains that are not done. */
export interface Round {
  readonly number: number;
  /** For each task, its chains of points. */
  readonly tasks: readonly number[][][];
  /** Changes with any finished point or new checkpoint. */
  readonly progress: string;
  /** How many rounds in a row before it brought no progress. */
  readonly idle: number;
}

/** One word of a POSIX shell, whatever it holds. */
export const quoted = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;

export class Submission {
  constructor(
    readonly folder: string,
    readonly order: SlurmOrder,
  ) {}

  static at(folder: string): Submission {
    const order = readOrder<SlurmOrder>(join(folder, 'order.json'));
    if (!order) throw new SlurmError(`${folder} holds no order that can be read`);
    return new Submission(folder, order);
  }

  /** Of all its jobs. */
  get name(): string {
    return this.order.slurm.name;
  }

  get lastRound(): number {
    const names = existsSync(this.folder) ? readdirSync(this.folder) : [];
    return names.reduce((last, name) => Math.max(last, Number(/^round-(\d+)\.json$/.exec(name)?.[1] ?? 0)), 0);
  }

  round(number: number): Round {
    return JSON.parse(readFileSync(join(this.folder, `round-${number}.json`), 'utf8')) as Round;
  }

  /** `fault` is the last that a task has met, and `failure` is why no more rounds follow. */
  mark(name: 'order' | 'cancelled' | 'fault' | 'failure', content: unknown): void {
    replaceJson(join(this.folder, `${name}.json`), content);
  }

  marked(name: 'cancelled' | 'fault' | 'failure'): string | undefined {
    const path = join(this.folder, `${name}.json`);
    return existsSync(path) ? String(JSON.parse(readFileSync(path, 'utf8'))) : undefined;
  }

  /**
   * Submits these chains as arrays, and a steward that runs once they have ended. Returns the ids of the arrays. If
   * Slurm refuses one, none is left behind.
   */
  submit(chains: readonly number[][], standing: Pick<Round, 'progress' | 'idle'>): string[] {
    const { threads, slurm } = this.order;
    const count = Math.min(chains.length, slurm.resources.maxTasks ?? DEFAULT_MAX_TASKS);
    const tasks = Array.from({ length: count }, (): number[][] => []);
    chains.forEach((chain, k) => tasks[k % count].push(chain));
    const [number, size] = [this.lastRound + 1, Math.min(arrayLimit(), count)];
    replaceJson(join(this.folder, `round-${number}.json`), { number, tasks, ...standing } satisfies Round);

    const shared = [...sbatchOptions(slurm.resources), `--job-name=${this.name}`, `--chdir=${this.folder}`];
    const ids: string[] = [];
    try {
      for (let first = 0; first < count; first += size) {
        const array = [`--array=0-${Math.min(size, count - first) - 1}`, `--cpus-per-task=${threads}`];
        const script = this.script('slurm-task', `${number} $((${first} + SLURM_ARRAY_TASK_ID))`);
        ids.push(sbatch([...shared, ...array, this.output('%A_%a.log', 'tasks.log')], script));
      }
      const steward = [`--dependency=afterany:${ids.join(':')}`, '--cpus-per-task=1', this.output('steward.log')];
      sbatch([...shared, ...steward], this.script('slurm-steward', ''));
    } catch (error) {
      this.mark('failure', (error as Error).message);
      if (ids.length > 0) scancel(this.name);
      throw error;
    }
    return ids;
  }

  /** Slurm replaces symbols such as %j anywhere in the path, unless it has a backslash. Then the name is `plain`. */
  private output(pattern: string, plain = pattern): string {
    const { folder } = this;
    return `--output=${folder.includes('\\') ? join(folder.replaceAll('\\', '\\\\'), plain) : join(folder.replaceAll('%', '%%'), pattern)}`;
  }

  /** With `exec`, Slurm's signals reach the run. Only fixed words come before it, since `sbatch` reads those lines. */
  private script(command: string, rest: string): string {
    const words = [process.execPath, join(__dirname, 'tn.js'), command, this.folder].map(quoted).join(' ');
    const pools = 'OPENBLAS_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1} OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}';
    return `#!/bin/sh\nexport ELECTRON_RUN_AS_NODE=1 ${pools}\nexec ${words} ${rest}\n`;
  }
}
