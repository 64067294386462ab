// Long products of transfer matrices have few singular values that matter. Random vectors find them.
import { kernels } from '../../linalg/backend';
import { type Complex, ZERO } from '../../linalg/complex';
import { type Matrix, transposed, widthOf, zeros } from '../../linalg/matrix';
import { matrixProduct } from '../../linalg/product';
import type { Random } from '../../linalg/random';
import { svd } from '../../linalg/svd';
import { along, type Bundle, closedRing, type Ends, fullEnds, type Sandwich } from './transfer';

export interface RankLimit {
  /** Singular values below this share of the largest are dropped, and all but the first `most`. */
  readonly tolerance: number;
  readonly most: number;
  /** How many are likely to stay. */
  readonly expected: number;
}

export interface LowRank extends Ends {
  /** The largest singular value that was dropped, over the largest of all. */
  readonly dropped: number;
}

/** Vectors beyond those that are kept, without which the last of those would be poorly resolved. */
const SPARE = 6;

/** Copies between a bundle's arrays and a matrix with one vector in each row. */
function exchange(
  { count, channels }: Bundle,
  { data, cols, complex }: Matrix,
  chi: number,
  into: 'rows' | 'bundle',
): void {
  const run = chi * widthOf(complex);
  [...channels.values()].forEach((array, channel) => {
    for (let bra = 0; bra < chi; bra++) {
      for (let k = 0; k < count; k++) {
        const [own, flat] = [(bra * count + k) * run, k * cols * widthOf(complex) + (channel * chi + bra) * run];
        if (into === 'rows') for (let i = 0; i < run; i++) data[flat + i] = array[own + i];
        else for (let i = 0; i < run; i++) array[own + i] = data[flat + i];
      }
    }
  });
}

function rowsOf(bundle: Bundle, { cols: chi, complex }: Matrix): Matrix {
  const rows = zeros(bundle.count, bundle.channels.size * chi * chi, complex);
  exchange(bundle, rows, chi, 'rows');
  return rows;
}

/** Of the first `count` rows. */
function bundleOf(rows: Matrix, names: Iterable<number>, { cols: chi, complex }: Matrix, count = rows.rows): Bundle {
  const size = count * chi * chi * widthOf(complex);
  const bundle = { count, channels: new Map([...names].map((name) => [name, new Float64Array(size)])) };
  exchange(bundle, rows, chi, 'bundle');
  return bundle;
}

/** The product over an arc, from two passes with a few more vectors than are kept. */
export function lowRankEnds(sandwich: Sandwich, arc: readonly number[], limit: RankLimit, random: Random): LowRank {
  const model = sandwich.ket[0];
  const entering = new Set(sandwich.operator[arc[0]].map(({ left }) => left));
  const whole = entering.size * model.cols ** 2;
  for (let tried = Math.min(limit.expected, limit.most); ; tried = Math.min(2 * tried + SPARE, limit.most)) {
    const probes = zeros(Math.min(tried + SPARE, whole), whole, model.complex);
    random.fill(probes.data);
    const range = along(bundleOf(probes, entering, model), 'left', arc, sandwich);
    const { q } = kernels().qr(transposed(rowsOf(range, model)));
    const back = along(
      bundleOf(transposed(q, true), range.channels.keys(), model),
      'right',
      arc.toReversed(),
      sandwich,
    );
    const images = rowsOf(back, model);
    const { u, s } = svd(images);
    const count = Math.max(1, Math.min(limit.most, s.filter((value) => value > limit.tolerance * s[0]).length));
    const isWhole = s.length < tried + SPARE;
    if (count > tried + SPARE / 2 && !isWhole) continue;
    return {
      left: bundleOf(matrixProduct(u, 'T', q, 'T'), range.channels.keys(), model, count),
      right: bundleOf(matrixProduct(u, 'C', images, 'N'), back.channels.keys(), model, count),
      dropped: (s[count] ?? 0) / s[0] || 0,
    };
  }
}

/** The value of a whole ring whose operator is joined before site 0 by one channel. */
export function ringValue(sandwich: Sandwich, limit: RankLimit, random: Random): Complex {
  const { ket, operator } = sandwich;
  if (operator.some((entries) => entries.length === 0)) return ZERO;
  const [sites, [{ cols: chi, complex }]] = [[...ket.keys()], ket];
  if (2 * (limit.expected + SPARE) < chi * chi) return closedRing(lowRankEnds(sandwich, sites, limit, random), complex);
  const { left, right } = fullEnds(ket);
  return closedRing({ left: along(left, 'left', sites, sandwich), right }, complex);
}
