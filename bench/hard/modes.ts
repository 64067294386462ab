// Free particles in time and at a temperature, from their single-particle equations.
import { kernels } from '../../src/linalg/backend';
import { listOf, sumOf } from './case';

export interface Mode {
  readonly energy: number;
  readonly wave: readonly number[];
}

/** Of a real symmetric matrix, lowest first. */
export function modesOf(size: number, entry: (i: number, j: number) => number): Mode[] {
  const data = Float64Array.from({ length: size * size }, (_, at) => entry(Math.floor(at / size), at % size));
  const { values, vectors } = kernels().eigh({ rows: size, cols: size, complex: false, data });
  return listOf(size, (k) => ({ energy: values[k], wave: listOf(size, (i) => vectors.data[i * size + k]) }));
}

/** The sum over modes of weight(k) wave(i) wave(j) exp(-i energy time). */
export function propagator(
  modes: readonly Mode[],
  [i, j]: readonly number[],
  time: number,
  weight: (mode: Mode, k: number) => number = () => 1,
): { re: number; im: number } {
  const part = (f: (angle: number) => number): number =>
    sumOf(modes.map((mode, k) => weight(mode, k) * mode.wave[i] * mode.wave[j] * f(-mode.energy * time)));
  return { re: part(Math.cos), im: part(Math.sin) };
}

/** dx/dt = slope(t, x) by classical Runge-Kutta, with steps of at most `step` that end at each of the `edges`. */
export function integrated(
  start: Float64Array,
  slope: (time: number, x: Float64Array) => Float64Array,
  edges: readonly number[],
  step: number,
): Float64Array {
  const moved = (x: Float64Array, by: number, k: Float64Array): Float64Array => x.map((own, n) => own + by * k[n]);
  let x = start;
  edges.slice(1).forEach((to, piece) => {
    const from = edges[piece];
    const count = Math.ceil((to - from) / step);
    const h = (to - from) / count;
    for (let n = 0; n < count; n++) {
      const t = from + n * h;
      const a = slope(t + 1e-9 * h, x);
      const b = slope(t + h / 2, moved(x, h / 2, a));
      const c = slope(t + h / 2, moved(x, h / 2, b));
      const d = slope(t + (1 - 1e-9) * h, moved(x, h, c));
      x = x.map((own, m) => own + (h / 6) * (a[m] + 2 * b[m] + 2 * c[m] + d[m]));
    }
  });
  return x;
}

/** The mean over the Brillouin zone. */
export const overZone = (f: (k: number) => number, points = 2000): number =>
  sumOf(listOf(points, (m) => f((2 * Math.PI * (m + 0.5)) / points))) / points;

export const fermi = (x: number): number => 1 / (Math.exp(x) + 1);
