// The pieces of an SVG figure. Everything takes its ink from `currentColor`, so one figure suits any background.
import { scaleLinear } from 'd3-scale';
import { interpolateRdBu, interpolateViridis } from 'd3-scale-chromatic';

/** The Okabe-Ito colours (Okabe and Ito, "Color Universal Design"), with blue and yellow moved to show on both dark and light. */
export const PALETTE = ['#1f86c9', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#a08c00', '#8c8c8c'];

export const SIZE = { width: 440, height: 300 };

export interface Box {
  readonly left: number;
  readonly right: number;
  readonly top: number;
  readonly bottom: number;
}

type Attributes = Readonly<Record<string, string | number | undefined>>;

const escaped = (text: string): string =>
  text.replace(/\p{Cc}/gu, ' ').replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);

export const rounded = (x: number): number => Math.round(100 * x) / 100;

export function tag(name: string, attributes: Attributes, content = ''): string {
  const written = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : [` ${key}="${typeof value === 'number' ? rounded(value) : escaped(value)}"`],
  );
  return `<${name}${written.join('')}${content === '' ? '/>' : `>${content}</${name}>`}`;
}

export const tooltip = (words: string): string => tag('title', {}, escaped(words));

/** "1e-8" is set as a power of ten. */
export function text(
  words: string,
  x: number,
  y: number,
  anchor: 'start' | 'middle' | 'end',
  more: Attributes = {},
): string {
  const [, mantissa, exponent] = /^(-?[\d.]+)e\+?(-?\d+)$/.exec(words) ?? [];
  const minus = (number: string): string => number.replace(/^-(?=\d)/, '−');
  const power =
    exponent &&
    `${mantissa === '1' ? '' : `${minus(mantissa)}×`}10${tag('tspan', { dy: -5, 'font-size': 9 }, minus(exponent))}`;
  return tag('text', { x, y, 'text-anchor': anchor, fill: 'currentColor', ...more }, power || escaped(minus(words)));
}

export const line = (x1: number, y1: number, x2: number, y2: number, more: Attributes = {}, content = ''): string =>
  tag('line', { x1, y1, x2, y2, stroke: 'currentColor', ...more }, content);

export function tickLabel(value: number): string {
  const tidy = Number(value.toPrecision(13));
  return tidy !== 0 && (Math.abs(tidy) < 1e-3 || Math.abs(tidy) >= 1e6) ? tidy.toExponential() : String(tidy);
}

export interface Tick {
  readonly at: number;
  readonly label: string;
}

/** The room to the left of a frame that its labels need. */
export const marginFor = (labels: readonly string[]): number =>
  32 + 6.8 * Math.max(1, ...labels.map(({ length }) => length));

export function frame(
  { left, right, top, bottom }: Box,
  x: { label: string; ticks: Tick[] },
  y: { label: string; ticks: Tick[] },
): string {
  const middle = (top + bottom) / 2;
  return [
    tag('rect', { x: left, y: top, width: right - left, height: bottom - top, fill: 'none', stroke: 'currentColor' }),
    ...x.ticks.map(({ at, label }) => line(at, bottom, at, bottom + 4) + text(label, at, bottom + 17, 'middle')),
    ...y.ticks.map(({ at, label }) => line(left - 4, at, left, at) + text(label, left - 7, at + 4, 'end')),
    text(x.label, (left + right) / 2, bottom + 35, 'middle', { 'font-size': 13 }),
    text(y.label, 14, middle, 'middle', { 'font-size': 13, transform: `rotate(-90 14 ${middle})` }),
  ].join('');
}

export function extent(values: Iterable<number | null>): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  if (low > high) return [0, 1];
  const least = 1e-9 * Math.abs(high) || 1;
  return high - low < least && (high === low || high !== 0) ? [low - least, high + least] : [low, high];
}

export interface ColourScale {
  colour(value: number): string;
  /** The key to the colours, to the right of a box. */
  bar(box: Box): string;
}

/** Blue to red about zero for values of both signs, and otherwise viridis. Both suit colour-blind readers. */
export function colourScale(values: readonly (number | null)[]): ColourScale {
  let [low, high] = extent(values);
  const reach = Math.max(-low, high);
  const isSigned = Math.min(-low, high) > 0.02 * reach;
  if (isSigned) [low, high] = [-reach, reach];
  const shade = (share: number): string => (isSigned ? interpolateRdBu(1 - share) : interpolateViridis(share));
  const steps = 48;
  return {
    colour: (value) => shade((value - low) / (high - low)),
    bar({ right, top, bottom }): string {
      const height = (bottom - top) / steps;
      const place = scaleLinear([low, high], [bottom, top]);
      const strips = Array.from({ length: steps }, (_, k) =>
        tag('rect', {
          x: right + 10,
          y: bottom - (k + 1) * height,
          width: 10,
          height: height + (k > 0 ? 0.6 : 0),
          fill: shade((k + 0.5) / steps),
        }),
      );
      return (
        strips.join('') +
        place
          .ticks(4)
          .map((value) => text(tickLabel(value), right + 25, place(value) + 4, 'start'))
          .join('')
      );
    },
  };
}

/** On `paper` it is black on white, with its title. */
export function picture(title: string, body: string, paper: boolean, { width, height } = SIZE): string {
  const top = paper ? 22 : 0;
  const heading =
    tag('rect', { y: -top, width, height: height + top, fill: 'white' }) +
    text(title, width / 2, -4, 'middle', { 'font-size': 13 });
  const root = {
    xmlns: 'http://www.w3.org/2000/svg',
    'xmlns:xlink': 'http://www.w3.org/1999/xlink',
    viewBox: `0 ${-top} ${width} ${rounded(height + top)}`,
    ...(paper ? { width, height: height + top, color: 'black' } : {}),
    'font-family': 'Helvetica, Arial, sans-serif',
    'font-size': 12,
    role: 'img',
    'aria-label': title,
  };
  return tag('svg', root, (paper ? heading : '') + body);
}
