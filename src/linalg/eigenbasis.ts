import { kernels } from './backend';
import type { Complex } from './complex';
import { type Matrix, transposed, widthOf, zeros } from './matrix';
import { innerProduct, type LinearOperator } from './operator';
import { matrixProduct } from './product';

/** The operator applied to each row of a matrix. */
function onRows(operator: LinearOperator, { rows, cols, complex: isComplex, data }: Matrix): Matrix {
  const result = zeros(rows, cols, isComplex);
  const { length } = operator;
  for (let at = 0; at < data.length; at += length)
    operator.apply(data.subarray(at, at + length), result.data.subarray(at, at + length));
  return result;
}

/** All the eigenvectors of a Hermitian operator. Other operators must be real or complex as it is. */
export class Eigenbasis {
  /** Lowest first. */
  readonly levels: Float64Array;
  /** One in each row. */
  private readonly vectors: Matrix;

  constructor(operator: LinearOperator) {
    const width = widthOf(operator.complex);
    const size = operator.length / width;
    const identity = zeros(size, size, operator.complex);
    for (let k = 0; k < size; k++) identity.data[k * (size + 1) * width] = 1;
    const { values, vectors } = kernels().eigh(transposed(onRows(operator, identity)));
    [this.levels, this.vectors] = [values, transposed(vectors)];
  }

  /** <n|A|n> for each level n. */
  diagonal(operator: LinearOperator): Complex[] {
    const image = new Float64Array(operator.length);
    return Array.from(this.levels, (_, n) => {
      const vector = this.vectors.data.subarray(n * image.length, (n + 1) * image.length);
      operator.apply(vector, image);
      return innerProduct(vector, image, operator.complex);
    });
  }

  /** Row n, column m is <m|A|n>. */
  images(operator: LinearOperator): Matrix {
    return matrixProduct(onRows(operator, this.vectors), 'N', this.vectors, 'C');
  }

  /** At each time, the sum over levels n of weights[n] * <n|A(t) B|n>, given the `images` of A and B. */
  correlation(a: Matrix, b: Matrix, weights: readonly number[], times: readonly number[]): Complex[] {
    const { levels } = this;
    const size = levels.length;
    const terms = transposed(a);
    const { data } = terms;
    for (let at = 0, width = widthOf(a.complex); at < data.length; at += width) {
      const weight = weights[Math.floor(at / (size * width))];
      const re = data[at];
      data[at] = weight * (re * b.data[at] - (a.complex ? data[at + 1] * b.data[at + 1] : 0));
      if (a.complex) data[at + 1] = weight * (re * b.data[at + 1] + data[at + 1] * b.data[at]);
    }
    const phases = zeros(times.length, size, true);
    times.forEach((time, t) =>
      levels.forEach((level, m) =>
        phases.data.set([Math.cos(level * time), -Math.sin(level * time)], 2 * (t * size + m)),
      ),
    );
    const summed = matrixProduct(phases, 'N', terms, 'T');
    const row = ({ data: all }: Matrix, t: number): Float64Array => all.subarray(2 * t * size, 2 * (t + 1) * size);
    return times.map((_, t) => innerProduct(row(phases, t), row(summed, t), true));
  }
}
