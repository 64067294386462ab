import { kernels } from './backend';
import { NotConverged, type Svd } from './kernels';
import type { Matrix } from './matrix';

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

export function singularValues(a: Matrix): Float64Array {
  return unlessStuck(() => kernels().singularValues(a)) ?? kernels().svd(a, 'sturdy').s;
}
