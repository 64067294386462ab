// The file's fits, made on the values of a whole run.
import { type Fit, fittedName } from '../language/sections/fit';
import { type LeastSquares, leastSquares } from '../linalg/least-squares';
import { nestedTable } from '../methods/values';
import { combinations } from '../model/lattice';
import { entryAt, finiteOrNull, isTable, lengthAt, type Numeric, partsOf, type Result } from './result';

type Tables = Pick<Result, 'axes' | 'values' | 'dims' | 'errors' | 'reference'>;

/** Unknowns without a guess start from each of these in turn, and the best end is kept. */
const STARTS = [1, 0.1, 10, -1];

/** The fit cannot be made, which is no fault of the run's other values. */
class Unfit extends Error {}

interface Data {
  readonly dims: readonly string[];
  readonly coordinates: readonly (readonly number[])[];
  readonly value: Numeric;
  readonly error: Numeric | undefined;
  /** Whether the errors are of a method. Those are no scatter, and give no weights. */
  readonly isSystematic: boolean;
}

/** Unlike those of `expect`, a fit's indices pass over the axes that it runs along, and over those of the scan. */
function dataFor(
  { of, along }: Fit,
  { axes, values, dims, errors }: Tables,
  scanned: readonly string[],
  estimated: readonly string[],
): Data {
  const name = Object.hasOwn(values, `${of.name}_mean`) ? `${of.name}_mean` : of.name;
  if (!Object.hasOwn(dims, name)) throw new Unfit(`the run gave no ${name}`);
  const missing = along.find((axis) => !dims[name].includes(axis));
  if (missing) throw new Unfit(`${name} has no axis ${missing}; it has ${dims[name].join(', ') || 'none'}`);
  const indexed = dims[name]
    .filter((dim) => !along.includes(dim) && !scanned.includes(dim))
    .slice(0, of.indices.length);
  if (indexed.length < of.indices.length) throw new Unfit(`${name} has no axis left for so many indices`);
  const picked = (table: Numeric | undefined, depth = 0): Numeric => {
    if (table === undefined || !isTable(table)) return table ?? null;
    const index = of.indices[indexed.indexOf(dims[name][depth])] as number | undefined;
    return index === undefined ? table.map((item) => picked(item, depth + 1)) : picked(table.at(index), depth + 1);
  };
  const parts = partsOf(values[name]);
  if (parts[1] !== undefined && !of.part) throw new Unfit(`${name} is complex; fit its .re or .im`);
  const part = Number(of.part === 'im');
  const [value, kept] = [picked(parts[part]), dims[name].filter((dim) => !indexed.includes(dim))];
  return {
    dims: kept,
    coordinates: kept.map((dim, depth) =>
      Object.hasOwn(axes, dim) ? axes[dim] : [...Array(lengthAt(value, depth)).keys()],
    ),
    value,
    error: Object.hasOwn(errors, name) ? picked(partsOf(errors[name])[part]) : undefined,
    isSystematic: estimated.includes(name),
  };
}

interface Fitted {
  readonly best: readonly number[];
  readonly errors: readonly number[];
  /** By the indices of each point. */
  readonly curve: ReadonlyMap<string, number>;
}

function fitted(fit: Fit, data: Data, places: readonly number[][]): Fitted {
  const { unknowns, along, range } = fit;
  const points = places.flatMap((indices) => {
    const coordinates = new Map(data.dims.map((dim, depth) => [dim, data.coordinates[depth][indices[depth]]]));
    const [x, y] = [coordinates.get(along[0])!, entryAt(data.value, indices)];
    const isInRange = x >= range[0] && x <= range[1];
    return y !== null && isInRange
      ? [{ indices, y, error: entryAt(data.error, indices) ?? 0, form: fit.at(coordinates) }]
      : [];
  });
  if (points.length < unknowns.length)
    throw new Unfit(`${unknowns.length} unknowns need as many points, but there are ${points.length}`);
  const isWeighted = !data.isSystematic && points.every(({ error }) => error > 0);
  const residuals = (at: readonly number[]): Float64Array =>
    Float64Array.from(points, ({ y, error, form }) => (form(at) - y) / (isWeighted ? error : 1));
  const found = STARTS.slice(0, unknowns.every(({ guess }) => guess !== undefined) ? 1 : undefined)
    .map((start) =>
      leastSquares(
        residuals,
        unknowns.map(({ guess }) => guess ?? start),
      ),
    )
    .reduce<LeastSquares | undefined>(
      (best, next) => (next && (!best || next.squares < (1 - 1e-6) * best.squares - 1e-28) ? next : best),
      undefined,
    );
  if (!found)
    throw new Unfit('the form has no finite real value at some point; give first guesses under for, or a range');
  if (!found.variances)
    throw new Unfit('the data do not tell the unknowns apart; take one out, or give first guesses under for');
  // Without errors, the scatter about the curve stands for them. With them, a scatter beyond them widens them.
  const scatter = points.length > unknowns.length ? found.squares / (points.length - unknowns.length) : NaN;
  // A method's errors may follow the curve and leave no scatter, so they count if they are more.
  const own = data.isSystematic ? points.reduce((sum, { error }) => sum + error ** 2, 0) / points.length : 0;
  const scale = isWeighted ? Math.max(1, scatter || 1) : Math.max(scatter, own);
  return {
    best: found.best,
    errors: found.variances.map((variance) => Math.sqrt(scale * variance)),
    curve: new Map(points.map(({ indices, form }) => [indices.join(), form(found.best)])),
  };
}

