import { dmrg } from './ground-states/dmrg/dmrg';
import { exact } from './ground-states/exact/exact';
import type { Solver } from './solver';

/** By the `kind` of the declaration, whose keys give the solver its settings. */
export const SOLVERS: Readonly<Record<string, Solver>> = { dmrg, exact };
