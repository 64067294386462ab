// Factorisations. Each makes a new leg: the factor that keeps the rows has its dual, and is neutral.
import { kernels } from '../linalg/backend';
import { type Matrix, transposed, widthOf } from '../linalg/matrix';
import { norm } from '../linalg/operator';
import { singularValues, svds } from '../linalg/svd';
import { arrange } from './arrange';
import { contract } from './contract';
import { gram } from './entries';
import { type Block, Fusion, Layout } from './layout';
import { Leg } from './leg';
import { NEUTRAL } from './symmetry';
import { Tensor } from './tensor';
import { select, type Selection, type Spectrum, type Truncation } from './truncate';

/** A tensor's blocks are the sectors of the new leg, with these dimensions; those of dimension 0 are left out. */
function newLeg({ layout, symmetry }: Tensor, dims: readonly number[]): Leg {
  const charges = layout.blocks.filter((_, i) => dims[i] > 0).map(({ row }) => layout.rows.charges[row]);
  return Leg.of(
    symmetry,
    charges,
    dims.filter((dim) => dim > 0),
  );
}

/** All 0, with the rows of `whole`. */
function rowFactorOf(whole: Tensor, name: string, leg: Leg): Tensor {
  const layout = Layout.of(whole.layout.rows, Fusion.of(whole.symmetry, [leg.dual]), NEUTRAL);
  return new Tensor(whole.rowNames, [name], layout, whole.complex);
}

/** The first columns of each matrix. */
function rowFactor(whole: Tensor, name: string, leg: Leg, parts: Matrix[]): Tensor {
  const result = rowFactorOf(whole, name, leg);
  const [out, width] = [result.data, widthOf(whole.complex)];
  whole.layout.blocks.forEach(({ row }, i) => {
    const block = result.layout.byRow[row];
    if (!block) return;
    const { data, cols } = parts[i];
    const length = block.cols * width;
    for (let r = 0, to = block.offset * width; r < block.rows; r++)
      for (let at = r * cols * width, end = at + length; at < end; at++) out[to++] = data[at];
  });
  return result;
}

/** Makes the adjoints of the last rows, from the end backwards, the columns of a block. */
function placeStates({ data, cols: side, complex }: Matrix, out: Float64Array, { cols, offset }: Block): void {
  for (let c = 0; c < cols; c++) {
    for (let r = 0, from = (side - 1 - c) * side, to = offset + c; r < side; r++, from++, to += cols) {
      if (complex) {
        out[2 * to] = data[2 * from];
        out[2 * to + 1] = -data[2 * from + 1];
      } else out[to] = data[from];
    }
  }
}

/** The first rows of each matrix, each times its weight if there are any. */
function colFactor(whole: Tensor, name: string, leg: Leg, parts: Matrix[], weights?: Spectrum): Tensor {
  const layout = Layout.of(Fusion.of(whole.symmetry, [leg]), whole.layout.cols, whole.charge);
  const result = new Tensor([name], whole.colNames, layout, whole.complex);
  whole.layout.blocks.forEach(({ col }, i) => {
    const block = layout.byCol[col];
    if (!block) return;
    const { data } = result.matrix(block);
    const length = data.length / block.rows;
    for (let r = 0, at = 0; r < block.rows; r++) {
      const weight = weights ? weights[i].values[r] : 1;
      for (let c = 0; c < length; c++, at++) data[at] = weight * parts[i].data[at];
    }
  });
  return result;
}

function spectrumFrom({ layout }: Tensor, values: Float64Array[]): Spectrum {
  return layout.blocks.map(({ row }, i) => ({ charge: layout.rows.charges[row], values: values[i] }));
}

function keptPart(spectrum: Spectrum, { counts }: Selection): Spectrum {
  return spectrum
    .map(({ charge, values }, i) => ({ charge, values: values.subarray(0, counts[i]) }))
    .filter(({ values }) => values.length > 0);
}

/** tensor = isometry * rest, joined by the leg `bond`. */
export interface Factors {
  readonly isometry: Tensor;
  readonly rest: Tensor;
}

