import { type Complex, complex, ONE, ZERO } from './complex';

/** An entry this much smaller than the numbers that it was computed from counts as zero. */
const NEGLIGIBLE = 1e-13;

export interface Skeleton {
  /** Rows that span all the others. */
  readonly kept: number[];
  /** Row r is the sum over k of `mix[r][k]` times row `kept[k]`. */
  readonly mix: Complex[][];
}

/**
 * Finds a smallest set of rows that spans a matrix, by Gaussian elimination with complete pivoting. Each entry is
 * judged against its own history, not against the largest one, so a weak entry is never lost beside strong ones.
 * Only the first `candidates` rows may be kept; they must span the rest.
 */
export function rowSkeleton(matrix: readonly (readonly Complex[])[], candidates = matrix.length): Skeleton {
  const cols = matrix[0].length;
  const width = cols + Math.min(matrix.length, cols);
  // After its columns, each row has what was subtracted from it, in multiples of the kept rows.
  const rows = matrix.map((entries) => {
    const [re, im, size] = [new Float64Array(width), new Float64Array(width), new Float64Array(width)];
    entries.forEach(
      (entry, c) => ([re[c], im[c], size[c]] = [entry.re, entry.im, Math.abs(entry.re) + Math.abs(entry.im)]),
    );
    return { re, im, size };
  });
  const significance = ({ re, im, size }: (typeof rows)[number], c: number): number => {
    const magnitude = Math.abs(re[c]) + Math.abs(im[c]);
    return magnitude > NEGLIGIBLE * size[c] ? magnitude : 0;
  };

  const kept: number[] = [];
  const open = new Set(rows.keys());
  const used = new Uint8Array(cols);
  for (;;) {
    let [best, pivotRow, pivotCol] = [0, 0, 0];
    for (const r of open) {
      for (let c = 0; c < cols && r < candidates; c++) {
        if (!used[c] && significance(rows[r], c) > best) [best, pivotRow, pivotCol] = [significance(rows[r], c), r, c];
      }
    }
    if (best === 0) break;
    const pivot = rows[pivotRow];
    pivot.re[cols + kept.length] = pivot.size[cols + kept.length] = 1;
    kept.push(pivotRow);
    open.delete(pivotRow);
    used[pivotCol] = 1;
    const [pRe, pIm] = [pivot.re[pivotCol] / best, pivot.im[pivotCol] / best];
    const divisor = best * (pRe * pRe + pIm * pIm);
    for (const r of open) {
      if (significance(rows[r], pivotCol) === 0) continue;
      const { re, im, size } = rows[r];
      const fRe = (re[pivotCol] * pRe + im[pivotCol] * pIm) / divisor;
      const fIm = (im[pivotCol] * pRe - re[pivotCol] * pIm) / divisor;
      const fSize = Math.hypot(fRe, fIm);
      for (let c = 0; c < width; c++) {
        re[c] -= fRe * pivot.re[c] - fIm * pivot.im[c];
        im[c] -= fRe * pivot.im[c] + fIm * pivot.re[c];
        size[c] = Math.max(size[c], fSize * pivot.size[c]);
      }
    }
  }
  const mix = rows.map(({ re, im }, r) =>
    kept.map((own, k) => (open.has(r) ? complex(0 - re[cols + k], 0 - im[cols + k]) : own === r ? ONE : ZERO)),
  );
  return { kept, mix };
}
