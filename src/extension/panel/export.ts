import { basename, dirname } from 'node:path';
import * as vscode from 'vscode';
import { csvOf } from '../../run/plots/csv';
import type { Plot } from '../../run/plots/plot';
import { svgOf } from '../../run/plots/svg';
import type { ExportFormat } from './view';

/** Asks where, and writes a plot of `file` there. Only a page can turn an SVG into pixels. */
export async function exportPlot(
  plot: Plot,
  format: ExportFormat,
  file: string,
  rasterise: (svg: string) => Promise<string | undefined>,
): Promise<void> {
  const stem = `${basename(file).replace(/\.tn$/i, '')} ${plot.title}`.replace(/[^\p{L}\d_.]+/gu, '-').slice(0, 80);
  const defaultUri = vscode.Uri.joinPath(vscode.Uri.file(dirname(file)), `${stem}.${format}`);
  const target = await vscode.window.showSaveDialog({
    defaultUri,
    filters: { [format.toUpperCase()]: [format] },
    title: 'Export plot',
  });
  if (!target) return;
  const text = format === 'csv' ? csvOf(plot) : svgOf(plot, true);
  const pixels = format === 'png' ? await rasterise(text) : undefined;
  if (format === 'png' && pixels === undefined)
    throw new Error('The plot could not be drawn as a PNG; export it as SVG.');
  await vscode.workspace.fs.writeFile(target, pixels === undefined ? Buffer.from(text) : Buffer.from(pixels, 'base64'));
  vscode.window.setStatusBarMessage(`Exported ${basename(target.fsPath)}`, 5000);
}
