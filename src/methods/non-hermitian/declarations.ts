import type { MethodDeclaration } from '../../language/method';
import { QUANTUM_TMRG } from './quantum-tmrg/declaration';
import { STEADY_METHODS } from './steady/declarations';
import { DECAY_METHODS } from './stochastic-tmrg/declarations';

export const NON_HERMITIAN_METHODS: readonly MethodDeclaration[] = [QUANTUM_TMRG, ...STEADY_METHODS, ...DECAY_METHODS];
