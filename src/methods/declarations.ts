import type { MethodDeclaration } from '../language/method';
import { DMRG } from './ground-states/dmrg/declaration';
import { EXACT } from './ground-states/exact/declaration';

/** Every method. Importing this loads no solver. */
export const METHODS: readonly MethodDeclaration[] = [DMRG, EXACT];
