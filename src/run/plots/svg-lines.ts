import { scaleLinear, scaleLog } from 'd3-scale';
import { extent, frame, line, marginFor, PALETTE, picture, rounded, SIZE, tag, text, tickLabel } from './markup';
import type { Axis, LinePlot } from './plot';

/** Circle, triangle, square and diamond, so that curves differ in print too. */
const MARKERS = [
  'm-2.6 0a2.6 2.6 0 1 0 5.2 0a2.6 2.6 0 1 0-5.2 0',
  'm0-3.2 3.2 5.6h-6.4z',
  'm-2.3-2.3h4.6v4.6h-4.6z',
  'm0-3.3 3.3 3.3-3.3 3.3-3.3-3.3z',
];

/** A curve with more points than this has no markers. */
const MOST_MARKERS = 64;

const LEGEND_ROW = 16;

function scaleFor(
  { log, whole }: Axis,
  values: (number | null)[],
): { ticks: number[]; onto(from: number, to: number): (value: number) => number } {
  const [low, high] = extent(values);
  if (log) {
    const [first, last] = [Math.floor(Math.log10(low || 1)), Math.ceil(Math.log10(high) + 1e-9)];
    const ticks = scaleLinear([first, last], [0, 1])
      .ticks(6)
      .filter(Number.isInteger)
      .map((power) => Number(`1e${power}`));
    return { ticks, onto: (from, to) => scaleLog([10 ** first, 10 ** last], [from, to]) };
  }
  const domain = [low - 0.04 * (high - low), high + 0.04 * (high - low)];
  const ticks = scaleLinear(domain, [0, 1])
    .ticks(5)
    .filter((tick) => !whole || Number.isInteger(tick));
  return { ticks, onto: (from, to) => scaleLinear(domain, [from, to]) };
}

export function linesSvg(plot: LinePlot, paper: boolean): string {
  const isDrawn = (y: number | null): y is number => y !== null && (!plot.y.log || y > 0);
  const points = plot.series.map(({ x, y, error, shift = 0 }) =>
    y.flatMap((value, i) =>
      isDrawn(value) ? [{ x: x[i] + shift, y: value, error: error?.[i] ?? 0, follows: isDrawn(y[i - 1] ?? null) }] : [],
    ),
  );
  const xScale = scaleFor(
    plot.x,
    points.flat().map(({ x }) => x),
  );
  const yScale = scaleFor(
    plot.y,
    points.flat().flatMap(({ y, error }) => [y - error, y + error].filter(isDrawn)),
  );
  const yLabels = yScale.ticks.map((tick) => (plot.y.log && tick !== 1 ? tick.toExponential() : tickLabel(tick)));
  const box = { left: marginFor(yLabels), right: SIZE.width - 14, top: 10, bottom: SIZE.height - 44 };
  const [px, py] = [xScale.onto(box.left, box.right), yScale.onto(box.bottom, box.top)];

  let colours = 0;
  const legend = { x: box.left, y: SIZE.height + 6, labels: new Set<string>() };
  const curves = plot.series.map(({ style, label }, n) => {
    const look = style === 'guide' ? undefined : colours++;
    const colour = look === undefined ? 'currentColor' : PALETTE[look % PALETTE.length];
    const stroke = {
      stroke: colour,
      'stroke-width': look === undefined ? 1 : 1.5,
      'stroke-dasharray': look === undefined ? '5 3' : undefined,
    };
    const marker = (x: number, y: number): string =>
      look === undefined
        ? ''
        : tag('path', { d: `M${rounded(x)} ${rounded(y)}${MARKERS[look % MARKERS.length]}`, fill: colour });
    const path = points[n]
      .map(({ x, y, follows }) => `${follows ? 'L' : 'M'}${rounded(px(x))} ${rounded(py(y))}`)
      .join('');
    const parts = [
      style === 'points' ? '' : tag('path', { d: path, fill: 'none', 'stroke-linejoin': 'round', ...stroke }),
      ...points[n].map(({ x, y, error }) =>
        error > 0
          ? line(px(x), isDrawn(y - error) ? py(y - error) : box.bottom, px(x), py(y + error), { stroke: colour })
          : '',
      ),
      ...(style === 'points' || points[n].length <= MOST_MARKERS
        ? points[n].map(({ x, y }) => marker(px(x), py(y)))
        : []),
    ];
    if (plot.series.length > 1 && !legend.labels.has(label)) {
      const width = 34 + 6.4 * label.length;
      if (legend.x > box.left && legend.x + width > SIZE.width)
        [legend.x, legend.y] = [box.left, legend.y + LEGEND_ROW];
      const { x, y } = legend;
      parts.push(
        style === 'points' ? '' : line(x, y, x + 18, y, stroke),
        marker(x + 9, y),
        text(label, x + 22, y + 4, 'start'),
      );
      legend.x += width;
      legend.labels.add(label);
    }
    return parts.join('');
  });
  const axes = frame(
    box,
    { label: plot.x.label, ticks: xScale.ticks.map((tick) => ({ at: px(tick), label: tickLabel(tick) })) },
    { label: plot.y.label, ticks: yScale.ticks.map((tick, i) => ({ at: py(tick), label: yLabels[i] })) },
  );
  return picture(plot.title, axes + curves.join(''), paper, {
    width: SIZE.width,
    height: legend.labels.size > 0 ? legend.y + 12 : SIZE.height,
  });
}
