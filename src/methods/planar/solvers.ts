import type { Solver } from '../solver';
import { blockBp } from './block-bp';
import { boundaryMps } from './boundary-mps';
import { ctmrg } from './ctmrg';
import { kickedCtmrg } from './kicked/ctmrg';
import { kickedExact } from './kicked/exact';
import { peps } from './peps/peps';

export const PLANAR_SOLVERS: Readonly<Record<string, Solver>> = {
  ctmrg,
  'kicked-ctmrg': kickedCtmrg,
  'kicked-exact': kickedExact,
  'boundary-mps': boundaryMps,
  'block-bp': blockBp,
  peps,
};
