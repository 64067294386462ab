// The generalised eigenproblem of one site of a ring.
import { kernels, withWorkspace } from '../../../linalg/backend';
import { lowestEigenpairs } from '../../../linalg/davidson';
import { pseudoInverse } from '../../../linalg/hermitian';
import type { Matrix } from '../../../linalg/matrix';
import { combined, imageOf, innerProduct, timesI, withPenalty } from '../../../linalg/operator';
import { matrixProduct } from '../../../linalg/product';
import { metricOf } from '../../../networks/ring/measure';
import { type Ends, type Sandwich, siteOperator } from '../../../networks/ring/transfer';

/** Directions in which the norm is below this share of its largest eigenvalue are left alone. */
const SINGULAR = +(process.env.SING ?? 1e-10);

const EFFORT = { steps: +(process.env.STEPS ?? 12), reduction: +(process.env.RED ?? 0.1) };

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
  /** The step goes this many times the way to the lowest state. */
  readonly relaxation: number;
}

/** The inverse of the norm matrix in its well-conditioned subspace. */
function inverseNorm(ends: Ends, model: Matrix, floor: number): (x: Float64Array) => Float64Array {
  const inverse = pseudoInverse(metricOf(ends, model), floor);
  const shape = { rows: model.rows / model.cols, cols: inverse.cols, complex: model.complex };
  return (data) => matrixProduct({ ...shape, data }, 'N', inverse, 'T').data;
}

/** A better tensor for a site, and the lowest energy that the site can reach. */
export function improved(site: number, problem: LocalProblem): { tensor: Matrix; energy: number } {
  const { norm, hamiltonian, overlaps, penalty, noise, residual, relaxation } = problem;
  const old = norm.ket[site];
  return withWorkspace((workspace) => {
    const [metric, operator, ...crossings] = [norm, hamiltonian, ...overlaps].map((one) =>
      siteOperator(one.ends, one.operator[site], old, workspace),
    );
    const lower = crossings.map((crossing, k) => imageOf(crossing, overlaps[k].ket[site].data));
    const floor = Math.max(SINGULAR, 30 * (noise ?? 0));
    const pencil = {
      operator: withPenalty(operator, lower, penalty),
      metric,
      ...(noise === undefined || process.env.DENSE ? { precondition: inverseNorm(norm.ends, old, floor) } : { floor }),
    };
    const [{ value, vector }] = lowestEigenpairs(pencil, [old.data], { ...EFFORT, residual });
    // Past the lowest state, along the line from the old one at the same phase.
    const dual = imageOf(metric, old.data);
    const { re, im } = innerProduct(dual, vector, old.complex);
    const back = (1 - relaxation) / (Math.hypot(re, im) * Math.sqrt(kernels().dot(dual, old.data)) || Infinity);
    const data = combined([relaxation, back * re], [vector, old.data]);
    if (old.complex) kernels().axpy(back * im, timesI(old.data), data);
    return { tensor: { ...old, data }, energy: value };
  });
}
