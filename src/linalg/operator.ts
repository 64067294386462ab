import { kernels } from './backend';

/** A Hermitian matrix, known by what it does to a vector. */
export interface LinearOperator {
  /** Doubles in a vector. */
  readonly length: number;
  readonly complex: boolean;
  /** y = A x. Allocates nothing. */
  apply(x: Float64Array, y: Float64Array): void;
}

export const norm = (x: Float64Array): number => Math.sqrt(kernels().dot(x, x));

/** A complex vector times i. */
export function timesI(x: Float64Array): Float64Array {
  const out = new Float64Array(x.length);
  for (let i = 0; i < x.length; i += 2) {
    out[i] = -x[i + 1];
    out[i + 1] = x[i];
  }
  return out;
}

/** A + weight * sum of |v><v|, which lifts the given vectors out of the way of a search for the lowest. */
export function withPenalty(operator: LinearOperator, vectors: Float64Array[], weight: number): LinearOperator {
  if (vectors.length === 0) return operator;
  // Over the reals, the projector on a complex v is the sum of those on v and i*v.
  const directions = operator.complex ? vectors.flatMap((v) => [v, timesI(v)]) : vectors;
  const blas = kernels();
  return {
    length: operator.length,
    complex: operator.complex,
    apply(x, y): void {
      operator.apply(x, y);
      for (let i = 0; i < directions.length; i++) blas.axpy(weight * blas.dot(directions[i], x), directions[i], y);
    },
  };
}
