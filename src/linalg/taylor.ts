// Exponentials of operators that need not be Hermitian, or constant, by their Taylor series.
import { copyOf } from './arena';
import { kernels } from './backend';
import { type Complex, exp, scaled } from './complex';
import { type Matrix, widthOf, zeros } from './matrix';
import { imageOf, innerProduct, type LinearOperator, norm } from './operator';
import { matrixProduct } from './product';

/** An operator times a real polynomial in time, constant term first. Unless that is constant, the operator's norm is at most 1. */
export interface Pulse {
  readonly operator: LinearOperator;
  readonly polynomial: readonly number[];
}

/** A step is halved if its series needs more terms, or has one so much longer than the vector that it costs digits. */
const MOST_TERMS = 64;
const LONGEST_TERM = 1e3;

/** The polynomial p(origin + unit * s), in s. */
function substituted(polynomial: readonly number[], origin: number, unit: number): number[] {
  const moved = [...polynomial];
  for (let k = 0; k < moved.length; k++) for (let m = moved.length - 2; m >= k; m--) moved[m] += origin * moved[m + 1];
  return moved.map((coefficient, m) => coefficient * unit ** m);
}

/** With x(s) = Σ x_n sⁿ for s from 0 to 1: (n + 1) x_(n+1) = Σ_k A_k Σ_m p_km x_(n-m). Undefined if the step is too long. */
function series(pulses: readonly Pulse[], x: Float64Array, tolerance: number): Float64Array | undefined {
  const blas = kernels();
  const depth = Math.max(1, ...pulses.map(({ polynomial }) => polynomial.length));
  /** How strongly a term that lies so far back still drives the later ones. */
  const pulls = Array.from({ length: depth }, (_, back) =>
    pulses.reduce((sum, { polynomial }) => polynomial.slice(back).reduce((own, p) => own + Math.abs(p), sum), 0),
  );
  const [sum, mixed, image] = [x.slice(), new Float64Array(depth > 1 ? x.length : 0), new Float64Array(x.length)];
  // The newest comes first.
  const [terms, lengths, size] = [[x.slice()], [1], norm(x)];
  for (let n = 1, spare = new Float64Array(x.length); n <= MOST_TERMS; n++) {
    spare.fill(0);
    for (const { operator, polynomial } of pulses) {
      const isConstant = polynomial.length === 1;
      if (!isConstant) {
        mixed.fill(0);
        for (let m = 0; m < Math.min(polynomial.length, terms.length); m++) blas.axpy(polynomial[m], terms[m], mixed);
      }
      operator.apply(isConstant ? terms[0] : mixed, image);
      blas.axpy((isConstant ? polynomial[0] : 1) / n, image, spare);
    }
    blas.axpy(1, spare, sum);
    terms.unshift(spare);
    lengths.unshift(norm(spare) / size);
    if (!Number.isFinite(lengths[0])) throw new Error('the equation of motion holds an infinite or undefined number');
    if (lengths[0] > LONGEST_TERM) return undefined;
    const pending = pulls.reduce((own, pull, back) => own + (back > 0 ? pull * (lengths[back] ?? 0) : 0), 0) / n;
    if (lengths[0] + pending <= tolerance && lengths[0] <= lengths[1]) return sum;
    spare = terms.length > depth ? terms.pop()! : new Float64Array(x.length);
  }
  return undefined;
}

/** Solves dx/dt = Σ_k p_k(t) A_k x from `from` for `time`, with a relative error of about `tolerance`. */
export function integrated(
  pulses: readonly Pulse[],
  x: Float64Array,
  { from, time }: { from: number; time: number },
  tolerance: number,
): Float64Array {
  const inStep = pulses.map(({ operator, polynomial }) => ({
    operator,
    polynomial: substituted(polynomial, from, time).map((coefficient) => coefficient * time),
  }));
  const half = (start: Float64Array, k: number): Float64Array =>
    integrated(pulses, start, { from: from + (k * time) / 2, time: time / 2 }, tolerance);
  return series(inStep, x, tolerance) ?? half(half(x, 0), 1);
}

/** y += factor * x, for complex vectors. */
export function addMultiple({ re, im }: Complex, x: Float64Array, y: Float64Array): Float64Array {
  for (let i = 0; i < x.length; i += 2) {
    y[i] += re * x[i] - im * x[i + 1];
    y[i + 1] += re * x[i + 1] + im * x[i];
  }
  return y;
}

/** exp(time * A) x for a complex x. The mean of A, which grows with the system, is kept out of the series. */
export function flowed(operator: LinearOperator, x: Float64Array, time: number, tolerance: number): Float64Array {
  const mean = scaled(innerProduct(x, imageOf(operator, x), true), 1 / norm(x) ** 2);
  const apply = (from: Float64Array, to: Float64Array): void => {
    operator.apply(from, to);
    addMultiple(scaled(mean, -1), from, to);
  };
  const pulse = { operator: { length: operator.length, complex: true, apply }, polynomial: [1] };
  const moved = integrated([pulse], x, { from: 0, time }, tolerance);
  return addMultiple(exp(scaled(mean, time)), moved, new Float64Array(x.length));
}

/** A matrix is halved until its Frobenius norm is below this, and the exponential is squared as often. */
const SMALL_NORM = 0.5;

/** exp(time * A) of a square matrix. */
export function matrixExponential(matrix: Matrix, time: number): Matrix {
  const blas = kernels();
  const squarings = Math.max(0, Math.ceil(Math.log2((norm(matrix.data) * Math.abs(time)) / SMALL_NORM)));
  const step = time / 2 ** squarings;
  let sum = zeros(matrix.rows, matrix.rows, matrix.complex);
  for (let k = 0; k < matrix.rows; k++) sum.data[k * (matrix.rows + 1) * widthOf(matrix.complex)] = 1;
  for (let n = 1, term = { ...matrix, data: copyOf(matrix.data) }; ; term = matrixProduct(term, 'N', matrix, 'N')) {
    blas.scale(step / n++, term.data);
    blas.axpy(1, term.data, sum.data);
    if (!(norm(term.data) > Number.EPSILON)) break;
  }
  for (let k = 0; k < squarings; k++) sum = matrixProduct(sum, 'N', sum, 'N');
  return sum;
}
