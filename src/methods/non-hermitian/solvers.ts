import type { Solver } from '../solver';

export const NON_HERMITIAN_SOLVERS: Readonly<Record<string, Solver>> = {};
