import type { Solver } from '../solver';

export const PLANAR_SOLVERS: Readonly<Record<string, Solver>> = {};
