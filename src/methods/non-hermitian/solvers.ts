import type { Solver } from '../solver';
import { lindbladExact, stochasticExact } from './steady/exact';
import { lindbladDmrg } from './steady/lindblad';
import { stochasticDmrg } from './steady/stochastic';

export const NON_HERMITIAN_SOLVERS: Readonly<Record<string, Solver>> = {
  'stochastic-dmrg': stochasticDmrg,
  'stochastic-exact': stochasticExact,
  'lindblad-dmrg': lindbladDmrg,
  'lindblad-exact': lindbladExact,
};
