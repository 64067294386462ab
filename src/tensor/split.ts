// Factorisations. Each makes a new leg: the factor that keeps the rows has its dual, and is neutral.
import { kernels } from '../linalg/backend';
import { type Matrix, widthOf } from '../linalg/matrix';
import { singularValues, svd } from '../linalg/svd';
import { arrange } from './arrange';
import { gram } from './entries';
import { Fusion, Layout } from './layout';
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

/** The first columns of each matrix, or the last ones from the end backwards. */
function rowFactor(whole: Tensor, name: string, leg: Leg, parts: Matrix[], from: 'first' | 'last' = 'first'): Tensor {
  const layout = Layout.of(whole.layout.rows, Fusion.of(whole.symmetry, [leg.dual]), NEUTRAL);
  const result = new Tensor(whole.rowNames, [name], layout, whole.complex);
  const out = result.data;
  const width = widthOf(whole.complex);
  const step = from === 'first' ? width : -width;
  whole.layout.blocks.forEach(({ row }, i) => {
    const block = layout.byRow[row];
    if (!block) return;
    const { data, cols } = parts[i];
    let to = block.offset * width;
    for (let r = 0; r < block.rows; r++) {
      let at = (r * cols + (from === 'first' ? 0 : cols - 1)) * width;
      for (let c = 0; c < block.cols; c++, at += step) {
        out[to++] = data[at];
        if (width === 2) out[to++] = data[at + 1];
      }
    }
  });
  return result;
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
  const parts = whole.layout.blocks.map((block) => kernels().qr(whole.matrix(block)));
  const [qs, rs] = [parts.map(({ q }) => q), parts.map(({ r }) => r)];
  const leg = newLeg(
    whole,
    rs.map((r) => r.rows),
  );
  return { isometry: rowFactor(whole, bond, leg, qs), rest: colFactor(whole, bond, leg, rs) };
}

/** A truncated SVD, with the singular values in `rest`. */
export function split(tensor: Tensor, rows: readonly string[], limit: Truncation, bond = 'bond'): Factors & Cut {
  const whole = arrange(tensor, rows);
  const parts = whole.layout.blocks.map((block) => svd(whole.matrix(block)));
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

/**
 * The leading eigenvectors of a density matrix, as an isometry on its rows; the spectrum has the square roots of
 * the eigenvalues. About half the cost of `split`, but weights below 1e-16 of the largest are rounding error.
 */
export function leadingStates(density: Tensor, limit: Truncation, bond = 'bond'): Cut & { isometry: Tensor } {
  const parts = density.layout.blocks.map((block) => kernels().eigh(density.matrix(block)));
  const spectrum = spectrumFrom(
    density,
    parts.map(({ values }) => values.reverse().map((weight) => Math.sqrt(Math.max(weight, 0)))),
  );
  const selection = select(spectrum, limit);
  const vectors = parts.map((part) => part.vectors);
  return {
    isometry: rowFactor(density, bond, newLeg(density, selection.counts), vectors, 'last'),
    spectrum: keptPart(spectrum, selection),
    discardedWeight: selection.discardedWeight,
    capped: selection.capped,
  };
}

/** The density matrix resolves weights down to about here. A smaller cutoff needs the SVD. */
export const DENSITY_RESOLUTION = 1e-15;

/** The leading left singular vectors of a tensor as it is arranged, by the cheapest way that resolves the cutoff. */
export function leadingRows(tensor: Tensor, limit: Truncation): Cut & { isometry: Tensor } {
  return limit.cutoff < DENSITY_RESOLUTION
    ? split(tensor, tensor.rowNames, limit)
    : leadingStates(gram(tensor, tensor.rowNames), limit);
}
