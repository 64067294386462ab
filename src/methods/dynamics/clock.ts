import { type Complex, complex, exp } from '../../linalg/complex';
import type { OperatorSum } from '../../model/operator-sum';
import type { Drive } from '../../model/system';
import type { TimeSettings } from './keys';

/** The default step times the couplings on one site. A second-order method is then right to about 1e-4. */
export const DEFAULT_PHASE = 0.125;

/** A step may be longer than it should by this share, so that rounding adds none. */
const SLACK = 1e-8;

/** Equal steps. */
export interface Stretch {
  readonly from: number;
  readonly to: number;
  readonly steps: number;
  readonly dt: number;
}

/** The largest of 1, 2 and 5 times a power of ten that is at most x. */
export function roundedDown(x: number): number {
  const exponent = Math.floor(Math.log10(x));
  return [5, 2, 1].map((digit) => Number(`${digit}e${exponent}`)).find((round) => round <= x) ?? x;
}

export const defaultStep = (coupling: number): number => roundedDown(DEFAULT_PHASE / coupling);

/** A long run with neither `dt` nor `every` measures at least this often. */
export const MEASUREMENTS = 50;

/** A spectrum reaches this many times the couplings on one site. */
export const HIGHEST_FREQUENCY = 4;

/** A round number of default steps, which still resolves the highest frequency. */
export function defaultEvery(time: number, coupling: number): number {
  const [dt, longest] = [
    defaultStep(coupling),
    Math.min(time / MEASUREMENTS, Math.PI / (HIGHEST_FREQUENCY * coupling)),
  ];
  return dt * roundedDown(Math.max(1, (longest / dt) * (1 + SLACK)));
}

/** A jump of a drive is placed to far better than this share of its time. */
const INSET = 1e-11;

/** The time at a share of a step. Its ends are taken just inside, so that a drive may jump there. */
export function momentOf(from: number, dt: number, share: number): number {
  const inset = Math.min(Math.max(INSET * (from + dt), 1e-7 * dt), dt / 4);
  return from + Math.min(Math.max(share * dt, inset), dt - inset);
}

const stepsIn = (length: number, step: number): number => Math.ceil((length / step) * (1 - SLACK));

/** Steps of `dt`, or shorter ones where it does not divide the time. */
export function stretchOf(from: number, to: number, dt: number): Stretch {
  const steps = Math.max(1, stepsIn(to - from, dt));
  return { from, to, steps, dt: Number(((to - from) / steps).toPrecision(13)) };
}

/** The stretches up to the final time, which is always measured. `coupling` sets the default step. */
export function stretchesOf(settings: TimeSettings, coupling: number): Stretch[] {
  const { time = 0, dt = defaultStep(coupling), every = dt } = settings;
  const timeAt = (k: number): number => Math.min(time, Number((k * every).toPrecision(14)));
  const count = stepsIn(time, every);
  return Array.from({ length: count }, (_, k) => stretchOf(timeAt(k), k === count - 1 ? time : timeAt(k + 1), dt));
}

/** The times of the measurements after 0, in a method that spares them. */
export function timesOf(settings: TimeSettings, coupling: number): number[] {
  const every = settings.every ?? settings.dt ?? defaultEvery(settings.time ?? 0, coupling);
  return stretchesOf({ ...settings, every }, coupling).map(({ to }) => to);
}

/** The three-point rule of Gauss, as shares of a step and their weights. */
const GAUSS = [-1, 0, 1].map((k) => ({ share: (1 + k * Math.sqrt(0.6)) / 2, weight: (k === 0 ? 8 : 5) / 18 }));

/** Makes exp(-i ∫ offset), by quadrature on the steps: the phase that states lack. Times are asked for in order. */
export function offsetPhase({ fixed, varying }: Drive, stretches: readonly Stretch[]): (time: number) => Complex {
  const offsetOf = (sum: OperatorSum): number =>
    sum.reduce((total, { coefficient, factors }) => total + (factors.length > 0 ? 0 : coefficient.re), 0);
  const ahead = varying ? [...stretches] : [];
  let angle = 0;
  return (time) => {
    while (ahead.length > 0 && ahead[0].to <= time) {
      const { from, steps, dt } = ahead.shift()!;
      for (let step = 0; step < steps; step++)
        for (const { share, weight } of GAUSS) angle += weight * dt * offsetOf(varying!(from + (step + share) * dt));
    }
    return exp(complex(0, -angle - time * offsetOf(fixed)));
  };
}
