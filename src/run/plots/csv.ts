import type { Plot } from './plot';

export type Cell = string | number | null | undefined;

/** A spreadsheet would run text that begins like a formula, so such text gets an apostrophe. */
function cell(value: Cell): string {
  if (typeof value !== 'string') return value === null || value === undefined ? '' : String(value);
  const text = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value;
  return /[",;\r\n\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function rowsOf(plot: Plot): Cell[][] {
  if (plot.kind === 'heat') {
    return [
      [plot.y.label, plot.x.label, plot.title],
      ...plot.z.flatMap((row, j) => row.map((z, i) => [plot.y.values[j], plot.x.values[i], z])),
    ];
  }
  if (plot.kind === 'lattice') {
    const { geometry, values, title } = plot;
    if (plot.on === 'site')
      return [['site', 'x', 'y', title], ...values.map((value, i) => [i, ...geometry.sites[i], value])];
    return [
      ['bond', 'i', 'j', title],
      ...values.map((value, k) => [k, geometry.bonds[k].i, geometry.bonds[k].j, value]),
    ];
  }
  const hasErrors = plot.series.some(({ error }) => error);
  const rows = plot.series.flatMap(({ label, x, y, error }) =>
    x.map((_, i) => [label, x[i], y[i], ...(hasErrors ? [error?.[i]] : [])]),
  );
  return [['series', plot.x.label, plot.y.label, ...(hasErrors ? ['error'] : [])], ...rows];
}

export const csvLine = (row: readonly Cell[]): string => `${row.map(cell).join(',')}\n`;

/** One row for each point, with every digit. */
export const csvOf = (plot: Plot): string => rowsOf(plot).map(csvLine).join('');
