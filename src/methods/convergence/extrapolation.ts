// From the values at several `chi` to those at no discarded weight.
import { extrapolatedName, stagesName } from '../../language/point';
import { lineToZero } from '../../linalg/lines';
import type { Bars, Values } from '../estimates/bars';
import type { Table, Value } from '../solver';
import { stackedAlong } from '../values';

/** What has converged at one `chi`. */
export interface Stage {
  readonly chi: number;
  /** What the error is taken to be in proportion to: a discarded weight, or a variance. */
  readonly weight: number;
  readonly values: Values;
}

/** Weights that differ by less than this factor come from one state, which `chi` has not limited. */
const LEAST_SPAN = 1.2;

/** The law is linear only near the end, and its bend is not seen from afar: this share of the way is in doubt. */
const DOUBTED_SHARE = { energy: 0.25, other: 1 };

/** A line may be too flat, so it is no surer than this share of the error of its best point. */
const LEAST_SHARE = { energy: 0.22, other: 0.5 };

const kindOf = (name: string): 'energy' | 'other' => (/^energy(_per_site)?$/.test(name) ? 'energy' : 'other');

/** Where the line through points that fall towards x = 0 ends, and how far the points and this share of the way leave it in doubt. */
export function intercept(xs: readonly number[], ys: readonly number[], share: number): { at: number; error: number } {
  const { at, slope, error } = lineToZero(xs, ys);
  return { at, error: error + share * Math.max(Math.abs(at - ys.at(-1)!), Math.abs(slope * xs.at(-1)!)) };
}

/** Entry by entry, over tables of one shape. */
const across = (tables: readonly Table[], f: (ys: number[]) => number): Table =>
  typeof tables[0] === 'number'
    ? f(tables as number[])
    : tables[0].map((_, i) =>
        across(
          tables.map((table) => (table as readonly Table[])[i]),
          f,
        ),
      );

export interface Extrapolation {
  /** NAME_extrapolated for each name, NAME_stages for those that are one number, and the `STAGE_VALUES`. */
  readonly values: Values;
  /** The errors of the extrapolated values, given those of the last stage. */
  bars(plain: Bars): Bars;
}

/**
 * The `stages` rise in `chi`. With fewer than three, or weights that do not fall, there is no line to follow: the
 * values are those of the last stage, and so are their errors.
 */
export function extrapolation(stages: readonly Stage[], names: readonly string[]): Extrapolation {
  const weights = stages.map(({ weight }) => weight);
  const hasLine =
    stages.length >= 3 &&
    weights[0] > LEAST_SPAN * weights.at(-1)! &&
    weights.every((weight, k) => weight > 0 && (k === 0 || weight <= weights[k - 1]));
  const fitted = (name: string, part: 're' | 'im', what: 'at' | 'error'): Table => {
    const tables = stages.map(({ values }) => values[name][part]!);
    return across(tables, (ys) => intercept(weights, ys, DOUBTED_SHARE[kindOf(name)])[what]);
  };
  const last = stages.at(-1)!.values;
  const isComplex = (name: string): boolean => last[name].im !== undefined;
  const onward = (name: string): Value =>
    hasLine
      ? { ...last[name], re: fitted(name, 're', 'at'), ...(isComplex(name) && { im: fitted(name, 'im', 'at') }) }
      : last[name];
  const errorOf = (name: string): Table =>
    isComplex(name)
      ? across([fitted(name, 're', 'error'), fitted(name, 'im', 'error')], (parts) => Math.hypot(...parts))
      : fitted(name, 're', 'error');
  const numbers = names.filter((name) => last[name].dims.length === 0);
  const rows = stages.map(({ chi, weight, values }) => ({
    stage_chi: { dims: [], re: chi },
    stage_weight: { dims: [], re: weight },
    ...Object.fromEntries(numbers.map((name) => [stagesName(name), values[name]])),
  }));
  return {
    values: {
      ...Object.fromEntries(names.map((name) => [extrapolatedName(name), onward(name)])),
      ...stackedAlong('stage', rows),
    },
    bars: (plain) =>
      Object.fromEntries(
        names
          .filter((name) => Object.hasOwn(plain, name))
          .map((name) => {
            const both = (sizes: number[]): number => Math.max(sizes[0], sizes[1] * LEAST_SHARE[kindOf(name)]);
            return [extrapolatedName(name), hasLine ? across([errorOf(name), plain[name]], both) : plain[name]];
          }),
      ),
  };
}
