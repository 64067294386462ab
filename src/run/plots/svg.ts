import type { Plot } from './plot';
import { heatSvg } from './svg-heat';
import { latticeSvg } from './svg-lattice';
import { linesSvg } from './svg-lines';

/** For `paper`, a whole file, black on white and one column wide; otherwise it takes the colour of its page. */
export function svgOf(plot: Plot, paper: boolean): string {
  return plot.kind === 'lines'
    ? linesSvg(plot, paper)
    : plot.kind === 'heat'
      ? heatSvg(plot, paper)
      : latticeSvg(plot, paper);
}
