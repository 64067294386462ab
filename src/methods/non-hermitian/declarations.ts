import type { MethodDeclaration } from '../../language/method';

export const NON_HERMITIAN_METHODS: readonly MethodDeclaration[] = [];
