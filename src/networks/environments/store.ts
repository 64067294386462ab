import { lasting } from '../../linalg/arena';
import { Tensor } from '../../tensor/tensor';
import type { Environment } from './environment';
import type { Side } from '../mps/mps';

/** Lists of arrays outside memory, each under a key. */
export interface Overflow {
  /** False if there is no room. */
  write(key: number, arrays: readonly Float64Array[]): boolean;
  read(key: number, arrays: readonly Float64Array[]): void;
}

export interface MemoryBudget {
  /** For the environments of one sweep. */
  readonly bytes: number;
  overflow(): Overflow;
}

let budget: MemoryBudget | undefined;

/** For all stores of this process. Without one, everything stays in memory. */
export function useMemoryBudget(chosen: MemoryBudget | undefined): void {
  budget = chosen;
}

export const environmentBytes = (): number => budget?.bytes ?? Infinity;

/** A step works with this many environments, which stay whatever the budget is. */
const IN_USE = 3;

const NO_DATA = new Float64Array(0);

const arraysOf = (environment: Environment): Float64Array[] =>
  environment.flatMap((matrix) => (matrix instanceof Tensor ? [matrix.data] : []));

const mapped = (environment: Environment, change: (matrix: Tensor) => Tensor): Environment =>
  environment.map((matrix) => (matrix instanceof Tensor ? change(matrix) : matrix));

const shapesOf = (environment: Environment): Environment => mapped(environment, (matrix) => matrix.withData(NO_DATA));

const zerosLike = (shapes: Environment): Environment =>
  mapped(shapes, ({ rowNames, colNames, layout, complex }) => new Tensor(rowNames, colNames, layout, complex));

/** If it is `rounded`, that has the data of all its matrices in float32, two numbers to a double. */
interface Held {
  readonly environment: Environment;
  readonly rounded?: Float64Array;
}

const dataOf = ({ environment, rounded }: Held): Float64Array[] => (rounded ? [rounded] : arraysOf(environment));

const bytesOf = (held: Held | undefined): number =>
  held ? dataOf(held).reduce((sum, { byteLength }) => sum + byteLength, 0) : 0;

/** Each array of an environment, with its place in `rounded`. */
function placesIn(rounded: Float64Array, environment: Environment): [Float64Array, Float32Array][] {
  let start = 0;
  return arraysOf(environment).map((data) => {
    const place = new Float32Array(rounded.buffer, start, data.length);
    start += place.byteLength;
    return [data, place];
  });
}

const keyOf = (side: Side, site: number): number => 2 * site + Number(side === 'right');

/** The environment on each side of each site. Past the budget, those unused for longest leave memory: a sweep needs them last. */
export class EnvironmentStore {
  /** In the order of their last use. */
  private readonly held = new Map<number, Held>();
  /** For each that the overflow has, room to read it into. */
  private readonly spilled = new Map<number, () => Held>();
  private bytes = 0;
  private overflow: Overflow | undefined;

  /** One that has been rounded comes back in the arena. */
  get(side: Side, site: number): Environment {
    const key = keyOf(side, site);
    let held = this.held.get(key);
    if (!held) {
      held = lasting(this.spilled.get(key)!);
      this.overflow!.read(key, dataOf(held));
    }
    this.hold(key, held);
    if (!held.rounded) return held.environment;
    const environment = zerosLike(held.environment);
    for (const [doubles, singles] of placesIn(held.rounded, environment)) doubles.set(singles);
    return environment;
  }

  set(side: Side, site: number, environment: Environment | undefined): void {
    this.spilled.delete(keyOf(side, site));
    this.hold(keyOf(side, site), environment && { environment });
  }

  /** To float32, which halves its memory. */
  round(side: Side, site: number): void {
    const [key, environment] = [keyOf(side, site), this.get(side, site)];
    const rounded = new Float64Array(Math.ceil(bytesOf({ environment }) / 16));
    for (const [doubles, singles] of placesIn(rounded, environment)) singles.set(doubles);
    this.spilled.delete(key);
    this.hold(key, { environment: shapesOf(environment), rounded });
  }

  private hold(key: number, held: Held | undefined): void {
    this.release(key);
    if (!held) return;
    this.held.set(key, held);
    this.bytes += bytesOf(held);
    while (this.bytes > environmentBytes() && this.held.size > IN_USE) {
      const [[oldest, leaving]] = this.held;
      if (!this.spilled.has(oldest) && !(this.overflow ??= budget!.overflow()).write(oldest, dataOf(leaving))) return;
      const [shapes, length] = [shapesOf(leaving.environment), leaving.rounded?.length];
      this.spilled.set(oldest, () =>
        length ? { environment: shapes, rounded: new Float64Array(length) } : { environment: zerosLike(shapes) },
      );
      this.release(oldest);
    }
  }

  private release(key: number): void {
    this.bytes -= bytesOf(this.held.get(key));
    this.held.delete(key);
  }
}
