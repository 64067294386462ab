import { spectrumName } from '../../language/sections/correlation';
import { kernels } from '../../linalg/backend';
import { type Complex, complex, exp, plus, times, ZERO } from '../../linalg/complex';
import { type Correlation, energyScales, type QuantumSystem } from '../../model/system';
import type { Tables } from '../solver';

/** Frequencies reach this many times the couplings on one site, unless the measurements are too far apart for that. */
const HIGHEST_FREQUENCY = 4;

/** Points in 2π/time, which is the width that the window gives a sharp line. */
export const POINTS_IN_LINE = 8;

/** At each time, the sum over sites with the phase of momentum k along x, counted from where `after` acts. */
function atMomentum(
  k: number,
  rows: readonly (readonly Complex[])[],
  { after }: Correlation,
  { lattice }: QuantumSystem,
): Complex[] {
  const xOf = (site: number): number => lattice.place(site).cell[0];
  const acted = after.flatMap(({ factors }) => factors.map(({ site }) => xOf(site)));
  const origin = acted.reduce((sum, x) => sum + x / acted.length, 0);
  const phases = rows[0].map((_, site) => exp(complex(0, -k * (xOf(site) - origin))));
  return rows.map((row) => row.reduce((sum, value, site) => plus(sum, times(phases[site], value)), ZERO));
}

/**
 * S(k, ω) = 2 Re ∫ dt cos²(πt/2T) exp(iωt) Σ_j exp(-ik(x_j - x_B)) C_j(t), from 0 to T by the trapezoid rule.
 * `rows` has the correlation's entries at each of `moments`. The times of the `whole` run set T and the frequencies.
 */
export function spectralFunction(
  correlation: Correlation,
  rows: readonly (readonly Complex[])[],
  moments: readonly number[],
  system: QuantumSystem,
  whole = moments,
): Tables {
  const end = whole.at(-1)!;
  const spacing = (2 * Math.PI) / (POINTS_IN_LINE * end);
  const highest = Math.min(Math.PI / whole[1], HIGHEST_FREQUENCY * energyScales(system).largest);
  const half = end > 0 ? Math.floor(highest / spacing) : -1;
  const frequency = Array.from({ length: 2 * half + 1 }, (_, n) => (n - half) * spacing);
  const weights = moments.map(
    (time, n) => ((moments[n + 1] ?? time) - (moments[n - 1] ?? time)) * Math.cos((Math.PI * time) / (2 * end)) ** 2,
  );
  const transform = (series: readonly (readonly Complex[])[]): number[][] => {
    const flat = series.map((own) => Float64Array.from(own.flatMap(({ re, im }) => [re, im])));
    const byFrequency = frequency.map((omega) => {
      const kernel = Float64Array.from(
        moments.flatMap((time, n) => [weights[n] * Math.cos(omega * time), -weights[n] * Math.sin(omega * time)]),
      );
      return flat.map((own) => kernels().dot(kernel, own));
    });
    return series.map((_, k) => byFrequency.map((row) => row[k]));
  };
  const name = spectrumName(correlation.name);
  if (correlation.axes.length === 0)
    return {
      axes: { frequency },
      values: { [name]: { dims: ['frequency'], re: transform([rows.flat()])[0] } },
    };
  const [length] = system.lattice.size;
  const momentum = Array.from({ length }, (_, n) => (2 * Math.PI * n) / length);
  const re = transform(momentum.map((k) => atMomentum(k, rows, correlation, system)));
  return { axes: { momentum, frequency }, values: { [name]: { dims: ['momentum', 'frequency'], re } } };
}