export interface Cut extends Omit<Selection, 'counts'> {
  /** The singular values that were kept. */
  readonly spectrum: Spectrum;
}

export function qr(tensor: Tensor, rows: readonly string[], bond = 'bond'): Factors {
  const whole = arrange(tensor, rows);
  const parts = kernels().qrs(whole.layout.blocks.map((block) => whole.matrix(block)));
  const [qs, rs] = [parts.map(({ q }) => q), parts.map(({ r }) => r)];
  const leg = newLeg(
    whole,
    rs.map((r) => r.rows),
  );
  return { isometry: rowFactor(whole, bond, leg, qs), rest: colFactor(whole, bond, leg, rs) };
}

/** A neutral tensor = rest * isometry, with `rows` on the rest. Quicker than `qr` if it is nearly such an isometry already. */
export function lq(tensor: Tensor, rows: readonly string[], bond = 'bond'): Factors {
  const whole = arrange(tensor, rows);
  const { blocks } = whole.layout;
  if (blocks.some((block) => block.rows > block.cols)) return qr(whole, whole.colNames, bond);
  const parts = kernels().lq(blocks.map((block) => whole.matrix(block)));
  const [ls, qs] = [parts.map(({ l }) => l), parts.map(({ q }) => q)];
  const leg = newLeg(
    whole,
    ls.map((l) => l.rows),
  );
  return { isometry: colFactor(whole, bond, leg, qs), rest: rowFactor(whole, bond, leg, ls) };
}

/** A truncated SVD, with the singular values in `rest`. */
export function split(tensor: Tensor, rows: readonly string[], limit: Truncation, bond = 'bond'): Factors & Cut {
  const whole = arrange(tensor, rows);
  const parts = svds(whole.layout.blocks.map((block) => whole.matrix(block)));
  const [us, values, vhs] = [parts.map(({ u }) => u), parts.map(({ s }) => s), parts.map(({ vh }) => vh)];
  const spectrum = spectrumFrom(whole, values);
  const selection = select(spectrum, limit);
  const leg = newLeg(whole, selection.counts);
  return {
    isometry: rowFactor(whole, bond, leg, us),
    rest: colFactor(whole, bond, leg, vhs, spectrum),
    spectrum: keptPart(spectrum, selection),
    discardedWeight: selection.discardedWeight,
    capped: selection.capped,
  };
}

export function spectrumOf(tensor: Tensor, rows: readonly string[]): Spectrum {
  const whole = arrange(tensor, rows);
  return spectrumFrom(
    whole,
    whole.layout.blocks.map((block) => singularValues(whole.matrix(block))),
  );
}

type Leading = Cut & { isometry: Tensor };

/**
 * The leading eigenvectors of a density matrix, as an isometry on its rows; the spectrum has the square roots of
 * the eigenvalues. About half the cost of `split`, but weights below 1e-16 of the largest are rounding error.
 */
export function leadingStates(density: Tensor, limit: Truncation, bond = 'bond'): Leading {
  const { blocks } = density.layout;
  const systems = kernels().eigenrows(blocks.map((block) => density.matrix(block)));
  const spectrum = spectrumFrom(
    density,
    systems.map(({ values }) => values.map((weight) => Math.sqrt(Math.max(weight, 0))).reverse()),
  );
  const selection = select(spectrum, limit);
  const isometry = rowFactorOf(density, bond, newLeg(density, selection.counts));
  blocks.forEach(({ row }, i) => {
    const block = isometry.layout.byRow[row];
    if (block) placeStates(systems[i].rows, isometry.data, block);
  });
  const { discardedWeight, capped } = selection;
  return { isometry, spectrum: keptPart(spectrum, selection), discardedWeight, capped };
}

/** The density matrix resolves weights down to about here. A smaller cutoff needs the SVD. */
export const DENSITY_RESOLUTION = 1e-15;

/** With this many rows for each column, and this many entries, the density matrix of the columns is the cheaper. */
const TALL = { ratio: 2, size: 1024 };

