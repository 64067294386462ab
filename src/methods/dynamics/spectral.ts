// From two-time correlations to functions of momentum and frequency.
import { weightName } from '../../language/sections/spectrum';
import { kernels } from '../../linalg/backend';
import { type Complex, complex, conjugate, exp, plus, scaled, times, ZERO } from '../../linalg/complex';
import { predicted } from '../../linalg/prediction';
import { type Correlation, energyScales, type QuantumSystem, type Transform } from '../../model/system';
import type { Table, Tables, Value } from '../solver';
import { HIGHEST_FREQUENCY } from './clock';

/** Points in 2π/T, which is the width that a window of length T gives a sharp line. */
const POINTS_IN_LINE = 8;

/** At the share x of their length. The two that never vanish end at 1%. */
const WINDOWS: Record<Transform['window'], (x: number) => number> = {
  hann: (x) => Math.cos((Math.PI * x) / 2) ** 2,
  gaussian: (x) => 0.01 ** (x * x),
  lorentzian: (x) => 0.01 ** x,
  none: () => 1,
};

export type Transformed = Correlation & { readonly spectrum: Transform };

export const isTransformed = (correlation: Correlation): correlation is Transformed =>
  correlation.spectrum !== undefined;

export const pointsInLine = ({ prediction, finest }: Transform): number =>
  Math.round((POINTS_IN_LINE * finest) / prediction);

/** The entries of a value at each time. */
function rowsOf({ re, im }: Value): Complex[][] {
  const flat = (table: Table): number[] => (typeof table === 'number' ? [table] : table.flatMap(flat));
  return (re as readonly Table[]).map((row, k) => {
    const imaginary = flat((im as readonly Table[] | undefined)?.[k] ?? []);
    return flat(row).map((real, n) => complex(real, imaginary[n] ?? 0));
  });
}

/** For each momentum, k·(r_j - r_B) at each site j, by each of the shortest ways to it. B is where `after` acts. */
function anglesOf(
  { after, spectrum: { path } }: Transformed,
  { lattice }: QuantumSystem,
): { axes: Tables['axes'] & object; angles: number[][][] } {
  const acted = after.flatMap(({ factors }) => factors.map(({ site }) => site));
  const sites = [...Array(lattice.count).keys()];
  const mean = (f: (site: number) => number): number => acted.reduce((sum, site) => sum + f(site) / acted.length, 0);
  if (!path) {
    const xOf = (site: number): number => lattice.place(site).cell[0];
    const [[length], origin] = [lattice.size, mean(xOf)];
    const momentum = Array.from({ length }, (_, n) => (2 * Math.PI * n) / length);
    return { axes: { momentum }, angles: momentum.map((k) => sites.map((site) => [k * (xOf(site) - origin)])) };
  }
  const ways = sites.map((site) => lattice.displacements!(acted[0] ?? 0, site));
  const origin = path.momenta[0].map((_, c) => mean((site) => ways[site][0][c]));
  const angles = path.momenta.map((k) =>
    ways.map((own) => own.map((way) => way.reduce((sum, x, c) => sum + k[c] * (x - origin[c]), 0))),
  );
  return { axes: { path: path.distances }, angles };
}

/** C_k(t) = Σ_j exp(-ik·(r_j - r_B)) C_j(t) for each momentum, or the one series. With a hole part, C is <[A(t), B]±>. */
export function seriesOf(
  correlation: Transformed,
  values: Tables['values'],
  system: QuantumSystem,
): { axes: Tables['axes'] & object; series: Complex[][] } {
  const { hole } = correlation.spectrum;
  const holes = hole && rowsOf(values[hole.name]);
  const rows = rowsOf(values[correlation.name]).map((row, n) =>
    holes ? row.map((own, site) => plus(own, scaled(conjugate(holes[n][site]), hole.sign))) : row,
  );
  if (correlation.axes.length === 0) return { axes: {}, series: [rows.flat()] };
  const { axes, angles } = anglesOf(correlation, system);
  const series = angles.map((atSites) => {
    const phases = atSites.map((own) =>
      scaled(own.map((angle) => exp(complex(0, -angle))).reduce(plus), 1 / own.length),
    );
    return rows.map((row) => row.reduce((sum, value, site) => plus(sum, times(phases[site], value)), ZERO));
  });
  return { axes, series };
}

/** The series at equal steps up to a later time. A last step that was shorter is left out. */
function continued(series: readonly Complex[][], moments: readonly number[], end: number): [Complex[][], number[]] {
  const step = moments[1];
  const even = moments.filter((time, n) => Math.abs(time / step - n) < 1e-6).length;
  const length = Math.floor(end / step + 1e-6) + 1;
  return [series.map((own) => predicted(own.slice(0, even), length)), Array.from({ length }, (_, n) => n * step)];
}

/**
 * S(k, ω) = 2 Re ∫ dt w(t/T) exp(iωt) C_k(t) from 0 to T, by the trapezoid rule; with a hole part, A = S/2π. Its
 * weight is ∫ dω S/2π, or ∫ dω A. The `values` are at `moments`. The times of the `whole` run set T and the frequencies.
 */
export function spectralFunction(
  correlation: Transformed,
  values: Tables['values'],
  moments: readonly number[],
  system: QuantumSystem,
  whole = moments,
): Tables {
  const { name, window, prediction, finest, hole } = correlation.spectrum;
  const end = prediction * whole.at(-1)!;
  const spacing = (2 * Math.PI) / (POINTS_IN_LINE * finest * whole.at(-1)!);
  const highest = Math.min(Math.PI / whole[1], HIGHEST_FREQUENCY * energyScales(system).largest);
  const half = end > 0 ? Math.floor(highest / spacing) : -1;
  const frequency = Array.from({ length: 2 * half + 1 }, (_, n) => (n - half) * spacing);

  const { axes, series: measured } = seriesOf(correlation, values, system);
  const [series, at] = prediction > 1 && moments.length > 1 ? continued(measured, moments, end) : [measured, moments];
  const unit = hole ? 2 * Math.PI : 1;
  const weights = at.map(
    (time, n) => (((at[n + 1] ?? time) - (at[n - 1] ?? time)) * WINDOWS[window](time / end)) / unit,
  );
  const flat = series.map((own) => Float64Array.from(own.flatMap(({ re, im }) => [re, im])));
  const kernel = new Float64Array(2 * at.length);
  const byFrequency = frequency.map((omega) => {
    at.forEach((time, n) =>
      kernel.set([weights[n] * Math.cos(omega * time), -weights[n] * Math.sin(omega * time)], 2 * n),
    );
    return flat.map((own) => kernels().dot(kernel, own));
  });
  const lines = series.map((_, k) => byFrequency.map((row) => row[k]));
  const totals = lines.map((line) => line.reduce((sum, x) => sum + (x * spacing * unit) / (2 * Math.PI), 0));
  const dims = Object.keys(axes);
  return {
    axes: { ...axes, frequency },
    values: {
      [name]: { dims: [...dims, 'frequency'], re: dims.length > 0 ? lines : lines[0] },
      [weightName(name)]: { dims, re: dims.length > 0 ? totals : totals[0] },
    },
  };
}
