// The comparison of two runs in time, of which the second measures at only some times of the first.
import { weightName } from '../../language/sections/spectrum';
import type { Correlation, QuantumSystem } from '../../model/system';
import { HIGHEST_FREQUENCY, type Stretch } from '../dynamics/clock';
import type { TimeSettings } from '../dynamics/keys';
import { isTransformed, pointsInLine, spectralFunction, type Transformed } from '../dynamics/spectral';
import type { Table, Tables, Value } from '../solver';
import { type Bars, barsFor, distance, largestIn, smoothed, times, type Values } from './bars';

/** The second run takes about this many steps as one. Fewer would cost more, and more would leave the power law. */
export const COARSENING = 3;

/** A long run may take up to `most` steps as one, which keeps its errors cheap, if that leaves so many steps. */
const BOLD = { most: 8, steps: 5 };

/** Steps times the couplings on one site. */
export interface Reach {
  /** Beyond this, errors no longer grow as a power of the step. */
  readonly longest: number;
  /** Up to this, more than `COARSENING` steps may be taken as one. */
  readonly bold: number;
}

export const USUAL_REACH: Reach = { longest: 2, bold: 1.25 };

/** A step of fourth order has six substeps. */
export const trotterReach = (order: number): Reach => (order === 4 ? { longest: 4, bold: 4 } : USUAL_REACH);

/** A spectrum must not be sampled less often than it is, or than its highest frequency needs. */
export function boldInTime(
  stretches: readonly Stretch[],
  coupling: number,
  { correlations = [] }: InTime,
  { bold }: Reach,
): number {
  if (stretches.length === 0) return COARSENING;
  const [{ steps, dt }] = stretches;
  const most = Math.min(BOLD.most, (steps * stretches.length) / BOLD.steps, bold / (dt * coupling));
  const by = Math.max(COARSENING, Math.floor(most));
  const sampled = Math.max(steps, Math.floor(Math.PI / (HIGHEST_FREQUENCY * coupling * dt)));
  return correlations.some(isTransformed) ? Math.max(COARSENING, Math.min(by, sampled)) : by;
}

/** A difference of this share of a value's largest entry no longer grows as a power of the step, unless it is as slight as noise. */
const SATURATED = { share: 0.05, least: 1e-5 };

/** Whether a second run, which measures at `places`, has gone too far astray to say how far the first has. */
export const isSaturated = (values: Values, second: Values, places: readonly number[]): boolean =>
  Object.entries(atPlaces(values, places)).some(([name, value]) => {
    const size = Math.max(largestIn(value.re), largestIn(value.im ?? 0));
    return (
      !name.startsWith('energy') &&
      largestIn(distance(value, second[name])) > Math.max(SATURATED.share * size, SATURATED.least)
    );
  });

/** With `ratio` times the step, and this order, the error is the difference times this. */
export const richardson = (ratio: number, order: number): number => 1 / Math.abs(ratio ** order - 1);

export interface Plan {
  readonly settings: TimeSettings;
  /** Of the steps. */
  readonly ratio: number;
  /** Which of the first run's times it measures at. */
  readonly places: readonly number[];
}

/** How many steps of `dt` a second run may take as one, up to `by`. Below 2, it has to take shorter ones. */
export const coarsening = (dt: number, coupling: number, by = COARSENING, longest = USUAL_REACH.longest): number =>
  Math.min(by, Math.floor(longest / (dt * coupling)));

/** Whether the second run halves the steps: a few cost little, and long ones cannot be made longer. */
const isHalved = (steps: number, by: number): boolean => by < 2 || steps < 2 * by;

export const otherSteps = (steps: number, by: number): number =>
  isHalved(steps, by) ? 2 * steps : Math.round(steps / by);

/** Equal steps up to about `most` times as long, as far as they fit, or else half as long. */
export function planOf(stretches: readonly Stretch[], coupling: number, most?: number, longest?: number): Plan {
  if (stretches.length === 0) return { settings: { time: 0, dt: undefined, every: undefined }, ratio: 2, places: [0] };
  const [{ to: every, steps, dt }] = stretches;
  const by = coarsening(dt, coupling, most, longest);
  const whole = stretches.length - Number(Math.abs(stretches.at(-1)!.to / every - stretches.length) > 1e-6);
  const isShort = isHalved(whole * steps, by);
  const group = isShort ? 1 : Math.ceil(by / steps);
  const [count, own] = [Math.floor(whole / group), isShort ? 2 * steps : Math.round((group * steps) / by)];
  return {
    settings: { time: stretches[count * group - 1].to, every: group * every, dt: (group * every) / own },
    ratio: (group * steps) / own,
    places: Array.from({ length: count + 1 }, (_, k) => k * group),
  };
}

