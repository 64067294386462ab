import { doubles } from './arena';
import { kernels } from './backend';
import { type Complex, exp, modulus, plus, scaled, ZERO } from './complex';
import type { Mapping, Workspace } from './kernels';
import { transposed } from './matrix';
import { type LinearOperator, norm, timesI } from './operator';
import { operand, Program } from './program';
import { ProjectedMatrix } from './projected';

/** A new direction this much smaller than the vector it came from is rounding error: the Krylov space is closed. */
const CLOSED = 1e-14;

/** Columns of the basis that a restart rotates at a time, so that it needs no second basis. */
const STRIP = 4096;

/** An entry of exp(factor * matrix), from its eigenvalues and two rows of its eigenvectors. */
function exponentialEntry(
  values: Float64Array,
  a: Float64Array,
  b: Float64Array,
  size: number,
  factor: Complex,
): Complex {
  let sum = ZERO;
  for (let k = 0; k < size; k++) sum = plus(sum, scaled(exp(scaled(factor, values[k])), a[k] * b[k]));
  return sum;
}

/**
 * Thick-restart Lanczos for the lowest eigenpair (Wu and Simon, "Thick-restart Lanczos method for large symmetric
 * eigenvalue problems"), with full reorthogonalisation. The caller steps it until `residual` is small enough.
 *
 * A complex Hermitian operator is a real symmetric one on twice as many doubles, so one real recurrence serves both.
 */
export class Lanczos {
  /** The lowest Ritz value, and the norm of (A - value) on its vector. A residual of 0 means that no step is left. */
  value = NaN;
  residual = Infinity;
  steps = 0;

  /** The part of A times the last basis vector that lies outside the basis. */
  private outflow = 0;
  private readonly basis: Float64Array[];
  private readonly projected: ProjectedMatrix;
  private readonly column: Float64Array;
  private readonly restart: (() => void) | undefined;

  /** Holds `capacity + 1` vectors. Only a solver that `restarts` may take more than `capacity` steps. */
  constructor(
    private readonly operator: LinearOperator,
    start: Float64Array,
    workspace: Workspace,
    { capacity, restarts }: { capacity: number; restarts: boolean },
  ) {
    const { length } = operator;
    const store = workspace.take((capacity + 1) * length);
    this.basis = Array.from({ length: capacity + 1 }, (_, k) => store.subarray(k * length, (k + 1) * length));
    this.projected = new ProjectedMatrix(capacity);
    this.column = doubles(capacity);
    this.restart = restarts ? this.planRestart(store, workspace) : undefined;
    this.basis[0].set(start);
    kernels().scale(1 / norm(start), this.basis[0]);
  }

  /** The next step would restart. */
  get isFull(): boolean {
    return this.projected.size === this.projected.capacity;
  }

  /**
   * Before a restart, a step may take a `rough` product. If the first does not, the error enters the result only times
   * the distance from the start, as in iterative refinement.
   */
  step(rough?: Mapping): void {
    const { basis, projected, column } = this;
    const blas = kernels();
    if (this.isFull) {
      if (!this.restart) throw new Error('the Krylov basis is full');
      this.restart();
    }
    const last = projected.size;
    const next = basis[last + 1];
    if (rough) rough(basis[last], next);
    else this.operator.apply(basis[last], next);
    column.fill(0);
    let removed = this.orthogonalise(next, last);
    let length = norm(next);
    // Heavy cancellation leaves rounding error along the basis; a second pass removes it.
    if (length < 1e-4 * removed) {
      removed += this.orthogonalise(next, last);
      length = norm(next);
    }
    if (!Number.isFinite(length)) throw new Error('the eigensolver met an infinite or undefined number');
    if (rough && last > 0) column.fill(0, 0, last - 1)[last - 1] = this.outflow;
    projected.append(column);
    this.steps++;
    const { lowest } = projected;
    this.value = projected.values[lowest];
    const closed = length <= CLOSED * removed;
    this.outflow = closed ? 0 : length;
    this.residual = this.outflow * Math.abs(projected.lasts[lowest]);
    if (!closed) blas.scale(1 / length, next);
  }

  /** The lowest Ritz vector, of norm 1. */
  vector(): Float64Array {
    const out = doubles(this.operator.length);
    this.projected.lowestVector().forEach((weight, k) => kernels().axpy(weight, this.basis[k], out));
    kernels().scale(1 / norm(out), out);
    return out;
  }

  /** exp(factor * A) on the normalised start, within a basis that has not restarted. */
  exponential(factor: Complex): Float64Array {
    const [re, im] = [0, 1].map(() => new Float64Array(this.operator.length));
    const { values, vectors } = this.projected.eigensystem();
    for (let j = 0; j < values.length; j++) {
      const weight = exponentialEntry(
        values,
        vectors.data,
        vectors.data.subarray(j * values.length),
        values.length,
        factor,
      );
      kernels().axpy(weight.re, this.basis[j], re);
      if (factor.im !== 0) kernels().axpy(weight.im, this.basis[j], im);
    }
    if (factor.im !== 0) kernels().axpy(1, timesI(im), re);
    return re;
  }

  /** The error of `exponential` for an imaginary factor (Saad, "Analysis of some Krylov subspace approximations"). */
  exponentialError(factor: Complex): number {
    const { size, values, firsts, lasts } = this.projected;
    return (this.outflow * modulus(factor) * modulus(exponentialEntry(values, firsts, lasts, size, factor))) / size;
  }

  /** The newest vectors carry nearly all of the overlap, so they go first. Returns the norm of what was removed. */
  private orthogonalise(vector: Float64Array, last: number): number {
    const blas = kernels();
    let removed = 0;
    for (let k = last; k >= 0; k--) {
      const overlap = blas.dot(this.basis[k], vector);
      blas.axpy(-overlap, this.basis[k], vector);
      this.column[k] += overlap;
      removed += overlap * overlap;
    }
    return Math.sqrt(removed);
  }

  /** Replaces the basis by its lowest Ritz vectors, followed by the newest direction. */
  private planRestart(store: Float64Array, workspace: Workspace): () => void {
    const { basis, projected } = this;
    const { capacity } = projected;
    const { length } = this.operator;
    const kept = Math.ceil(capacity / 3);
    const rotation = workspace.take(capacity * capacity);
    const program = new Program();
    for (let at = 0; at < length; at += STRIP) {
      const width = Math.min(STRIP, length - at);
      program.multiply(kept, width, capacity, operand(1, 0, capacity), operand(0, at, length), operand(2, 0, width));
      program.add(kept, width, operand(2, 0, width), operand(0, at, length));
    }
    const rotate = workspace.bind(program, [store, rotation, workspace.take(kept * STRIP)], false);
    return () => {
      const { values, vectors } = projected.eigensystem();
      rotation.set(transposed(vectors).data);
      rotate();
      basis[kept].set(basis[capacity]);
      projected.restartFrom(values.subarray(0, kept));
    };
  }
}
