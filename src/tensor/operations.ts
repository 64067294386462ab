// Operations that act on each block of a tensor by itself.
import { copyOf, doubles } from '../linalg/arena';
import { kernels } from '../linalg/backend';
import { type Complex, exp, scaled, times } from '../linalg/complex';
import { entry, widthOf, zeros } from '../linalg/matrix';
import { matrixProduct } from '../linalg/product';
import { svd } from '../linalg/svd';
import { matrixExponential } from '../linalg/taylor';
import { arrange } from './arrange';
import { hashed } from './cache';
import { Fusion, Layout } from './layout';
import { Leg } from './leg';
import { Tensor } from './tensor';
import { diagonalOf, type Spectrum } from './truncate';

/** For each sector of a fusion, the factor of each of its states: that of the state of one leg, `width` times over. */
function fusedFactors(fusion: Fusion, place: number, factors: ArrayLike<number>, width: number): Float64Array[] {
  const { legs, sectors, offsets } = fusion;
  const all = fusion.dims.map((dim) => doubles(dim * width));
  sectors.forEach((sector, combination) => {
    let [outer, inner, first, dim] = [1, width, 0, 0];
    for (let k = legs.length - 1, rest = combination; k >= 0; k--) {
      const { dims, starts } = legs[k];
      const own = rest % dims.length;
      rest = (rest - own) / dims.length;
      if (k === place) [first, dim] = [starts[own], dims[own]];
      else if (k > place) inner *= dims[own];
      else outer *= dims[own];
    }
    const out = all[sector];
    for (let i = 0, at = offsets[combination] * width; i < outer; i++)
      for (let state = first; state < first + dim; state++) for (let j = 0; j < inner; j++) out[at++] = factors[state];
  });
  return all;
}

/** With each state of one leg times its factor, and arranged as it was. */
export function scaledAlong(tensor: Tensor, name: string, factors: ArrayLike<number>): Tensor {
  const { layout, rowNames, colNames } = tensor;
  if (factors.length !== tensor.leg(name).dim) throw new Error(`each state of the leg ${name} needs one factor`);
  const [isRow, width] = [rowNames.includes(name), widthOf(tensor.complex)];
  const fused = isRow
    ? fusedFactors(layout.rows, rowNames.indexOf(name), factors, 1)
    : fusedFactors(layout.cols, colNames.indexOf(name), factors, width);
  const data = copyOf(tensor.data);
  for (const { row, col, rows, cols, offset } of layout.blocks) {
    const [own, length] = [fused[isRow ? row : col], cols * width];
    for (let r = 0, at = offset * width; r < rows; r++)
      if (isRow) for (let c = 0; c < length; c++) data[at++] *= own[r];
      else for (let c = 0; c < length; c++) data[at++] *= own[c];
  }
  return tensor.withData(data);
}

/** Scaled along its last leg by the spectrum of that bond. */
export const weighted = (tensor: Tensor, weights: Spectrum): Tensor =>
  scaledAlong(tensor, tensor.colNames.at(-1)!, diagonalOf(weights));

/** The matrix with `values` on its diagonal. Its row is `leg`, and its column the dual. */
export const diagonalOn = (row: string, col: string, leg: Leg, values: Spectrum): Tensor =>
  weighted(Tensor.identity(row, col, leg), values);

/** The norm of a part of a partition function, which is about to be divided out. */
export function nonzero(norm: number): number {
  if (!(norm > 0)) throw new Error('the weights cancel to zero in double precision; raise the temperature or chi');
  return norm;
}

/** The nearest isometry between `rows` and the other legs: the tensor with every singular value set to 1. */
export function polar(tensor: Tensor, rows: readonly string[]): Tensor {
  const whole = arrange(tensor, rows);
  const result = whole.withData(new Float64Array(whole.data.length));
  for (const block of whole.layout.blocks) {
    const { u, vh } = svd(whole.matrix(block));
    result.matrix(block).data.set(matrixProduct(u, 'N', vh, 'N').data);
  }
  return result;
}

