/** A pool larger than this many doubles (1 GB) is not kept between uses. */
const LARGEST_KEPT = 2 ** 27;

/** Doubles in a cache line. */
const ALIGNMENT = 8;

/** A stack of scratch arrays in one buffer, which spares the page faults and garbage of fresh ones. */
export class Pool {
  private buffer: Float64Array = new Float64Array(0);
  private used = 0;
  private peak = 0;

  mark(): number {
    return this.used;
  }

  take(length: number): Float64Array {
    const start = this.used;
    this.used += Math.ceil(length / ALIGNMENT) * ALIGNMENT;
    this.peak = Math.max(this.peak, this.used);
    return this.used <= this.buffer.length ? this.buffer.subarray(start, start + length) : new Float64Array(length);
  }

  /** Overwrites all that has been taken since `mark`. */
  fill(value: number, mark: number): void {
    this.buffer.fill(value, mark, this.used);
  }

  /** Frees all that was taken since `mark`. An empty pool grows to hold what was asked of it. */
  reset(mark: number): void {
    this.used = mark;
    if (mark > 0) return;
    if (this.peak > this.buffer.length && this.peak < LARGEST_KEPT) {
      this.buffer = this.allocate(Math.ceil(1.5 * this.peak));
    }
    this.peak = 0;
  }

  /** At least so many doubles. */
  protected allocate(length: number): Float64Array {
    return new Float64Array(length);
  }
}
