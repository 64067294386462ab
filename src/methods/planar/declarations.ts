import type { MethodDeclaration } from '../../language/method';

export const PLANAR_METHODS: readonly MethodDeclaration[] = [];
