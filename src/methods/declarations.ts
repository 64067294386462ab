import type { MethodDeclaration } from '../language/method';
import { COARSE_GRAINING_METHODS } from './coarse-graining/declarations';
import { DMRG } from './ground-states/dmrg/declaration';
import { EXACT } from './ground-states/exact/declaration';

/** Every method. Importing this loads no solver. */
export const METHODS: readonly MethodDeclaration[] = [DMRG, EXACT, ...COARSE_GRAINING_METHODS];
