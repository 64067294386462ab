import { kernels } from './backend';
import { imageOf, type LinearOperator } from './operator';

/**
 * Improves x in place towards the solution of (A + ridge) x = b, for a positive A. It ends after `steps` products, or
 * when the residual has fallen by the factor `reduction`. Nothing in the kernel of A is added to x.
 */
export function conjugateGradient(
  operator: LinearOperator,
  b: Float64Array,
  x: Float64Array,
  { ridge, steps, reduction }: { ridge: number; steps: number; reduction: number },
): void {
  const blas = kernels();
  const apply = (y: Float64Array): Float64Array => {
    const image = imageOf(operator, y);
    blas.axpy(ridge, y, image);
    return image;
  };
  const residual = b.slice();
  blas.axpy(-1, apply(x), residual);
  const direction = residual.slice();
  let square = blas.dot(residual, residual);
  const enough = Math.max(reduction ** 2 * square, 1e-24 * blas.dot(b, b));
  for (let step = 0; step < steps && square > enough; step++) {
    const image = apply(direction);
    const length = square / blas.dot(direction, image);
    blas.axpy(length, direction, x);
    blas.axpy(-length, image, residual);
    const earlier = square;
    square = blas.dot(residual, residual);
    blas.scale(square / earlier, direction);
    blas.axpy(1, residual, direction);
  }
}
