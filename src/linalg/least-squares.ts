import { kernels } from './backend';
import { type Matrix, zeros } from './matrix';
import { norm } from './operator';
import { matrixProduct } from './product';
import { svd } from './svd';

export interface LeastSquares {
  readonly best: number[];
  readonly squares: number;
  /** The diagonal of the inverse of JᵀJ; undefined if the residuals do not tell the unknowns apart. */
  readonly variances: number[] | undefined;
}

type Residuals = (unknowns: readonly number[]) => Float64Array;

const MOST_STEPS = 300;

/** Central differences over this share of an unknown leave about ten digits. */
const DIFFERENCE = 1e-5;

/** Columns of J that are dependent to this share cannot be told apart by such differences. */
const DEPENDENT = 1e-9;

/** With columns of length 1, and the lengths that they had. */
function jacobianAt(
  residuals: Residuals,
  at: readonly number[],
  typical: readonly number[],
): { unit: Matrix; lengths: number[] } {
  const columns = at.map((x, k) => {
    const step = DIFFERENCE * Math.max(Math.abs(x), typical[k]);
    const [above, below] = [step, -step].map((change) => residuals(at.with(k, x + change)));
    return above.map((value, i) => (value - below[i]) / (2 * step) || 0);
  });
  const lengths = columns.map((column) => norm(column) || 1);
  const unit = zeros(columns[0].length, at.length, false);
  columns.forEach((column, k) => column.forEach((value, i) => (unit.data[i * at.length + k] = value / lengths[k])));
  return { unit, lengths };
}

/** The Levenberg-Marquardt method from one start. Undefined if the residuals there are not finite. */
export function leastSquares(residuals: Residuals, start: readonly number[]): LeastSquares | undefined {
  const squaresAt = (at: readonly number[]): number => norm(residuals(at)) ** 2;
  const typical = start.map((x) => 0.01 * (Math.abs(x) || 1));
  let [best, squares, damping] = [[...start], squaresAt(start), 1e-3];
  if (!Number.isFinite(squares)) return undefined;
  for (let step = 0; ; step++) {
    const { unit, lengths } = jacobianAt(residuals, best, typical);
    if (!Number.isFinite(kernels().dot(unit.data, unit.data))) return undefined;
    const { u, s, vh } = svd(unit);
    const along = matrixProduct(u, 'T', { rows: unit.rows, cols: 1, complex: false, data: residuals(best) }, 'N').data;
    const summed = (k: number, term: (entry: number, n: number) => number): number =>
      s.reduce((sum, _, n) => sum + term(vh.data[n * vh.cols + k] / lengths[k], n), 0);
    const from = best;
    // The undamped step comes first, since it ends a linear fit at once.
    for (let tried = 0; step < MOST_STEPS && best === from && tried < 1e8; tried = tried === 0 ? damping : 10 * tried) {
      const next = from.map(
        (x, k) => x - summed(k, (entry, n) => (entry * along[n] * s[n]) / (s[n] ** 2 + tried + DEPENDENT ** 2)),
      );
      if (squaresAt(next) < (1 - 1e-12) * squares)
        [best, squares, damping] = [next, squaresAt(next), (tried || damping) / 10];
    }
    if (best !== from) continue;
    const isDetermined = step < MOST_STEPS && s.length === best.length && s.at(-1)! > DEPENDENT * s[0];
    return {
      best,
      squares,
      variances: isDetermined ? best.map((_, k) => summed(k, (entry, n) => (entry / s[n]) ** 2)) : undefined,
    };
  }
}