/** U ∝ T V, from the leading right singular vectors V. */
function leadingRowsOfTall(tensor: Tensor, limit: Truncation): Leading {
  const { isometry: right, spectrum, ...loss } = leadingStates(gram(tensor, tensor.colNames), limit, 'kept');
  const { isometry } = qr(contract(tensor, right.conj()), tensor.rowNames);
  const values = isometry.layout.blocks.map(({ row, cols }) => {
    const across = tensor.layout.cols.charges[tensor.layout.byRow[row]!.col];
    return spectrum.find(({ charge }) => charge === across)!.values.subarray(0, cols);
  });
  return { isometry, spectrum: spectrumFrom(isometry, values), ...loss };
}

/** The fewest rows of a block that gains by `leadingRowsOfFactor`. */
const LEAST_FACTORED = 32;

/** The length of each row, or of the longest after it. */
function rowBounds({ rows, data }: Matrix): Float64Array {
  const [lengths, size] = [new Float64Array(rows), data.length / rows];
  for (let row = rows - 1, longest = 0; row >= 0; row--) {
    let square = 0;
    for (let at = row * size, end = at + size; at < end; at++) square += data[at] * data[at];
    lengths[row] = longest = Math.max(longest, Math.sqrt(square));
  }
  return lengths;
}

/**
 * Pivoted Cholesky gives T T† = C†C, and the last rows of C weigh too little to matter. Without them C C† is a much smaller
 * matrix, from whose eigenvectors V follows U ∝ C†V. The loss exceeds the least possible by a part of their weight.
 */
function leadingRowsOfFactor(tensor: Tensor, { slack = 0, ...limit }: Truncation): Leading {
  const { rows, blocks } = tensor.layout;
  const factors = kernels().gramFactors(blocks.map((block) => tensor.matrix(block)));
  const bounds = spectrumFrom(tensor, factors.map(rowBounds));
  const expected = Math.max(limit.cutoff, select(bounds, limit).discardedWeight);
  const { counts } = select(bounds, { chi: Infinity, cutoff: slack * expected });
  const pivots = Fusion.of(tensor.symmetry, [newLeg(tensor, counts)]);
  const c = new Tensor(['pivot'], tensor.rowNames, Layout.of(pivots, rows.dual, NEUTRAL), tensor.complex);
  let [at, tail] = [0, 0];
  factors.forEach(({ cols, complex, data }, i) => {
    const end = counts[i] * cols * widthOf(complex);
    c.data.set(data.subarray(0, end), at);
    [at, tail] = [at + end, tail + norm(data.subarray(end)) ** 2];
  });
  const lost = tail / (tail + c.norm() ** 2);

  const cutoff = Math.max(limit.cutoff - lost, limit.cutoff / 2);
  const { isometry: v, spectrum, ...loss } = leadingStates(gram(c, ['pivot']), { ...limit, cutoff });
  const scaled = contract(v.conj(), c);
  const us = kernels().lq(scaled.layout.blocks.map((block) => scaled.matrix(block)));
  const isometry = rowFactorOf(tensor, 'bond', v.leg('bond').dual);
  isometry.layout.blocks.forEach((block, i) => isometry.matrix(block).data.set(transposed(us[i].q, true).data));
  const discardedWeight = lost + (1 - lost) * loss.discardedWeight;
  return { isometry, spectrum, discardedWeight, capped: discardedWeight > limit.cutoff };
}

/** The leading left singular vectors of a tensor as it is arranged, by the cheapest way that resolves the cutoff. */
export function leadingRows(tensor: Tensor, limit: Truncation): Leading {
  if (limit.cutoff < DENSITY_RESOLUTION) return split(tensor, tensor.rowNames, limit);
  const { blocks, size } = tensor.layout;
  const isTall = blocks.reduce((sum, { rows }) => sum + rows * rows, 0) >= TALL.ratio * size;
  if (isTall && size > TALL.size) return leadingRowsOfTall(tensor, limit);
  return limit.slack && blocks.some(({ rows }) => rows >= LEAST_FACTORED)
    ? leadingRowsOfFactor(tensor, limit)
    : leadingStates(gram(tensor, tensor.rowNames), limit);
}