function tablesOf(fit: Fit, data: Data, warn: (message: string) => void): Pick<Tables, 'values' | 'dims' | 'errors'> {
  const indicesAlong = (depths: readonly number[]): number[][] =>
    combinations(depths.map((depth) => [...data.coordinates[depth].keys()]));
  const depths = [...data.dims.keys()];
  const apart = depths.filter((depth) => !fit.along.includes(data.dims[depth]));
  const groups = new Map(indicesAlong(apart).map((indices) => [indices.join(), [] as number[][]]));
  const all = indicesAlong(depths);
  const groupOf = (indices: readonly number[]): string => apart.map((depth) => indices[depth]).join();
  for (const indices of all) groups.get(groupOf(indices))!.push(indices);
  const fits = new Map([...groups].map(([key, places]) => [key, attempt(() => fitted(fit, data, places), warn)]));

  const table = (own: readonly number[], entries: readonly (number | undefined)[]): Numeric =>
    finiteOrNull(
      nestedTable(
        own.map((depth) => data.coordinates[depth].length),
        (at) => entries[at] ?? NaN,
      ),
    );
  const curve = all.map((indices) => fits.get(groupOf(indices))?.curve.get(indices.join()));
  const ofUnknowns = (part: 'best' | 'errors'): [string, Numeric][] =>
    fit.unknowns.map(({ name }, k) => [
      fittedName(fit.name, name),
      table(
        apart,
        [...fits.values()].map((one) => one?.[part][k]),
      ),
    ]);
  const shaped: [string, Numeric][] = [
    [fittedName(fit.name, 'curve'), table(depths, curve)],
    [
      fittedName(fit.name, 'residuals'),
      table(
        depths,
        all.map((indices, k) => (entryAt(data.value, indices) ?? NaN) - (curve[k] ?? NaN)),
      ),
    ],
  ];
  return {
    values: Object.fromEntries([...ofUnknowns('best'), ...shaped]),
    errors: Object.fromEntries([
      ...ofUnknowns('errors'),
      ...(data.error === undefined ? [] : [[shaped[1][0], data.error]]),
    ]),
    dims: Object.fromEntries([
      ...ofUnknowns('best').map(([name]) => [name, apart.map((depth) => data.dims[depth])]),
      ...shaped.map(([name]) => [name, data.dims]),
    ]),
  };
}

function attempt<T>(work: () => T, warn: (message: string) => void): T | undefined {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Unfit)) throw error;
    warn(error.message);
    return undefined;
  }
}

/** The tables with each fit's values, and what kept a fit from being made. A fit may be of an earlier one's values. */
export function withFits(
  given: Tables,
  fits: readonly Fit[],
  scanned: readonly string[],
  hasSamples = false,
): { tables: Tables; warnings: Result['warnings'] } {
  const messages = new Set<string>();
  const estimated = Object.keys(given.errors).filter((name) => !hasSamples || given.dims[name].includes('sample'));
  const tables = fits.reduce((sofar, fit) => {
    const warn = (message: string): void => void messages.add(`the fit ${fit.name} was not made: ${message}`);
    const own = attempt(() => tablesOf(fit, dataFor(fit, sofar, scanned, estimated), warn), warn);
    const { values, dims, errors } = sofar;
    return {
      ...sofar,
      values: { ...values, ...own?.values },
      dims: { ...dims, ...own?.dims },
      errors: { ...errors, ...own?.errors },
    };
  }, given);
  return { tables, warnings: [...messages].map((message) => ({ code: 'no-fit', message })) };
}
