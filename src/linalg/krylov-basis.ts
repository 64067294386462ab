import { doubles } from './arena';
import { kernels } from './backend';
import type { Extension, KrylovBasis, Mapping, Workspace } from './kernels';
import { type LinearOperator, norm } from './operator';
import { operand, Program } from './program';
import { copyInto } from './team';

/** Columns of the basis that a restart rotates at a time, so that it needs no second basis. */
const STRIP = 4096;

/** A Krylov basis in a workspace, with room for `capacity` steps. */
export class HostBasis implements KrylovBasis {
  private size = 0;
  private readonly store: Float64Array;
  private readonly vectors: Float64Array[] = [];

  constructor(
    private readonly operator: LinearOperator,
    start: Float64Array,
    private readonly workspace: Workspace,
    private readonly capacity: number,
  ) {
    this.store = workspace.take((capacity + 1) * operator.length);
    copyInto(this.at(0), start);
    kernels().scale(1 / norm(start), this.at(0));
  }

  extend(column: Float64Array, float32?: Mapping): Extension {
    const last = this.size++;
    const next = this.at(last + 1);
    if (float32) float32(this.at(last), next);
    else this.operator.apply(this.at(last), next);
    let removed = this.orthogonalise(next, column);
    let length = norm(next);
    // Heavy cancellation leaves rounding error along the basis; a second pass removes it.
    if (length < 1e-4 * removed) {
      removed += this.orthogonalise(next, column);
      length = norm(next);
    }
    if (length > 0) kernels().scale(1 / length, next);
    return { removed, length };
  }

  combination(weights: readonly number[]): Float64Array {
    const sum = doubles(this.operator.length);
    for (let k = 0; k < weights.length; k++) kernels().axpy(weights[k], this.vectors[k], sum);
    return sum;
  }

  /** The function replaces a full basis by `kept` combinations, each a row of its argument, and the newest direction. */
  planRestart(kept: number): (rows: Float64Array) => void {
    const { capacity, store, workspace } = this;
    const { length } = this.operator;
    const rotation = workspace.take(capacity * capacity);
    const program = new Program();
    for (let at = 0; at < length; at += STRIP) {
      const width = Math.min(STRIP, length - at);
      program.multiply(kept, width, capacity, operand(1, 0, capacity), operand(0, at, length), operand(2, 0, width));
      program.add(kept, width, operand(2, 0, width), operand(0, at, length));
    }
    const rotate = workspace.bind(program, [store, rotation, workspace.take(kept * STRIP)], false);
    return (rows) => {
      rotation.set(rows);
      rotate();
      this.at(kept).set(this.at(capacity));
      this.size = kept;
    };
  }

  private at(k: number): Float64Array {
    const { length } = this.operator;
    return (this.vectors[k] ??= this.store.subarray(k * length, (k + 1) * length));
  }

  /** The newest vectors carry nearly all of the overlap, so they go first. Returns the norm of what was removed. */
  private orthogonalise(vector: Float64Array, column: Float64Array): number {
    const blas = kernels();
    let removed = 0;
    for (let k = this.size - 1; k >= 0; k--) {
      const overlap = blas.dot(this.vectors[k], vector);
      blas.axpy(-overlap, this.vectors[k], vector);
      column[k] += overlap;
      removed += overlap * overlap;
    }
    return Math.sqrt(removed);
  }
}
