/** Jacobi's method converges quadratically, in about eight sweeps. */
const MAX_SWEEPS = 50;

function mix(first: Float64Array, p: number, second: Float64Array, q: number, cos: number, sin: number): void {
  const old = first[p];
  first[p] = cos * old - sin * second[q];
  second[q] = sin * old + cos * second[q];
}

/**
 * The eigenpairs of a small real symmetric matrix, in no set order; its rows are used up. It needs no back end, so
 * that reading a file loads none.
 */
export function jacobiEigenpairs(rows: readonly Float64Array[]): { value: number; vector: Float64Array }[] {
  const vectors = rows.map((row, k) => row.map((_, i) => Number(i === k)));
  for (let sweep = 0, rotated = true; rotated && sweep < MAX_SWEEPS; sweep++) {
    rotated = false;
    for (let q = rows.length - 1; q > 0; q--) {
      for (let p = 0; p < q; p++) {
        const off = rows[p][q];
        if (Math.abs(off) <= 0.1 * Number.EPSILON * (Math.abs(rows[p][p]) + Math.abs(rows[q][q]))) continue;
        const ratio = (rows[q][q] - rows[p][p]) / (2 * off);
        const tan = (ratio < 0 ? -1 : 1) / (Math.abs(ratio) + Math.sqrt(ratio * ratio + 1));
        const cos = 1 / Math.sqrt(tan * tan + 1);
        for (const lines of [rows, vectors])
          for (let i = 0; i < rows.length; i++) mix(lines[p], i, lines[q], i, cos, tan * cos);
        for (const row of rows) mix(row, p, row, q, cos, tan * cos);
        rows[p][q] = rows[q][p] = 0;
        rotated = true;
      }
    }
  }
  return vectors.map((vector, k) => ({ value: rows[k][k], vector }));
}
