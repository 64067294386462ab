import type { Solver } from '../solver';
import { contractNetwork } from './contract';
import { classicalExact } from './exact';
import { hotrg } from './hotrg';
import { tns } from './tns';
import { tnsGround } from './tns-ground';
import { trg } from './trg';
import { tucker } from './tucker';

export const COARSE_GRAINING_SOLVERS: Readonly<Record<string, Solver>> = {
  trg,
  hotrg,
  tns,
  'tns-ground': tnsGround,
  'classical-exact': classicalExact,
  contract: contractNetwork,
  tucker,
};
