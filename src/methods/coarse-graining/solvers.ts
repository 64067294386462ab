import type { Solver } from '../solver';

export const COARSE_GRAINING_SOLVERS: Readonly<Record<string, Solver>> = {};
