import type { MethodDeclaration } from '../../language/method';
import { STEADY_METHODS } from './steady/declarations';

export const NON_HERMITIAN_METHODS: readonly MethodDeclaration[] = [...STEADY_METHODS];
