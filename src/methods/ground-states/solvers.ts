import type { Solver } from '../solver';
import { adiabatic } from './adiabatic/adiabatic';
import { blockRg } from './block-rg/block-rg';
import { dmrg } from './dmrg/dmrg';
import { exact } from './exact/exact';
import { lanczos } from './lanczos/lanczos';
import { ringDmrg } from './ring/ring-dmrg';

export const GROUND_STATE_SOLVERS: Readonly<Record<string, Solver>> = {
  dmrg,
  exact,
  'ring-dmrg': ringDmrg,
  lanczos,
  adiabatic,
  'block-rg': blockRg,
};
