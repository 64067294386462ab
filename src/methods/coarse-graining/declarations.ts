import type { MethodDeclaration } from '../../language/method';

export const COARSE_GRAINING_METHODS: readonly MethodDeclaration[] = [];
