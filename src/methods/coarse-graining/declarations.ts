import type { MethodDeclaration } from '../../language/method';
import { CLASSICAL_EXACT, HOTRG, TNS, TRG } from './classical-declarations';
import { TNS_GROUND } from './ground-declaration';
import { CONTRACT, TUCKER } from './network-declarations';

export const COARSE_GRAINING_METHODS: readonly MethodDeclaration[] = [
  TRG,
  HOTRG,
  TNS,
  TNS_GROUND,
  CLASSICAL_EXACT,
  CONTRACT,
  TUCKER,
];
