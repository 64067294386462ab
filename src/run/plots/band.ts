// A dispersion under the edge of its continuum, with points as large as their spectral weights.
import type { FigureDeclaration } from '../../language/method';
import { Choices } from './choices';
import { Grid, type Labelled } from './grid';
import { type Figure, joined, type Selection, type Series } from './plot';

type BandFigure = Extract<FigureDeclaration, { kind: 'band' }>;

export function bandFigure(run: Labelled, { title, of, all, edge, weights }: BandFigure, selection: Selection): Figure {
  const has = (name: string): boolean => Object.hasOwn(run.result.dims, name);
  const [grid, choices] = [new Grid(run, of), new Choices(selection)];
  const along = grid.dims.indexOf('momentum');
  const { indices, places } = choices.slice(grid, [along]);
  const [name, weight] = has(all) ? [all, weights[1]] : [of, weights[0]];
  const [levels, limit] = [new Grid(run, name), new Grid(run, edge).along(along, indices, 0)];
  const members = has(all) ? levels.coordinates.at(-1)!.map((level) => [...indices, level]) : [indices];
  const areas = members.map((member) => (has(weight) ? new Grid(run, weight).along(along, member, 0) : undefined));
  const largest = Math.max(...areas.flatMap((list) => list?.map(Number) ?? []));
  const parts = members.flatMap((member, level) => {
    const [{ x, y, error }] = levels.series(along, member, 0, '');
    const area = largest > 0 ? areas[level]?.map((one) => Number(one) / largest) : undefined;
    const isInside = (k: number): boolean => limit[k] !== null && y[k]! + (error?.[k] ?? 0) >= limit[k];
    return [false, true].map((inside): Series => ({
      label: inside ? 'in the continuum' : area ? 'band, with area by weight' : 'band',
      style: inside ? 'points' : 'marked',
      x,
      y: y.map((value, k) => (isInside(k) === inside ? value : null)),
      error,
      // A weight in the continuum is that of no true level, and would hide the marker.
      area: inside ? undefined : area,
    }));
  });
  const series: Series[] = [
    ...parts.filter(({ y }) => y.some((value) => value !== null)),
    { label: 'edge of the continuum', style: 'guide', x: grid.coordinates[along], y: limit },
  ];
  const { label, isAngle } = grid.axis(along);
  const plot = {
    kind: 'lines',
    title: joined(title, ...places),
    x: { label, isAngle },
    y: { label: 'energy' },
    series,
  } as const;
  return { id: `value ${title}`, plot, controls: choices.controls };
}
