// The generalised eigenproblem of one site of a ring.
import { withWorkspace } from '../../../linalg/backend';
import { lowestEigenpairs } from '../../../linalg/davidson';
import { pseudoInverse } from '../../../linalg/hermitian';
import type { Matrix } from '../../../linalg/matrix';
import { imageOf, withPenalty } from '../../../linalg/operator';
import { matrixProduct } from '../../../linalg/product';
import { metricOf } from '../../../networks/ring/measure';
import { type Ends, type Sandwich, siteOperator } from '../../../networks/ring/transfer';

/** Directions in which the norm is below this share of its largest eigenvalue are left alone. */
const SINGULAR = 1e-10;

/** Where the norm's product is truncated, so are those below this many times its error, but none above this share. */
const NOISE_MARGIN = 30;
const HIGHEST_FLOOR = 0.01;

const EFFORT = { steps: 12, reduction: 0.1 };

/** A sandwich with the rest of the ring around one site. */
export interface Surrounded extends Sandwich {
  readonly ends: Ends;
}

export interface LocalProblem {
  readonly norm: Surrounded;
  readonly hamiltonian: Surrounded;
  /** With lower levels, which are lifted by `penalty`. */
  readonly overlaps: readonly Surrounded[];
  readonly penalty: number;
  /** The relative error of the norm's product, or undefined if that is whole. */
  readonly noise: number | undefined;
  readonly residual: number;
}

/** The inverse of the norm matrix in its well-conditioned subspace. */
function inverseNorm(ends: Ends, model: Matrix, floor: number): (x: Float64Array) => Float64Array {
  const inverse = pseudoInverse(metricOf(ends, model), floor);
  const shape = { rows: model.rows / model.cols, cols: inverse.cols, complex: model.complex };
  return (data) => matrixProduct({ ...shape, data }, 'N', inverse, 'T').data;
}

/** A better tensor for a site, and the lowest energy that it can reach; undefined if truncation has left no norm. */
export function improved(site: number, problem: LocalProblem): { tensor: Matrix; energy: number } | undefined {
  const { norm, hamiltonian, overlaps, penalty, noise, residual } = problem;
  const old = norm.ket[site];
  return withWorkspace((workspace) => {
    const [metric, operator, ...crossings] = [norm, hamiltonian, ...overlaps].map((one) =>
      siteOperator(one.ends, one.operator[site], old, workspace),
    );
    const lower = crossings.map((crossing, k) => imageOf(crossing, overlaps[k].ket[site].data));
    const floor = Math.min(Math.max(SINGULAR, NOISE_MARGIN * (noise ?? 0)), HIGHEST_FLOOR);
    const isShort = noise === undefined || 2 * norm.ends.left.count > old.cols ** 2;
    const precondition = isShort ? inverseNorm(norm.ends, old, floor) : undefined;
    // What the norm cannot see would pile up from step to step, until it hid the state.
    const guess = precondition?.(imageOf(metric, old.data)) ?? old.data;
    const pencil = {
      operator: withPenalty(operator, lower, penalty),
      metric,
      ...(precondition ? { precondition } : { floor }),
    };
    const [lowest] = lowestEigenpairs(pencil, [guess], { ...EFFORT, residual });
    return lowest && { tensor: { ...old, data: lowest.vector }, energy: lowest.value };
  });
}
