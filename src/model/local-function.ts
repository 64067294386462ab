import { type Complex, complex, conjugate, exp, modulus, ONE, over, scaled, times, ZERO } from '../linalg/complex';
import { jacobiEigenpairs } from '../linalg/jacobi';
import { LocalOperator } from './local-operator';

/** Parts of a function's result this far below its largest entry are rounding error. */
const ROUNDING = 1e-14;

/** Terms of the exponential series that reach rounding error for a norm of 1/2. */
const SERIES_TERMS = 18;

const MINUS = complex(-1);

function cleaned(operator: LocalOperator): LocalOperator {
  const floor = ROUNDING * operator.size;
  const clean = (x: number): number => (Math.abs(x) < floor ? 0 : x);
  return new LocalOperator(
    operator.dim,
    operator.entries.map((entry) => ({ ...entry, value: complex(clean(entry.value.re), clean(entry.value.im)) })),
  );
}

/** By scaling and squaring, which needs no eigenvectors. */
function exponential(operator: LocalOperator): LocalOperator {
  const halvings = Math.max(0, Math.ceil(Math.log2(2 * operator.size * operator.dim)));
  const small = operator.scaled(complex(2 ** -halvings));
  const identity = LocalOperator.identity(operator.dim);
  let result = identity;
  for (let n = SERIES_TERMS; n > 0; n--) {
    result = LocalOperator.sum([
      [ONE, identity],
      [complex(1 / n), small.times(result)],
    ]);
  }
  for (let i = 0; i < halvings; i++) result = result.times(result);
  return result;
}

/** f(phase * H) for a Hermitian H, from the eigenvectors of the real matrix [[Re H, -Im H], [Im H, Re H]]. */
function spectral(hermitian: LocalOperator, phase: Complex, f: (x: Complex) => Complex): LocalOperator {
  const { dim } = hermitian;
  const columns = Array.from({ length: 2 * dim }, () => new Float64Array(2 * dim));
  for (const { to, from, value } of hermitian.entries) {
    columns[from][to] = columns[from + dim][to + dim] = value.re;
    columns[from][to + dim] = value.im;
    columns[from + dim][to] = -value.im;
  }
  const states = [...Array(dim).keys()];
  // Each eigenvector of H comes twice, as v and as i*v.
  const entries = jacobiEigenpairs(columns).flatMap(({ value, vector: parts }) => {
    const vector = states.map((s) => complex(parts[s], parts[dim + s]));
    const level = Math.abs(value) < ROUNDING * hermitian.size ? 0 : value;
    const weight = scaled(f(scaled(phase, level)), 0.5);
    return states.flatMap((to) =>
      states.map((from) => ({ to, from, value: times(weight, times(vector[to], conjugate(vector[from]))) })),
    );
  });
  return new LocalOperator(dim, entries);
}

/**
 * A function of an even operator, or undefined if it has no meaning here. The exponential takes any operator, and
 * other functions take diagonal ones and multiples of Hermitian ones.
 */
export function applyFunction(
  operator: LocalOperator,
  f: (x: Complex) => Complex,
  isExponential: boolean,
): LocalOperator | undefined {
  const { dim, entries } = operator;
  if (entries.every(({ to, from }) => to === from)) {
    const diagonal = Array<Complex>(dim).fill(ZERO);
    for (const { to, value } of entries) diagonal[to] = value;
    return LocalOperator.diagonal(diagonal.map(f));
  }
  if (!Number.isFinite(operator.size)) return undefined;
  if (isExponential) return cleaned(exponential(operator));
  // For A = phase * H, the trace of A*A is phase² times a positive number.
  const square = operator.adjoint.inner(operator);
  if (modulus(square) === 0) return undefined;
  const phase = square.im === 0 && square.re > 0 ? ONE : exp(complex(0, Math.atan2(square.im, square.re) / 2));
  const hermitian = operator.scaled(over(ONE, phase));
  const mismatch = LocalOperator.sum([
    [ONE, hermitian],
    [MINUS, hermitian.adjoint],
  ]);
  return mismatch.size <= ROUNDING * operator.size ? cleaned(spectral(hermitian, phase, f)) : undefined;
}
