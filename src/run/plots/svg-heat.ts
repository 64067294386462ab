import { scaleLinear } from 'd3-scale';
import { PNG } from 'pngjs';
import {
  type Box,
  colourScale,
  frame,
  line,
  marginFor,
  picture,
  SIZE,
  tag,
  text,
  type Tick,
  tickLabel,
} from './markup';
import type { HeatPlot } from './plot';

/** Cells are repeated to about this many pixels a side, so that a viewer that smooths images keeps their edges. */
const RASTER_SIDE = 240;

/** Cells are evenly spaced whatever their coordinates. `at` is a share of the axis. */
function ticksOf({ values, whole }: HeatPlot['x']): Tick[] {
  const { length } = values;
  const step = (values[length - 1] - values[0]) / (length - 1);
  const isEven =
    length > 6 &&
    step !== 0 &&
    values.every((value, i) => Math.abs(value - values[0] - i * step) < 1e-6 * Math.abs(step));
  const marks = isEven
    ? scaleLinear([values[0], values[length - 1]], [0, 1])
        .ticks(5)
        .filter((tick) => !whole || Number.isInteger(tick))
        .map((tick) => [(tick - values[0]) / step, tick])
    : [...values.entries()]
        .filter(([i]) => i % Math.ceil(length / 6) === 0)
        .map(([i, value]) => [i, Number(value.toPrecision(4))]);
  return marks.map(([cell, value]) => ({ at: (cell + 0.5) / length, label: tickLabel(value) }));
}

/** Fades the rows past a coordinate. */
function veil({ left, right, top, bottom }: Box, rows: readonly number[], after: number): string {
  const edge = bottom - ((bottom - top) * rows.filter((row) => row <= after).length) / rows.length;
  return (
    tag('rect', { x: left, y: top, width: right - left, height: edge - top, fill: 'white', opacity: 0.5 }) +
    line(left, edge, right, edge, { stroke: 'black', 'stroke-dasharray': '5 3' }) +
    text('doubtful', right - 4, Math.max(edge - 4, top + 11), 'end', { fill: 'black' })
  );
}

function channels(colour: string): number[] {
  return colour.startsWith('#')
    ? [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16))
    : colour.match(/\d+/g)!.map(Number);
}

export function heatSvg({ title, x, y, z, doubtfulAbove }: HeatPlot, paper: boolean): string {
  const scale = colourScale(z.flat());
  const [across, down] = [x, y].map(({ values }) => Math.ceil(RASTER_SIDE / values.length));
  const png = new PNG({ width: across * x.values.length, height: down * y.values.length });
  z.toReversed().forEach((row, j) => {
    const pixels = Buffer.from(
      row.flatMap((value) =>
        Array<number[]>(across)
          .fill(value === null ? [0, 0, 0, 0] : [...channels(scale.colour(value)), 255])
          .flat(),
      ),
    );
    for (let copy = 0; copy < down; copy++) pixels.copy(png.data, (j * down + copy) * pixels.length);
  });

  const [xTicks, yTicks] = [ticksOf(x), ticksOf(y)];
  const box = {
    left: marginFor(yTicks.map(({ label }) => label)),
    right: SIZE.width - 76,
    top: 10,
    bottom: SIZE.height - 44,
  };
  const [width, height] = [box.right - box.left, box.bottom - box.top];
  const href = `data:image/png;base64,${PNG.sync.write(png, { filterType: 2 }).toString('base64')}`;
  const cells = tag('image', {
    x: box.left,
    y: box.top,
    width,
    height,
    preserveAspectRatio: 'none',
    'image-rendering': 'pixelated',
    'xlink:href': href,
  });
  const axes = frame(
    box,
    { label: x.label, ticks: xTicks.map(({ at, label }) => ({ at: box.left + at * width, label })) },
    { label: y.label, ticks: yTicks.map(({ at, label }) => ({ at: box.bottom - at * height, label })) },
  );
  return picture(
    title,
    cells + (doubtfulAbove === undefined ? '' : veil(box, y.values, doubtfulAbove)) + axes + scale.bar(box),
    paper,
  );
}
