import { randomBytes } from 'node:crypto';

/** How a run saves its work, and what it may take from earlier ones. Plain data. */
export interface Keeping {
  /** To `resume` is to use whatever is there. To `measure` is to solve nothing, and to save only the result. */
  readonly purpose: 'run' | 'resume' | 'measure';
  /** Seconds between checkpoints. With 0, every turn of a loop writes one. */
  readonly interval: number;
  /** Bytes of solved states that a file's folder may hold. */
  readonly budget: number;
  /** Marks a fresh run, which uses only what it has saved itself. */
  readonly batch?: string;
}

export const DEFAULT_KEEPING: Keeping = { purpose: 'run', interval: 60, budget: 4 * 2 ** 30 };

export const newBatch = (): string => randomBytes(4).toString('hex');
