import type { Geometry } from '../../language/editing/preview';
import { formatNumber, MEASURES_OF_ERROR } from '../describe';
import { isTable, type Numeric, partsOf, type Result, type ResultValue } from '../result';
import { type Axis, type Control, control, type Figure, joined, type Plot, type Selection, type Series } from './plot';

export interface Labelled {
  /** Empty if it is the only run. */
  readonly label: string;
  readonly result: Result;
}

const isLogarithmic = (name: string): boolean => MEASURES_OF_ERROR.test(name) || /^schmidt(_mean)?$/.test(name);

/** Along an axis this short, curves are easier to read than a map. */
const FEW_CURVES = 5;
const MOST_CURVES = 16;

const PARTS = ['real', 'imaginary', 'modulus'];

function at(table: Numeric | undefined, indices: readonly number[]): number | null {
  const entry = indices.reduce<Numeric | undefined>(
    (list, i) => (list !== undefined && isTable(list) ? list[i] : undefined),
    table,
  );
  return typeof entry === 'number' ? entry : null;
}

function partAt(value: ResultValue | undefined, part: number, indices: readonly number[]): number | null {
  const [re, im] = partsOf(value ?? null).map((table) => at(table, indices));
  return re === null ? null : [re, im ?? 0, Math.hypot(re, im ?? 0)][part];
}

function lengthAt(table: Numeric, depth: number): number {
  if (!isTable(table)) return 0;
  return depth === 0
    ? table.length
    : table.reduce<number>((most, item) => Math.max(most, lengthAt(item, depth - 1)), 0);
}

/** One value of one run, with the coordinates along each of its axes. */
class Grid {
  readonly dims: readonly string[];
  readonly coordinates: (readonly number[])[];

  constructor(
    readonly run: Labelled,
    readonly name: string,
  ) {
    const { dims, axes, values } = run.result;
    this.dims = dims[name];
    const [re] = partsOf(values[name]);
    this.coordinates = this.dims.map((dim, depth) =>
      Object.hasOwn(axes, dim) ? axes[dim] : [...Array(lengthAt(re, depth)).keys()],
    );
  }

  axis(depth: number): Axis & { values: readonly number[] } {
    const values = this.coordinates[depth];
    return { label: this.dims[depth], whole: values.every(Number.isInteger), values };
  }

  /** The entries along one axis, at these indices on the others. */
  along(
    depth: number,
    indices: readonly number[],
    part: number,
    value: ResultValue | undefined = this.run.result.values[this.name],
  ): (number | null)[] {
    return this.coordinates[depth].map((_, i) => partAt(value, part, indices.with(depth, i)));
  }

  /** A curve with its error bars, and its reference curve if it has one. */
  series(depth: number, indices: readonly number[], part: number, label: string): Series[] {
    const { errors, reference } = this.run.result;
    const x = this.coordinates[depth];
    const order = [...x.keys()].sort((a, b) => x[a] - x[b]);
    const sorted = <T>(list: readonly T[]): T[] => order.map((i) => list[i]);
    const of = (value?: ResultValue): (number | null)[] => sorted(this.along(depth, indices, part, value));
    const error = Object.hasOwn(errors, this.name) ? of(errors[this.name]) : undefined;
    const own: Series = {
      label: joined(this.run.label, label) || this.name,
      style: 'line',
      x: sorted(x),
      y: of(),
      error,
    };
    if (!Object.hasOwn(reference, this.name)) return [own];
    return [own, { label: reference[this.name].source, style: 'guide', x: own.x, y: of(reference[this.name].value) }];
  }
}

