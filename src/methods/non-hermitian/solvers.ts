import type { Solver } from '../solver';
import { quantumTmrg } from './quantum-tmrg/tmrg';
import { lindbladExact, stochasticExact } from './steady/exact';
import { lindbladDmrg } from './steady/lindblad';
import { stochasticDmrg } from './steady/stochastic';
import { exactDecay } from './stochastic-tmrg/exact';
import { stochasticTmrg } from './stochastic-tmrg/tmrg';

export const NON_HERMITIAN_SOLVERS: Readonly<Record<string, Solver>> = {
  'quantum-tmrg': quantumTmrg,
  'stochastic-tmrg': stochasticTmrg,
  'stochastic-exact-in-time': exactDecay,
  'stochastic-dmrg': stochasticDmrg,
  'stochastic-exact': stochasticExact,
  'lindblad-dmrg': lindbladDmrg,
  'lindblad-exact': lindbladExact,
};
