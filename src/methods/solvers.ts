import { COARSE_GRAINING_SOLVERS } from './coarse-graining/solvers';
import { exactInTime } from './dynamics/exact';
import { imaginaryTebd } from './dynamics/imaginary-tebd';
import { rungeKutta } from './dynamics/runge-kutta';
import { tdvp } from './dynamics/tdvp';
import { tebd } from './dynamics/tebd';
import { assessed } from './estimates/assess';
import { GROUND_STATE_SOLVERS } from './ground-states/solvers';
import { idmrg } from './infinite/idmrg';
import { imaginaryItebd, itebd } from './infinite/itebd';
import { NON_HERMITIAN_SOLVERS } from './non-hermitian/solvers';
import { PLANAR_SOLVERS } from './planar/solvers';
import type { Solver } from './solver';
import { thermalExact } from './thermal/exact';
import { purification } from './thermal/purification';

const PLAIN_SOLVERS: Readonly<Record<string, Solver>> = {
  ...GROUND_STATE_SOLVERS,
  tebd,
  'imaginary-tebd': imaginaryTebd,
  tdvp,
  'runge-kutta': rungeKutta,
  'exact-in-time': exactInTime,
  purification,
  'thermal-exact': thermalExact,
  idmrg,
  itebd,
  'imaginary-itebd': imaginaryItebd,
  ...COARSE_GRAINING_SOLVERS,
  ...PLANAR_SOLVERS,
  ...NON_HERMITIAN_SOLVERS,
};

/** By the `id` or `kind` of the declaration, whose keys give the solver its settings. */
export const SOLVERS: Readonly<Record<string, Solver>> = Object.fromEntries(
  Object.keys(PLAIN_SOLVERS).map((id) => [id, assessed(id, PLAIN_SOLVERS)]),
);
