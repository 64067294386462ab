import { type Complex, complex, exp } from '../../../linalg/complex';
import { ROUNDING } from '../../estimates/bars';
import type { Bars, Tables, Value } from '../../solver';
import { givesDensity, type Kicks } from './declarations';

/** Of one number of kicks. */
export interface Moment {
  /** The logarithm of tr U^k / 2^sites. */
  readonly log: Complex;
  /** The second difference of its real part in the diamond's size. */
  readonly curvature: number;
}

/** The second difference of the number of sites is 4. */
export const decayRate = (curvature: number): number => 0 - curvature / (4 * Math.LN2);

/** Points on the circle of quasi-energies: at least these, and this many in a period of the last term. */
const [FEWEST_POINTS, POINTS_IN_PERIOD] = [128, 8];

export function kickedTables(kicks: Kicks, moments: readonly Moment[]): Tables {
  const traces = moments.map(({ log }) => (log.re === -Infinity ? complex(0) : exp(log)));
  const valueOf = (re: number[], im?: number[]): Value =>
    kicks.isList ? { dims: ['kicks'], re, im } : { dims: [], re: re[0], im: im?.[0] };
  const values = {
    trace: valueOf(
      traces.map(({ re }) => re + 0),
      traces.map(({ im }) => im + 0),
    ),
    log_abs_trace: valueOf(moments.map(({ log }) => log.re)),
    decay_rate: valueOf(moments.map(({ curvature }) => decayRate(curvature))),
  };
  if (!givesDensity(kicks)) return { values, axes: kicks.isList ? { kicks: kicks.counts } : {} };
  const points = Math.max(FEWEST_POINTS, POINTS_IN_PERIOD * moments.length);
  const angles = Array.from({ length: points }, (_, n) => (2 * Math.PI * n) / points);
  // The eigenvalues of U are exp(-i angle).
  const density = angles.map(
    (angle) =>
      traces.reduce(
        (sum, { re, im }, n) => sum + 2 * (re * Math.cos((n + 1) * angle) - im * Math.sin((n + 1) * angle)),
        1,
      ) /
      (2 * Math.PI),
  );
  return {
    values: { ...values, level_density: { dims: ['quasi_energy'], re: density } },
    axes: { kicks: kicks.counts, quasi_energy: angles },
  };
}

/** `errors` are those of the logarithm for each of the `sites`, and of the decay rate. */
export function kickedBars(kicks: Kicks, moments: readonly Moment[], errors: readonly number[], sites: number): Bars {
  const rates = errors.map((error) => error + ROUNDING);
  const logs = rates.map((error) => sites * error);
  const traces = moments.map(({ log }, n) => Math.exp(log.re) * logs[n]);
  const shaped = (list: number[]): number | number[] => (kicks.isList ? list : list[0]);
  return {
    trace: shaped(traces),
    log_abs_trace: shaped(logs),
    decay_rate: shaped(rates),
    level_density: traces.reduce((a, b) => a + b) / Math.PI,
  };
}
