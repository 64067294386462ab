import { kernels } from './backend';
import { NotConverged, type Svd } from './kernels';
import type { Matrix } from './matrix';
import { matrixProduct } from './product';

/** A divide-and-conquer SVD can also fail silently, by answering with NaN. */
const isFinite = ({ u, s, vh }: Svd): boolean =>
  [u.data, s, vh.data].every((data) => !Number.isNaN(kernels().dot(data, data)));

function unlessStuck<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof NotConverged) return undefined;
    throw error;
  }
}

/** The fast SVD, or the sturdy one where that fails. */
export function svd(a: Matrix): Svd {
  const fast = unlessStuck(() => kernels().svd(a, 'fast'));
  return fast && isFinite(fast) ? fast : kernels().svd(a, 'sturdy');
}

/** The same for several matrices, which threads can share. */
export function svds(matrices: readonly Matrix[]): Svd[] {
  const shared = kernels().threads() > 1 ? kernels().svds?.(matrices) : undefined;
  return matrices.map((a, i) => (shared?.[i] && isFinite(shared[i]) ? shared[i] : svd(a)));
}

export function singularValues(a: Matrix): Float64Array {
  return unlessStuck(() => kernels().singularValues(a)) ?? kernels().svd(a, 'sturdy').s;
}

/** From the eigenvalues of the smaller Gram matrix: much cheaper, but values below 1e-8 of the largest are noise. */
export function singularValuesFromGram(a: Matrix): Float64Array {
  const gram = a.rows <= a.cols ? matrixProduct(a, 'N', a, 'C') : matrixProduct(a, 'C', a, 'N');
  return kernels()
    .eigenvalues(gram)
    .reverse()
    .map((weight) => Math.sqrt(Math.max(weight, 0)));
}
