/** Jacobi's method converges quadratically, in about eight sweeps. */
const MAX_SWEEPS = 50;

/**
 * The small real symmetric matrix of a Krylov method, held as its eigensystem and grown a row at a time.
 * It works in place, because a call to `eigh` for each Krylov step would allocate.
 */
export class ProjectedMatrix {
  size = 0;
  /** Row k is eigenvector k, lowest first. Rows are `capacity` apart. */
  readonly vectors: Float64Array;
  private readonly matrix: Float64Array;

  constructor(readonly capacity: number) {
    this.vectors = new Float64Array(capacity * capacity);
    this.matrix = new Float64Array(capacity * capacity);
  }

  value(k: number): number {
    return this.matrix[k * this.capacity + k];
  }

  /** Adds a row and column; `column[size]` is the new diagonal entry. */
  append(column: Float64Array): void {
    const { capacity, vectors, matrix } = this;
    const last = this.size++;
    for (let k = 0; k < last; k++) {
      let coupling = 0;
      for (let j = 0; j < last; j++) coupling += vectors[k * capacity + j] * column[j];
      matrix[k * capacity + last] = matrix[last * capacity + k] = coupling;
      vectors[k * capacity + last] = vectors[last * capacity + k] = 0;
    }
    matrix[last * capacity + last] = column[last];
    vectors[last * capacity + last] = 1;
    this.diagonalise();
  }

  /** Keeps the lowest `count` eigenvectors, and makes them the basis. */
  keep(count: number): void {
    this.size = count;
    this.vectors.fill(0);
    for (let k = 0; k < count; k++) this.vectors[k * this.capacity + k] = 1;
  }

  private diagonalise(): void {
    const { capacity, size, matrix } = this;
    for (let sweep = 0, rotated = true; rotated && sweep < MAX_SWEEPS; sweep++) {
      rotated = false;
      for (let q = size - 1; q > 0; q--) {
        for (let p = 0; p < q; p++) {
          const off = matrix[p * capacity + q];
          if (Math.abs(off) <= 0.1 * Number.EPSILON * (Math.abs(this.value(p)) + Math.abs(this.value(q)))) continue;
          const ratio = (this.value(q) - this.value(p)) / (2 * off);
          const tan = (ratio < 0 ? -1 : 1) / (Math.abs(ratio) + Math.sqrt(ratio * ratio + 1));
          const cos = 1 / Math.sqrt(tan * tan + 1);
          this.rotate(p, q, cos, tan * cos);
          matrix[p * capacity + q] = matrix[q * capacity + p] = 0;
          rotated = true;
        }
      }
    }
    for (let p = 0; p < size; p++) {
      for (let q = p + 1; q < size; q++) if (this.value(q) < this.value(p)) this.rotate(p, q, 0, 1);
    }
  }

  private rotate(p: number, q: number, cos: number, sin: number): void {
    const { capacity, size } = this;
    mixLines(this.matrix, p * capacity, q * capacity, 1, size, cos, sin);
    mixLines(this.matrix, p, q, capacity, size, cos, sin);
    mixLines(this.vectors, p * capacity, q * capacity, 1, size, cos, sin);
  }
}

function mixLines(data: Float64Array, p: number, q: number, step: number, n: number, cos: number, sin: number): void {
  for (let i = 0; i < n; i++, p += step, q += step) {
    const first = data[p];
    data[p] = cos * first - sin * data[q];
    data[q] = sin * first + cos * data[q];
  }
}
