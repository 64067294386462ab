// Matrices that equal their plain transpose. Their eigenvectors are orthogonal without conjugation.
import { kernels } from './backend';
import { type Matrix, zeros } from './matrix';
import { matrixProduct } from './product';

/** A subspace that comes closer than this to being orthogonal to itself is treated as if it did not. */
const ISOTROPIC = 1e-14;

/**
 * Columns P with the span of these complex ones, and Pᵀ P = 1. Of all such, they are the shortest: an orthonormal
 * basis Q is turned by the Takagi factors of Qᵀ Q, which are eigenvectors of a real matrix of twice the size.
 */
export function orthogonalFrame(vectors: Matrix): Matrix {
  const { q } = kernels().qr(vectors);
  const { cols: n } = q;
  const { data } = matrixProduct(q, 'T', q, 'N');
  const real = zeros(2 * n, 2 * n, false);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      const [re, im] = [data[2 * (i * n + j)], data[2 * (i * n + j) + 1]];
      real.data[2 * n * i + j] = re;
      real.data[2 * n * i + n + j] = real.data[2 * n * (n + i) + j] = im;
      real.data[2 * n * (n + i) + n + j] = -re;
    }
  }
  const { values, vectors: halves } = kernels().eigh(real);
  const turn = zeros(n, n, true);
  for (let j = 0; j < n; j++) {
    const factor = Math.max(values[n + j], ISOTROPIC) ** -0.5;
    for (let i = 0; i < n; i++) {
      turn.data[2 * (i * n + j)] = factor * halves.data[2 * n * i + n + j];
      turn.data[2 * (i * n + j) + 1] = -factor * halves.data[2 * n * (n + i) + n + j];
    }
  }
  return matrixProduct(q, 'N', turn, 'N');
}
