import { Pool } from '../pool';
import { arrayWithLoops, type Loops } from '../wasm/loops';
import type { Library } from './library';

/** Doubles (64 MB). Pages that are never touched cost nothing. */
const LEAST_LENGTH = 2 ** 23;

/** Doubles that are brought in at a time to be rounded. They stay in the first cache. */
const CHUNK = 2048;

/** Adding this and taking it away rounds to a multiple of 2^-40. Subnormal products would be very slow. */
const GRID = 2 ** 13;

/**
 * The memory of the native workspaces. BLAS cannot add strided matrices or round them, and JavaScript takes ten times
 * as long as SIMD, so it belongs to a WebAssembly module that can. Arrays that did not fit are ordinary ones.
 */
export class SimdPool extends Pool {
  loops: Loops | undefined;
  /** The addresses between which `loops` work, as BLAS sees them. */
  start = 0;
  private end = 0;
  private memory: ArrayBufferLike | undefined;

  constructor(private readonly library: Library) {
    super();
  }

  holds(address: number): boolean {
    return address >= this.start && address < this.end;
  }

  /** To single precision. Entries below 1e-12 become 0. */
  round(from: Float64Array, to: Float32Array): void {
    const { loops, memory } = this;
    if (!loops || to.buffer !== memory) return roundByLoop(from, to);
    if (from.buffer === memory) return loops.round(from.length, from.byteOffset, to.byteOffset);
    const mark = this.mark();
    const chunk = this.take(CHUNK);
    if (chunk.buffer !== memory) roundByLoop(from, to);
    else {
      for (let at = 0; at < from.length; at += CHUNK) {
        const part = from.length <= CHUNK ? from : from.subarray(at, at + CHUNK);
        chunk.set(part);
        loops.round(part.length, chunk.byteOffset, to.byteOffset + 4 * at);
      }
    }
    this.reset(mark);
  }

  protected override allocate(length: number): Float64Array {
    const made = arrayWithLoops(Math.max(length, LEAST_LENGTH));
    const array = made?.array ?? super.allocate(length);
    [this.loops, this.memory, this.start] = [made?.loops, array.buffer, this.library.address(array)];
    this.end = made ? this.start + array.byteLength : 0;
    return array;
  }
}

function roundByLoop(from: Float64Array, to: Float32Array): void {
  for (let i = 0; i < from.length; i++) to[i] = from[i] + GRID - GRID;
}
