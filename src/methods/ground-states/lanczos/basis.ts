import { kernels } from '../../../linalg/backend';
import { type Complex, conjugate, modulus, ONE, scaled } from '../../../linalg/complex';
import { hermitianMatrix, inBasis, pseudoInverse, scaledEigenvectors } from '../../../linalg/hermitian';
import { entry, type Matrix } from '../../../linalg/matrix';
import { matrixProduct } from '../../../linalg/product';
import type { Space } from '../../../model/space';
import type { Mps } from '../../../networks/mps';
import { overlap } from '../../../networks/overlap';
import { type Sum, type Summand, sumOf, underMpo } from '../../../networks/sum';
import type { Tensor } from '../../../tensor/tensor';
import type { Truncation } from '../../../tensor/truncate';

/** Combinations of the vectors whose squared norm is below this are rounding error. */
const DEPENDENT = 1e-11;

/** A vector with less than this amplitude in a sum is left out of it. */
const NEGLIGIBLE = 1e-11;

export interface RitzPair {
  readonly value: number;
  /** Cut to `chi`. */
  vector(): Sum;
}

/**
 * Krylov vectors that truncation has left not quite orthogonal. They stay as they are: the overlap matrix makes the
 * orthogonal combinations, so that orthogonalising costs no further truncation.
 */
export class KrylovBasis {
  private readonly vectors: { state: Mps; image: Mps }[] = [];
  /** Column by column, down to the diagonal. */
  private readonly overlaps: Complex[][] = [];
  private readonly energies: Complex[][] = [];
  private isComplex = false;

  /** `operators` are the Hamiltonian's tensors. */
  constructor(
    private readonly space: Space,
    private readonly operators: readonly Tensor[],
    private readonly limit: Truncation,
  ) {}

  get size(): number {
    return this.vectors.length;
  }

  add(state: Mps): void {
    const image = { space: this.space, tensors: underMpo(this.operators, state.tensors) };
    this.isComplex ||= image.tensors.some((tensor) => tensor.complex);
    this.vectors.push({ state, image });
    this.overlaps.push(this.vectors.map((other) => overlap(other.state, state)));
    this.energies.push(this.vectors.map((other) => overlap(other.state, image)));
  }

  /** H on one vector, less its part along some others, and cut to `chi`. Undefined if nothing is left. */
  next(source: number, against: readonly number[]): Sum | undefined {
    const at = (columns: Complex[][], i: number, j: number): Complex =>
      i <= j ? columns[j][i] : conjugate(columns[i][j]);
    const gram = hermitianMatrix(
      against.map((j) => against.map((i) => at(this.overlaps, i, j))),
      true,
    );
    const data = Float64Array.from(against.flatMap((i) => Object.values(at(this.energies, i, source))));
    const parts = matrixProduct(
      pseudoInverse(gram, DEPENDENT),
      'N',
      { rows: against.length, cols: 1, complex: true, data },
      'N',
    );
    const image = { weight: ONE, tensors: this.vectors[source].image.tensors };
    return sumOf(this.space, [image, ...this.summands(parts, 0, against, -1)], this.limit);
  }

  /** Lowest first. There are fewer than vectors if those are not independent. */
  ritzPairs(): RitzPair[] {
    const [overlaps, energies] = [this.overlaps, this.energies].map((own) => hermitianMatrix(own, this.isComplex));
    const orthonormal = scaledEigenvectors(overlaps, -1 / 2, DEPENDENT);
    const { values, vectors } = kernels().eigh(inBasis(energies, orthonormal));
    const weights = matrixProduct(orthonormal, 'N', vectors, 'N');
    const all = [...this.vectors.keys()];
    return Array.from(values, (value, k) => ({
      value,
      vector: () => sumOf(this.space, this.summands(weights, k, all, 1), this.limit)!,
    }));
  }

  private summands(weights: Matrix, column: number, members: readonly number[], sign: number): Summand[] {
    const all = members.map((member, row) => {
      const { re, im } = scaled(entry(weights, row, column), sign);
      return { weight: { re, im: this.isComplex ? im : 0 }, tensors: this.vectors[member].state.tensors };
    });
    const largest = Math.max(...all.map(({ weight }) => modulus(weight)));
    return all.filter(({ weight }) => modulus(weight) > NEGLIGIBLE * largest);
  }
}
