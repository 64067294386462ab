import { kernels, withWorkspace } from './backend';
import { complex } from './complex';
import { Lanczos } from './lanczos';
import { type LinearOperator, norm } from './operator';

/** Reaches rounding error while time * (width of the spectrum) is below about 15. Longer times are taken in parts. */
const KRYLOV_VECTORS = 24;

/** exp(-i * time * A) x for a complex x, with a relative error of about `tolerance`. */
export function evolved(operator: LinearOperator, x: Float64Array, time: number, tolerance: number): Float64Array {
  const length = norm(x);
  for (let left = time; left !== 0;) {
    x = withWorkspace((workspace) => {
      const lanczos = new Lanczos(operator, x, workspace, { capacity: KRYLOV_VECTORS, restarts: false });
      const fallsShort = (part: number): boolean => lanczos.exponentialError(complex(0, -part)) > tolerance;
      do lanczos.step();
      while (!lanczos.isFull && fallsShort(left));
      let part = left;
      while (fallsShort(part)) part /= 2;
      left -= part;
      return lanczos.exponential(complex(0, -part));
    });
    kernels().scale(length / norm(x), x);
  }
  return x;
}
