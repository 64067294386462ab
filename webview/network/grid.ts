import type { NetworkView } from '../../src/extension/panel/view';
import type { Diagram } from '../../src/methods/events';
import type { Pen, Scene } from './pen';

type Grid = Extract<Diagram, { shape: 'grid' }>;

const [HEIGHT, MARGIN, WIDEST_STEP] = [260, 16, 34];

/** Corners are drawn round at most this many sites a side, and an infinite lattice's round so many. */
const [MOST_ROUND_CORNERS, ROUND_INFINITE] = [15, 9];

/** Sites closer than this many pixels are left out. */
const CLOSEST = 3;

/** The colours of blocks run from a change of 1 to one of this many digits less. */
const DIGITS = 8;

const total = (lengths: readonly number[]): number => lengths.reduce((a, b) => a + b, 0);

function drawnSides({ sides, infinite, blocks, corners }: Grid): readonly number[] {
  if (blocks) return blocks.lengths.map(total);
  if (corners === 'diamond') return sides.map((side) => Math.min(side, MOST_ROUND_CORNERS + 1));
  return corners ? sides.map((side) => (infinite ? ROUND_INFINITE : Math.min(side, MOST_ROUND_CORNERS))) : sides;
}

function captionOf({ sides, infinite, blocks, corners }: Grid, { dims: [chi], residuals }: NetworkView): string {
  const lattice =
    corners === 'diamond'
      ? `A diamond of size ${sides[0] / 2}`
      : infinite
        ? 'An infinite lattice'
        : `${sides.join(' × ')} sites`;
  if (corners) return `${lattice}, grown from its four corners${chi ? `, which keep ${chi} states` : ''}.`;
  if (!blocks) return `${lattice}${infinite ? `, with a cell of ${sides.join(' × ')}` : ''}.`;
  const count = blocks.lengths[0].length * blocks.lengths[1].length;
  const parts = infinite
    ? `made of ${count === 1 ? 'one block' : `${count} blocks`} over and over`
    : `in ${count} ${count === 1 ? 'block' : 'blocks'}`;
  return `${lattice}, ${parts}. Centres are outlined.${residuals?.length ? ' Colour shows how far the messages of a block last moved.' : ''}`;
}

/** Shades the sites from (x, y) on, with a gap to those beside them. */
type Shade = (x: number, y: number, width: number, height: number, fill?: string, edge?: string) => void;

function drawBlocks(
  shade: Shade,
  pen: Pen,
  { lengths, center }: NonNullable<Grid['blocks']>,
  { residuals, ramp }: NetworkView,
): void {
  const margin = Math.max(0, (Math.max(...lengths.flat()) - center) >> 1);
  lengths[0].forEach((width, across) =>
    lengths[1].forEach((height, down) => {
      const [x, y] = [total(lengths[0].slice(0, across)), total(lengths[1].slice(0, down))];
      const change = residuals?.[across * lengths[1].length + down];
      const share = change === undefined ? undefined : Math.min(1, Math.max(0, 1 + Math.log10(change) / DIGITS));
      shade(x, y, width, height, share === undefined ? pen.theme.grid : ramp[Math.round(share * (ramp.length - 1))]);
      const [wide, high] = [width, height].map((length) => Math.min(center, length - margin));
      if (wide > 0 && high > 0) shade(x + margin, y + margin, wide, high, undefined, pen.theme.ink);
    }),
  );
}

function drawKey(pen: Pen, x: number, ramp: readonly string[]): void {
  const [top, step] = [HEIGHT / 2 - 64, 128 / ramp.length];
  ramp.toReversed().forEach((colour, n) => pen.box(x, top + (n + 0.5) * step, 10, step + 0.5, 0, colour));
  for (const digits of [0, DIGITS / 2, DIGITS])
    pen.text(digits === 0 ? '1' : `1e-${digits}`, x + 10, top + (128 * digits) / DIGITS, pen.theme.faint, 'left');
}

/** A square lattice with y upwards, under its blocks or its corners. */
export function gridScene(view: NetworkView, diagram: Grid): Scene {
  const { infinite, blocks, corners } = diagram;
  const [across, down] = drawnSides(diagram);
  const has = (x: number, y: number): boolean =>
    Math.min(x, y, across - 1 - x, down - 1 - y) >= 0 &&
    (corners !== 'diamond' || Math.abs(2 * x + 1 - across) + Math.abs(2 * y + 1 - down) <= across);
  const draw: Scene['draw'] = (pen, width, camera) => {
    const { ink, faint, grid } = pen.theme;
    const fitted = Math.min((width - 140) / across, (HEIGHT - 2 * MARGIN) / down, WIDEST_STEP);
    const step = fitted * camera.zoom;
    const atX = (x: number): number => camera.x + (camera.zoom * width) / 2 + (x - (across - 1) / 2) * step;
    const atY = (y: number): number => camera.y + (camera.zoom * HEIGHT) / 2 - (y - (down - 1) / 2) * step;
    const shade: Shade = (x, y, wide, high, fill, edge) => {
      const gap = edge ? 0.4 : 0.2;
      pen.box(
        atX(x + (wide - 1) / 2),
        atY(y + (high - 1) / 2),
        (wide - gap) * step,
        (high - gap) * step,
        step / 5,
        fill,
        edge,
      );
    };
    pen.context.globalAlpha = 0.6;
    if (blocks) drawBlocks(shade, pen, blocks, view);
    // A square's corners leave a cross for the edges and the middle site. A diamond's meet.
    const [wide, high] = [across, down].map((side) => (corners === 'square' ? (side - 1) >> 1 : side / 2));
    const cross = Number(corners === 'square');
    const colourAt = (x: number, y: number): string =>
      !corners || (cross && (x === wide || y === high))
        ? ink
        : view.ramp[Number(x < wide) === Number(y < high) ? 8 : 22];
    pen.context.globalAlpha = 1;
    for (let x = 0; x < across && step >= CLOSEST; x++) {
      for (let y = 0; y < down; y++) {
        const [left, top] = [atX(x), atY(y)];
        if (!has(x, y) || Math.min(left, top, width - left, HEIGHT - top) < -step) continue;
        for (const [dx, dy] of [
          [1, 0],
          [0, 1],
          [-1, 0],
          [0, -1],
        ]) {
          const isInside = has(x + dx, y + dy);
          if (isInside || infinite)
            pen.line(
              left,
              top,
              left + (dx * step) / (isInside ? 2 : 1.2),
              top - (dy * step) / (isInside ? 2 : 1.2),
              step > 8 ? faint : grid,
              0.6,
              !isInside,
            );
        }
        const dot = Math.min((corners ? 0.55 : 0.3) * step, 12);
        pen.box(left, top, dot, dot, dot / 2, colourAt(x, y));
      }
    }
    if (view.residuals?.length) drawKey(pen, width - 52, view.ramp);
    return [];
  };
  return {
    height: HEIGHT,
    mostZoom: Math.max(1, across / 6, down / 6),
    isPlanar: true,
    caption: captionOf(diagram, view),
    draw,
  };
}
