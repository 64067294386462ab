import {
  Chart,
  type ChartDataset,
  type ChartOptions,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  LogarithmicScale,
  type Plugin,
  PointElement,
  type Scale,
  Tooltip,
} from 'chart.js';
import { scaleLinear } from 'd3-scale';
import type { Axis, LinePlot } from '../src/run/plots/plot';
import { currentTheme, type Theme } from './theme';

Chart.register(LineController, LineElement, PointElement, LinearScale, LogarithmicScale, Legend, Tooltip);

interface Datum {
  x: number;
  /** The x before any shift. */
  at: number;
  y: number;
  error: number;
}

/** Curves differ in shape as well as in colour. */
const MARKERS = ['circle', 'triangle', 'rect', 'rectRot'] as const;

const errorBars: Plugin<'line'> = {
  id: 'errorBars',
  afterDatasetsDraw(chart): void {
    const { ctx, scales, chartArea } = chart;
    chart.data.datasets.forEach(({ data, borderColor }, n) => {
      if (!chart.isDatasetVisible(n)) return;
      ctx.save();
      ctx.strokeStyle = borderColor as string;
      ctx.beginPath();
      for (const { x, y, error } of (data as Datum[]).filter((datum) => datum.error > 0)) {
        const at = scales.x.getPixelForValue(x);
        const [low, high] = [y - error, y + error].map((end) =>
          Math.min(scales.y.getPixelForValue(end) || Infinity, chartArea.bottom),
        );
        ctx.moveTo(at, low);
        ctx.lineTo(at, high);
        for (const end of [low, high]) ctx.rect(at - 3, end, 6, 0);
      }
      ctx.stroke();
      ctx.restore();
    });
  },
};

function tickText(value: number | string): string {
  const tidy = Number(Number(value).toPrecision(Math.abs(Number(value)) < 1e-12 ? 2 : 13));
  return (
    tidy !== 0 && (Math.abs(tidy) < 1e-3 || Math.abs(tidy) >= 1e6) ? tidy.toExponential() : String(tidy)
  ).replaceAll('-', '−');
}

/** At most six whole powers of ten. */
function decades(scale: Scale): void {
  const [low, high] = [Math.ceil(Math.log10(scale.min) - 1e-9), Math.floor(Math.log10(scale.max) + 1e-9)];
  const step = Math.ceil((high - low + 1) / 6);
  if (high > low)
    scale.ticks = Array.from({ length: Math.floor((high - low) / step) + 1 }, (_, k) => ({
      value: Number(`1e${high - k * step}`),
    })).reverse();
}

/** An axis that ends at its data would otherwise count from its first point: 1, 21, 41. */
function roundTicks({ whole }: Axis): (scale: Scale) => void {
  return (scale) => {
    const values = scaleLinear([scale.min, scale.max], [0, 1]).ticks(5);
    scale.ticks = values.filter((value) => !whole || Number.isInteger(value)).map((value) => ({ value }));
  };
}

function scaleOptions(
  { label, log, whole }: Axis,
  theme: Theme,
  more: object,
): NonNullable<ChartOptions<'line'>['scales']>[string] {
  return {
    ...(log ? { type: 'logarithmic', afterBuildTicks: decades } : { type: 'linear' }),
    ...more,
    title: { display: true, text: label, color: theme.faint },
    ticks: {
      color: theme.faint,
      maxTicksLimit: 9,
      maxRotation: 0,
      ...(whole ? { precision: 0 } : {}),
      includeBounds: false,
      callback: tickText,
    },
    grid: { color: theme.grid },
    border: { color: theme.faint },
  };
}

function datasetsOf(
  { series, y: axis }: LinePlot,
  palette: readonly string[],
  theme: Theme,
): ChartDataset<'line', Datum[]>[] {
  let curves = 0;
  return series.map(({ label, style, x, y, error, shift = 0 }) => {
    const look = style === 'guide' ? undefined : curves++;
    const colour = look === undefined ? theme.ink : palette[look % palette.length];
    return {
      label,
      data: y.map((value, i) => ({
        x: x[i] + shift,
        at: x[i],
        y: value === null || (axis.log && value <= 0) ? NaN : value,
        error: error?.[i] ?? 0,
      })),
      showLine: style !== 'points',
      borderColor: colour,
      backgroundColor: colour,
      borderWidth: look === undefined ? 1 : 1.75,
      borderDash: look === undefined ? [5, 3] : [],
      pointStyle: look === undefined ? 'line' : MARKERS[look % MARKERS.length],
      pointRadius: look === undefined || (style === 'line' && x.length > 120) ? 0 : 2.5,
      pointBorderWidth: 1,
      clip: 6,
    };
  });
}

export class LineChart {
  private readonly chart: Chart<'line', Datum[]>;

  constructor(canvas: HTMLCanvasElement) {
    this.chart = new Chart(canvas, {
      type: 'line',
      data: { datasets: [] },
      options: { animation: false, maintainAspectRatio: false },
      plugins: [errorBars],
    });
  }

  draw(plot: LinePlot, palette: readonly string[]): void {
    const theme = currentTheme();
    const datasets = datasetsOf(plot, palette, theme);
    const reach = datasets.flatMap(({ data }) =>
      data.filter(({ error }) => error > 0).flatMap(({ y, error }) => [y - error, y + error]),
    );
    const range =
      reach.length > 0 && !plot.y.log ? { suggestedMin: Math.min(...reach), suggestedMax: Math.max(...reach) } : {};
    Chart.defaults.font.family = theme.font;
    this.chart.data.datasets = datasets;
    this.chart.options = {
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: 'nearest', intersect: false },
      scales: {
        x: scaleOptions(plot.x, theme, { bounds: 'data', afterBuildTicks: roundTicks(plot.x) }),
        y: scaleOptions(plot.y, theme, range),
      },
      plugins: {
        legend: {
          display: datasets.length > 1,
          position: 'bottom',
          labels: {
            color: theme.ink,
            usePointStyle: true,
            boxHeight: 6,
            padding: 8,
            // Curves may share one reference.
            filter: ({ text, datasetIndex }): boolean =>
              datasets.findIndex(({ label }) => label === text) === datasetIndex,
          },
        },
        tooltip: {
          callbacks: {
            title: ([{ raw }]): string => `${plot.x.label} = ${tickText((raw as Datum).at)}`,
            label({ raw, dataset }): string {
              const { y, error } = raw as Datum;
              return `${dataset.label}: ${tickText(y)}${error > 0 ? ` ± ${error.toPrecision(2)}` : ''}`;
            },
          },
        },
      },
    };
    this.chart.update();
  }

  destroy(): void {
    this.chart.destroy();
  }
}
