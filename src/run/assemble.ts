import type { Scan } from '../language/sections/scan';
import type { Value } from '../methods/solver';
import { isTable, type Numeric, type Result, type ResultValue } from './result';

type PointValues = Readonly<Record<string, Value>>;

function mapped(table: Numeric, f: (x: number) => number | null): Numeric {
  return isTable(table) ? table.map((item) => mapped(item, f)) : table === null ? null : f(table);
}

/** A flat list as nested ones of these lengths. */
function nested(items: readonly Numeric[], lengths: readonly number[]): Numeric {
  if (lengths.length === 0) return items[0];
  const size = items.length / lengths[0];
  return Array.from({ length: lengths[0] }, (_, i) => nested(items.slice(i * size, (i + 1) * size), lengths.slice(1)));
}

/** Entry by entry over the samples that exist. A list shorter than the others, as of Schmidt values, ends in zeros. */
function overSamples(samples: readonly Numeric[], statistic: (xs: number[]) => number | null): Numeric {
  const present = samples.filter((sample) => sample !== null);
  if (present.length === 0) return null;
  if (!present.every(isTable)) return statistic(present as number[]);
  const longest = present.reduce((most, { length }) => Math.max(most, length), 0);
  return Array.from({ length: longest }, (_, i) =>
    overSamples(
      present.map((sample) => (i < sample.length ? sample[i] : 0)),
      statistic,
    ),
  );
}

const mean = (xs: number[]): number => xs.reduce((a, b) => a + b) / xs.length;

function standardError(xs: number[]): number | null {
  const centre = mean(xs);
  return xs.length < 2 ? null : Math.sqrt(mean(xs.map((x) => (x - centre) ** 2)) / (xs.length - 1));
}

/** Stacks the values of the points done so far along the axes of the scan, and averages over samples. */
export function assemble(
  scan: Scan,
  points: readonly PointValues[],
): Pick<Result, 'axes' | 'values' | 'dims' | 'errors'> {
  const { samples } = scan;
  const scanned = scan.axes.map(({ name, values }) => [name.text, values] as const);
  const axes = samples === undefined ? scanned : [...scanned, ['sample', [...Array(samples).keys()]] as const];
  const lengths = axes.map(([, { length }]) => length);
  const count = lengths.reduce((a, b) => a * b, 1);
  const [values, errors] = [new Map<string, ResultValue>(), new Map<string, ResultValue>()];
  const dims = new Map<string, string[]>();

  for (const [name, own] of new Map(
    points.flatMap((point) => Object.entries(point).map(([key, value]) => [key, value.dims])),
  )) {
    const all = Array.from({ length: count }, (_, i) => points[i]?.[name] as Value | undefined);
    const isComplex = all.some((value) => value?.im !== undefined);
    const parts = (shape: (flat: Numeric[]) => Numeric): ResultValue => {
      const finite = (table: Numeric | undefined): Numeric =>
        mapped(table ?? null, (x) => (Number.isFinite(x) ? x : null));
      const re = shape(all.map((value) => finite(value?.re)));
      return isComplex
        ? { re, im: shape(all.map((value) => finite(value && (value.im ?? mapped(value.re, () => 0))))) }
        : re;
    };
    values.set(
      name,
      parts((flat) => nested(flat, lengths)),
    );
    dims.set(name, [...axes.map(([axis]) => axis), ...own]);
    if (samples === undefined) continue;
    const summary = (statistic: (xs: number[]) => number | null): ResultValue =>
      parts((flat) => {
        const groups = Array.from({ length: count / samples }, (_, i) =>
          overSamples(flat.slice(i * samples, (i + 1) * samples), statistic),
        );
        return nested(groups, lengths.slice(0, -1));
      });
    values.set(`${name}_mean`, summary(mean));
    errors.set(`${name}_mean`, summary(standardError));
    dims.set(`${name}_mean`, [...scanned.map(([axis]) => axis), ...own]);
  }
  return {
    axes: Object.fromEntries(axes),
    values: Object.fromEntries(values),
    dims: Object.fromEntries(dims),
    errors: Object.fromEntries(errors),
  };
}