export const isInTime = ({ dims }: Value): boolean => dims[0] === 'time';

/** Those that depend neither on time nor on frequency. */
export const timeless = (values: Values): Values =>
  Object.fromEntries(
    Object.entries(values).filter(([, value]) => !isInTime(value) && !value.dims.includes('frequency')),
  );

/** The values that lie along an axis, at some of its places. */
export function atPlaces(values: Values, places: readonly number[], axis = 'time'): Values {
  const picked = (table: Table): Table => places.map((place) => (table as readonly Table[])[place]);
  const entries = Object.entries(values).filter(([, { dims }]) => dims[0] === axis);
  return Object.fromEntries(
    entries.map(([name, { dims, re, im }]) => [name, { dims, re: picked(re), ...(im ? { im: picked(im) } : {}) }]),
  );
}

/** Each entry takes the largest within so many points. */
function acrossLine(spectrum: Table, reach: number): Table {
  const rows = spectrum as readonly Table[];
  if (typeof rows[0] !== 'number') return rows.map((row) => acrossLine(row, reach));
  return rows.map((_, n) => Math.max(...(rows.slice(Math.max(0, n - reach), n + reach + 1) as number[])));
}

/** Between two versions of a spectrum and its weight, times a factor. A difference counts across its line. */
export function spectralDistance({ spectrum }: Transformed, own: Values, other: Values, factor: number): Bars {
  const [line, weight] = [spectrum.name, weightName(spectrum.name)].map((name) =>
    times(distance(own[name], other[name]), factor),
  );
  return {
    [spectrum.name]: acrossLine(line, pointsInLine(spectrum) >> 1),
    [weightName(spectrum.name)]: smoothed(weight, own[weightName(spectrum.name)].dims),
  };
}

export interface InTime {
  readonly system: QuantumSystem;
  readonly correlations?: readonly Correlation[];
}

/**
 * The distance between two runs that measure at `places`, times a factor, as errors of `values` at all their `times`.
 * A time between two places takes the later one's, and at least that of the `earliest`; after the last, the error goes
 * on growing.
 */
export function comparedInTime(
  { system, correlations = [] }: InTime,
  { values, axes }: Tables,
  [first, second]: readonly Values[],
  places: readonly number[],
  factor: number,
  earliest = 1,
): Bars {
  const moments = axes!.time;
  const bars = barsFor(values, (name, value) => {
    if (!isInTime(value)) return undefined;
    const rows = smoothed(distance(first[name], second[name]), value.dims) as readonly Table[];
    let k = 0;
    return moments.map((time, i) => {
      while (i > 0 && (places[k] < i || k < earliest) && k < places.length - 1) k++;
      return times(rows[k], factor * Math.max(1, time / moments[places[k]] || 1));
    });
  });
  const shared = places.map((place) => moments[place]);
  const spectra = correlations.filter(isTransformed).flatMap((correlation) => {
    const [own, other] = [first, second].map(
      (run) => spectralFunction(correlation, run, shared, system, moments).values,
    );
    return Object.entries(spectralDistance(correlation, own, other, factor));
  });
  return { ...bars, ...Object.fromEntries(spectra) };
}

/** Errors that are the same for all entries at one time. Those of the sites add at random in a spectral function. */
export function evenInTime(
  { correlations = [] }: InTime,
  { values, axes }: Tables,
  errorsOf: (name: string) => readonly number[],
): Bars {
  const moments = axes!.time;
  return barsFor(values, (name, value) => {
    if (isInTime(value)) return errorsOf(name);
    const source = sourceOf(correlations, name);
    if (!source) return undefined;
    const [errors, { prediction, hole }] = [errorsOf(source.name), source.spectrum];
    const inSum = Math.sqrt(source.operators.length * (hole ? 2 : 1));
    if (name !== source.spectrum.name) return errors[0] * inSum;
    return (errors[errors.length >> 1] * prediction * moments.at(-1)! * inSum) / (hole ? 2 * Math.PI : 1);
  });
}

/** The correlation that a value is the spectrum of, or its weight. */
export const sourceOf = (correlations: readonly Correlation[], name: string): Transformed | undefined =>
  correlations.filter(isTransformed).find(({ spectrum }) => [spectrum.name, weightName(spectrum.name)].includes(name));
