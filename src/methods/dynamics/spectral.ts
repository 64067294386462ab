import { type Complex, complex, exp, plus, times, ZERO } from '../../linalg/complex';
import { type Correlation, energyScales, type QuantumSystem } from '../../model/system';
import type { Tables } from '../solver';
import { spectrumName } from '../../language/sections/correlation';

/** Frequencies reach this many times the couplings on one site, unless the measurements are too far apart for that. */
const HIGHEST_FREQUENCY = 4;

/** Points in 2π/time, which is the width that the window gives a sharp line. */
const POINTS_IN_LINE = 8;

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
 * `rows` has the correlation's entries at each of `moments`.
 */
export function spectralFunction(
  correlation: Correlation,
  rows: readonly (readonly Complex[])[],
  moments: readonly number[],
  system: QuantumSystem,
): Tables {
  const end = moments.at(-1)!;
  const spacing = (2 * Math.PI) / (POINTS_IN_LINE * end);
  const highest = Math.min(Math.PI / moments[1], HIGHEST_FREQUENCY * energyScales(system).largest);
  const half = end > 0 ? Math.floor(highest / spacing) : -1;
  const frequency = Array.from({ length: 2 * half + 1 }, (_, n) => (n - half) * spacing);
  const weights = moments.map(
    (time, n) => ((moments[n + 1] ?? time) - (moments[n - 1] ?? time)) * Math.cos((Math.PI * time) / (2 * end)) ** 2,
  );
  const transform = (series: readonly Complex[]): number[] =>
    frequency.map((omega) =>
      series.reduce((sum, { re, im }, n) => {
        return sum + weights[n] * (re * Math.cos(omega * moments[n]) - im * Math.sin(omega * moments[n]));
      }, 0),
    );
  const name = spectrumName(correlation.name);
  if (correlation.axes.length === 0)
    return {
      axes: { frequency },
      values: { [name]: { dims: ['frequency'], re: transform(rows.map(([value]) => value)) } },
    };
  const [length] = system.lattice.size;
  const momentum = Array.from({ length }, (_, n) => (2 * Math.PI * n) / length);
  const re = momentum.map((k) => transform(atMomentum(k, rows, correlation, system)));
  return { axes: { momentum, frequency }, values: { [name]: { dims: ['momentum', 'frequency'], re } } };
}