/** The plot that fits a value's axes. The last one or two are drawn, and sliders fix the others. */
function figureOf(grids: readonly Grid[], geometry: Geometry | undefined, selection: Selection): Figure {
  const [grid] = grids;
  const { name, dims, coordinates } = grid;
  const controls: Control[] = [];
  const choose = (title: string, widget: Control['widget'], options: string[]): number =>
    options.length > 1 ? controls[controls.push(control(title, widget, options, selection)) - 1].index : 0;
  const varied = [...dims.keys()].filter((depth) => coordinates[depth].length > 1);
  const [last, before] = [varied.at(-1) ?? dims.length - 1, varied.at(-2)];
  const count = (depth: number): number => coordinates[depth].length;
  const stop = (depth: number, i: number): string => `${dims[depth]} = ${formatNumber(coordinates[depth][i], 6)}`;

  const on = dims[last] === 'site' || dims[last] === 'bond' ? dims[last] : undefined;
  const fitsLattice =
    geometry && geometry.axes > 1 && on && count(last) === (on === 'site' ? geometry.sites : geometry.bonds).length;
  const curves =
    before === undefined ? undefined : dims[last] === 'level' || (count(last) < count(before) && !on) ? last : before;
  const prefersCurves =
    curves !== undefined && (count(curves) <= FEW_CURVES || dims[last] === 'level' || isLogarithmic(name));
  const flat = before === undefined ? ['curves'] : prefersCurves ? ['curves', 'map'] : ['map', 'curves'];
  const views = grids.length > 1 ? ['curves'] : fitsLattice ? ['lattice', ...flat] : flat;
  const view = views[choose('view', 'choice', views)];
  const isFamily = view === 'curves' && curves !== undefined && count(curves) * grids.length <= MOST_CURVES;
  const drawn = view === 'map' || isFamily ? [before!, last] : [last];
  const indices = dims.map((dim, depth) =>
    drawn.includes(depth)
      ? 0
      : choose(
          dim,
          'slider',
          coordinates[depth].map((x) => formatNumber(x, 6)),
        ),
  );
  const isComplex = partsOf(grid.run.result.values[name])[1] !== undefined;
  const part = isComplex ? choose('part', 'choice', PARTS) : 0;
  const quantity = isComplex ? [`Re ${name}`, `Im ${name}`, `|${name}|`][part] : name;
  const title = joined(quantity, ...varied.map((depth) => !drawn.includes(depth) && stop(depth, indices[depth])));

  const plot = (): Plot => {
    if (view === 'lattice')
      return { kind: 'lattice', title, geometry: geometry!, on: on!, values: grid.along(last, indices, part) };
    if (view === 'map') {
      const z = coordinates[before!].map((_, row) => grid.along(last, indices.with(before!, row), part));
      return { kind: 'heat', title, x: grid.axis(last), y: grid.axis(before!), z };
    }
    const across = isFamily && curves === last ? before! : last;
    const series = grids.flatMap((one) => {
      // Runs may have scanned other points; each is shown at the slider's own, or not at all.
      const own = indices.map((i, depth) =>
        drawn.includes(depth) ? 0 : one.coordinates[depth].indexOf(coordinates[depth][i]),
      );
      if (!isFamily) return one.series(across, own, part, '');
      return one.coordinates[curves].flatMap((x, i) =>
        one.series(across, own.with(curves, i), part, `${dims[curves]} = ${formatNumber(x, 6)}`),
      );
    });
    const { label, whole } = grid.axis(across);
    const log = isLogarithmic(name) && series.some(({ y }) => y.some((value) => value !== null && value > 0));
    return { kind: 'lines', title, x: { label, whole }, y: { label: quantity, log }, series };
  };
  return { id: `value ${name}`, plot: plot(), controls };
}

/** The names to show, with the file's own measures first. Single samples give way to their mean. */
export function shownNames(runs: readonly Labelled[], measures: readonly string[]): string[] {
  const all = new Set(runs.flatMap(({ result }) => Object.keys(result.values)));
  const rank = (name: string): number =>
    Number(!measures.includes(name.replace(/_mean$/, '')) && !measures.includes(name));
  return [...all].filter((name) => !all.has(`${name}_mean`)).sort((a, b) => rank(a) - rank(b));
}

/** A figure of a value that has axes. Runs in which it has the same axes are overlaid. */
export function valueFigure(
  runs: readonly Labelled[],
  name: string,
  geometry: Geometry | undefined,
  selection: Selection,
): Figure | undefined {
  const grids = runs
    .filter(({ result }) => Object.hasOwn(result.dims, name) && result.dims[name].length > 0)
    .map((run) => new Grid(run, name))
    .filter(({ coordinates }) => coordinates.every(({ length }) => length > 0));
  const alike = grids.filter(({ dims }) => dims.join() === grids[0].dims.join());
  return alike.length > 0 ? figureOf(alike, geometry, selection) : undefined;
}