/** The adjoint of the inverse of a matrix whose columns are orthogonal. Those shorter than `floor` are damped, not inverted. */
export function inverseAdjoint(matrix: Tensor, floor: number): Tensor {
  const { cols, byCol } = matrix.layout;
  const width = widthOf(matrix.complex);
  const [name] = matrix.colNames;
  const { starts, dim } = matrix.leg(name);
  const squares = doubles(dim);
  cols.sectors.forEach((col, sector) => {
    if (!byCol[col]) return;
    const { data, cols: length } = matrix.matrix(byCol[col]);
    data.forEach((x, at) => (squares[starts[sector] + ((at >> (width - 1)) % length)] += x * x));
  });
  const factors = squares.map((square) => 1 / (square + floor * floor));
  return scaledAlong(matrix, name, factors);
}

/** exp(factor * H) for a Hermitian H whose columns are the duals of its rows. */
export function exponential(hermitian: Tensor, factor: Complex): Tensor {
  const { rowNames, colNames, layout } = hermitian;
  const result = new Tensor(rowNames, colNames, layout, hermitian.complex || factor.im !== 0);
  for (const block of layout.blocks) {
    const { values, vectors } = kernels().eigh(hermitian.matrix(block));
    const left = zeros(block.rows, block.rows, result.complex);
    values.forEach((value, k) => {
      const phase = exp(scaled(factor, value));
      for (let row = 0, at = k; row < block.rows; row++, at += block.rows) {
        const { re, im } = times(entry(vectors, row, k), phase);
        if (result.complex) [left.data[2 * at], left.data[2 * at + 1]] = [re, im];
        else left.data[at] = re;
      }
    });
    result.matrix(block).data.set(matrixProduct(left, 'N', vectors, 'C').data);
  }
  return result;
}

/** exp(time * A) for any A whose columns are the duals of its rows. */
export function generatedBy(generator: Tensor, time: number): Tensor {
  const result = generator.copy();
  for (const block of generator.layout.blocks)
    result.matrix(block).data.set(matrixExponential(generator.matrix(block), time).data);
  return result;
}

export function timesNumber(tensor: Tensor, factor: Complex): Tensor {
  const result = new Tensor(tensor.rowNames, tensor.colNames, tensor.layout, tensor.complex || factor.im !== 0);
  result.add(factor, tensor);
  return result;
}

/**
 * A sketch T Ω with at most `most(rows)` columns in each block, to which all are added in turn with scrambled signs. So
 * T Ω Ω† T† is T T† on average.
 */
export function foldedColumns(tensor: Tensor, most: (rows: number) => number): Tensor {
  const { layout, symmetry, complex, data } = tensor;
  const dims = layout.blocks.map(({ rows, cols }) => Math.min(cols, most(rows)));
  if (layout.blocks.every(({ cols }, k) => dims[k] === cols)) return tensor;
  const leg = Leg.of(
    symmetry,
    layout.blocks.map(({ col }) => layout.cols.charges[col]),
    dims,
  );
  const sketch = new Tensor(
    tensor.rowNames,
    ['sketch'],
    Layout.of(layout.rows, Fusion.of(symmetry, [leg]), layout.charge),
    complex,
  );
  const [out, width] = [sketch.data, widthOf(complex)];
  layout.blocks.forEach(({ rows, cols, offset }, k) => {
    const length = dims[k] * width;
    for (let first = 0; first < cols; first += dims[k]) {
      const sign = hashed(k, first) & 64 ? 1 : -1;
      const count = Math.min(dims[k], cols - first) * width;
      for (let row = 0, to = sketch.layout.blocks[k].offset * width; row < rows; row++, to += length)
        for (let at = 0, from = (offset + row * cols + first) * width; at < count; at++)
          out[to + at] += sign * data[from + at];
    }
  });
  return sketch;
}
