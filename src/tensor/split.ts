// Factorisations. Each makes a new leg: the factor that keeps the rows has its dual, and is neutral.
import { kernels } from '../linalg/backend';
import { type Matrix, widthOf } from '../linalg/matrix';
import { singularValues, svd } from '../linalg/svd';
import { arrange } from './arrange';
import { gram } from './entries';
import { type Block, Fusion, Layout } from './layout';
import { Leg } from './leg';
import { type Leading, leadingByCholesky, rootsOf } from './low-rank';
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

/** The first columns of each matrix, or the adjoints of its last rows from the end backwards. */
function rowFactor(
  whole: Tensor,
  name: string,
  leg: Leg,
  parts: Matrix[],
  from: 'columns' | 'rows' = 'columns',
): Tensor {
  const layout = Layout.of(whole.layout.rows, Fusion.of(whole.symmetry, [leg.dual]), NEUTRAL);
  const result = new Tensor(whole.rowNames, [name], layout, whole.complex);
  const width = widthOf(whole.complex);
  whole.layout.blocks.forEach(({ row }, i) => {
    const block = layout.byRow[row];
    if (!block) return;
    const { data, rows, cols } = parts[i];
    if (from === 'columns') gather(data, 0, cols * width, width, 1, result, block);
    else gather(data, (rows - 1) * cols * width, width, -cols * width, -1, result, block);
  });
  return result;
}

/** Fills a block from strided doubles, with `sign` on the imaginary parts. */
function gather(
  data: Float64Array,
  start: number,
  down: number,
  across: number,
  sign: number,
  into: Tensor,
  block: Block,
): void {
  const { rows, cols, offset } = block;
  const out = into.data;
  for (let r = 0, to = offset * widthOf(into.complex); r < rows; r++) {
    let at = start + r * down;
    if (!into.complex) for (let c = 0; c < cols; c++, at += across) out[to++] = data[at];
    else {
      for (let c = 0; c < cols; c++, at += across) {
        out[to++] = data[at];
        out[to++] = sign * data[at + 1];
      }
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

/** `leadingByCholesky` pays where the matrix has at least this many times the states that are likely to stay. */
const WIDE = 2.5;

function leadingByEigh(blocks: readonly Matrix[], limit: Truncation): Leading {
  const systems = kernels().eigenrows(blocks);
  const values = systems.map((system) => rootsOf(system.values));
  return {
    values,
    rows: systems.map(({ rows }) => rows),
    selection: select(
      values.map((own) => ({ values: own })),
      limit,
    ),
  };
}

/**
 * The leading eigenvectors of a density matrix, as an isometry on its rows; the spectrum has the square roots of
 * the eigenvalues. About half the cost of `split`, but weights below 1e-16 of the largest are rounding error.
 * A caller that says how many are `likely` to stay accepts a few per cent more discarded weight, for speed.
 */
export function leadingStates(
  density: Tensor,
  limit: Truncation & { readonly likely?: number },
  bond = 'bond',
): Cut & { isometry: Tensor } {
  const blocks = density.layout.blocks.map((block) => density.matrix(block));
  const side = blocks.reduce((sum, { rows }) => sum + rows, 0);
  const isWide = side >= WIDE * (limit.likely ?? Infinity) && limit.cutoff >= DENSITY_RESOLUTION;
  const { values, rows, selection } = (isWide && leadingByCholesky(blocks, limit)) || leadingByEigh(blocks, limit);
  return {
    isometry: rowFactor(density, bond, newLeg(density, selection.counts), rows, 'rows'),
    spectrum: keptPart(spectrumFrom(density, values), selection),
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
