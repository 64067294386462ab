import { COARSE_GRAINING_SOLVERS } from './coarse-graining/solvers';
import { dmrg } from './ground-states/dmrg/dmrg';
import { exact } from './ground-states/exact/exact';
import type { Solver } from './solver';

/** By the `id` or `kind` of the declaration, whose keys give the solver its settings. */
export const SOLVERS: Readonly<Record<string, Solver>> = { dmrg, exact, ...COARSE_GRAINING_SOLVERS };
