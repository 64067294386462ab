// A Krylov basis on the device. Between the start and the answer, only weights and inner products cross.
import type { Extension, KrylovBasis, KrylovRequest } from '../kernels';
import type { Run } from './protocol';
import { GRID_WIDTH } from './shaders';
import { LANES, type VectorFields } from './vector-shaders';

/** An inner product is shared among workgroups, each with at least this many terms, up to so many of them. */
const CHUNK = { terms: 16 * LANES, most: 64 };

/** Where a job's values hold what, in doubles. */
export interface Places {
  readonly length: number;
  readonly input: number;
  readonly image: number;
  /** The first that the job leaves free. */
  readonly free: number;
}

/** The vectors, the weights and the parts of the inner products follow the job's own values, up to `end`. */
export function layoutOf(
  { length, image, free }: Places,
  { capacity, lifted }: KrylovRequest,
): Omit<VectorFields, 'count' | 'sum' | 'copy'> & { end: number } {
  const count = capacity + lifted.length;
  const chunks = Math.min(CHUNK.most, Math.ceil(length / CHUNK.terms), Math.floor(GRID_WIDTH / (count + 1)));
  const weights = free + count * length;
  const parts = weights + count + 1;
  return { length, image, slots: free, weights, chunks, parts, end: parts + chunks * (count + 1) };
}

const dotOf = (a: readonly number[], b: readonly number[]): number => a.reduce((sum, x, k) => sum + x * b[k], 0);

/** The first slots hold the lifted vectors, and the basis follows. Gram-Schmidt runs twice, each time on all at once. */
export class ResidentBasis implements KrylovBasis {
  private readonly layout: ReturnType<typeof layoutOf>;
  /** The weights of the image and the slots that make the next vector. */
  private next: number[];
  /** For each vector of the basis, the next included, its overlaps with the lifted ones. */
  private readonly overlaps: number[][];
  private unsent: Run['writes'];

  /** `send` answers undefined if the device has failed. */
  constructor(
    private readonly places: Places,
    private readonly request: KrylovRequest,
    dot: (x: Float64Array, y: Float64Array) => number,
    private readonly send: (run: Run) => Float64Array | undefined,
  ) {
    const { start, lifted } = request;
    const scale = 1 / Math.sqrt(dot(start, start));
    this.layout = layoutOf(places, request);
    this.next = [scale];
    this.overlaps = [lifted.map(({ direction }) => scale * dot(direction, start))];
    this.unsent = [
      { at: places.image, data: start.slice() },
      ...lifted.map(({ direction }, k) => ({ at: this.slot(k), data: direction.slice() })),
    ];
  }

  extend(column: Float64Array): Extension | undefined {
    const { overlaps, places } = this;
    const { lifted } = this.request;
    const count = lifted.length + overlaps.length;
    const first = this.dotsAfter(this.next, this.slot(count - 1), places.input, count, true);
    if (!first) return undefined;
    const lifts = lifted.map(({ weight }, k) => weight * overlaps.at(-1)![k]);
    const along = overlaps.map((own, k) => first[1 + lifted.length + k] + dotOf(lifts, own));
    const second = this.dotsAfter([1, ...lifts, ...along.map((x) => -x)], places.image, places.image, count, false);
    if (!second) return undefined;

    const left = second.slice(1 + lifted.length);
    const length = Math.sqrt(Math.max(0, second[0] - dotOf(left, left)));
    const scale = length > 0 ? 1 / length : 0;
    along.forEach((overlap, k) => (column[k] += overlap + left[k]));
    this.next = [scale, ...lifted.map(() => 0), ...left.map((x) => -scale * x)];
    const outside = (k: number): number => second[1 + k] - overlaps.reduce((sum, own, j) => sum + left[j] * own[k], 0);
    overlaps.push(lifted.map((_, k) => scale * outside(k)));
    return { removed: Math.hypot(...along), length };
  }

  combination(weights: readonly number[]): Float64Array | undefined {
    const { input, length } = this.places;
    const all = [0, ...this.request.lifted.map(() => 0), ...weights];
    return this.send({ ...this.mixing(all, input, input, 0), skipsJob: true, output: [input, input + length] });
  }

  private slot(k: number): number {
    return this.layout.slots + k * this.layout.length;
  }

  private mixing(weights: readonly number[], sum: number, copy: number, dots: number): Pick<Run, 'writes' | 'vectors'> {
    const writes = [...this.unsent, { at: this.layout.weights, data: Float64Array.from(weights) }];
    this.unsent = [];
    return { writes, vectors: { fields: { ...this.layout, count: weights.length - 1, sum, copy }, dots } };
  }

  /** The inner products of the image with itself and with the first `count` slots. */
  private dotsAfter(
    weights: number[],
    sum: number,
    copy: number,
    count: number,
    applies: boolean,
  ): number[] | undefined {
    const { chunks, parts } = this.layout;
    const found = this.send({
      ...this.mixing(weights, sum, copy, count + 1),
      skipsJob: !applies,
      output: [parts, parts + chunks * (count + 1)],
    });
    const total = (k: number): number => found!.subarray(k * chunks, (k + 1) * chunks).reduce((a, b) => a + b);
    return found && Array.from({ length: count + 1 }, (_, k) => total(k));
  }
}
