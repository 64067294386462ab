import { APPLY_GATE } from './dynamics/waves';
import { READ_BLOCK, SEND_MESSAGES } from './planar/block-jobs';
import { UPDATE_BLOCK } from './planar/peps/block-update';
import type { Job } from './threads';

/** Every job that a solver gives to `Threads`. */
export const JOBS: readonly Job<never, unknown>[] = [SEND_MESSAGES, READ_BLOCK, UPDATE_BLOCK, APPLY_GATE];
