import type { Geometry, Preview } from '../../language/editing/preview';
import { formatNumber } from '../describe';
import { type Box, colourScale, line, PALETTE, picture, rounded, SIZE, tag, text, tooltip } from './markup';
import type { LatticePlot } from './plot';

type Point = readonly [number, number];

/** The sites centred in a box with y upwards, and the length of the shortest bond there. */
function fitted({ sites, bonds }: Geometry, box: Box, longestBond: number): { points: Point[]; spacing: number } {
  const distance = (i: number, j: number): number => Math.hypot(sites[i][0] - sites[j][0], sites[i][1] - sites[j][1]);
  const shortest = bonds.reduce((least, { i, j }) => Math.min(least, distance(i, j)), 1);
  const [[left, right], [bottom, top]] = [0, 1].map((axis) => [
    Math.min(...sites.map((site) => site[axis])),
    Math.max(...sites.map((site) => site[axis])),
  ]);
  const scale = Math.min(
    (box.right - box.left) / (right - left + shortest),
    (box.bottom - box.top) / (top - bottom + shortest),
    longestBond / shortest,
  );
  const place = ([x, y]: Point): Point => [
    (box.left + box.right) / 2 + scale * (x - (left + right) / 2),
    (box.top + box.bottom) / 2 - scale * (y - (top + bottom) / 2),
  ];
  return { points: sites.map(place), spacing: scale * shortest };
}

/** A bond across a periodic edge is two stubs that point outwards. */
function bondPath({ i, j, heading }: Geometry['bonds'][number], points: readonly Point[], spacing: number): string {
  const [[x1, y1], [x2, y2]] = [points[i], points[j]];
  const path = (...numbers: number[]): string => `M${numbers.map(rounded).join(' ')}`;
  if (!heading) return path(x1, y1, x2, y2);
  const [dx, dy] = heading.map((component) => (0.48 * spacing * component) / Math.hypot(...heading));
  return path(x1, y1, x1 + dx, y1 - dy) + path(x2, y2, x2 - dx, y2 + dy);
}

export function latticeSvg({ title, geometry, on, values }: LatticePlot, paper: boolean): string {
  const box = { left: 6, right: SIZE.width - 76, top: 12, bottom: SIZE.height - 12 };
  const { points, spacing } = fitted(geometry, box, 70);
  const scale = colourScale(values);
  const colour = (k: number): string => (values[k] === null ? 'none' : scale.colour(values[k]));
  const label = (k: number): string => tooltip(`${on} ${k}: ${formatNumber(values[k], 8)}`);
  const bonds = geometry.bonds.map((bond, k) => {
    const d = bondPath(bond, points, spacing);
    return on === 'bond'
      ? tag('path', { d, stroke: colour(k), 'stroke-width': 0.22 * spacing }, label(k))
      : tag('path', { d, stroke: 'currentColor', opacity: 0.4 });
  });
  const sites = points.map(([cx, cy], i) =>
    on === 'site'
      ? tag(
          'circle',
          { cx, cy, r: 0.33 * spacing, fill: colour(i), stroke: 'currentColor', 'stroke-width': 0.5 },
          label(i),
        )
      : tag('circle', { cx, cy, r: 0.13 * spacing, fill: 'currentColor' }),
  );
  return picture(title, bonds.join('') + sites.join('') + scale.bar(box), paper);
}

/** Couplings as wide as they are strong, fields as filled sites, and the path of the MPS behind them. */
export function previewSvg({ geometry, couplings, fields, hasPath }: Preview): string | undefined {
  if (!geometry) return undefined;
  const size = { width: 560, height: geometry.axes === 1 ? 150 : 340 };
  const { points, spacing } = fitted(
    geometry,
    { left: 8, right: size.width - 8, top: 8, bottom: size.height - 34 },
    60,
  );
  const [couplingColour, pathColour, fieldColour] = [PALETTE[0], PALETTE[4], PALETTE[2]];
  const neighbours = new Map(
    geometry.bonds.map((bond) => [`${Math.min(bond.i, bond.j)} ${Math.max(bond.i, bond.j)}`, bond]),
  );
  const drawn =
    couplings.length > 0
      ? couplings
      : geometry.bonds.map(({ i, j }) => ({ i: Math.min(i, j), j: Math.max(i, j), size: 1 }));
  const joins = drawn.toReversed().map(({ i, j, size: strength }) => {
    const [[x1, y1], [x2, y2], bond] = [points[i], points[j], neighbours.get(`${i} ${j}`)];
    const share = Math.sqrt(strength / drawn[0].size);
    // Any pair but neighbours is an arc, which clears the sites between them.
    const bend = Math.min(geometry.axes === 1 ? 0.6 : 0.15, 90 / Math.hypot(x2 - x1, y2 - y1));
    const arc = `M${rounded(x1)} ${rounded(y1)}Q${[(x1 + x2) / 2 + bend * (y2 - y1), (y1 + y2) / 2 - bend * (x2 - x1), x2, y2].map(rounded).join(' ')}`;
    const d = bond ? bondPath(bond, points, spacing) : arc;
    const stroke = {
      stroke: couplingColour,
      'stroke-width': Math.max(0.3, share * Math.min(4, 0.25 * spacing)),
      opacity: 0.25 + 0.75 * share,
    };
    return tag('path', { d, fill: 'none', ...stroke }, tooltip(`sites ${i} and ${j}: ${formatNumber(strength, 4)}`));
  });
  const pathStroke = { stroke: pathColour, opacity: 0.45, 'stroke-linejoin': 'round', 'stroke-linecap': 'round' };
  const path = tag('path', {
    d: `M${points.flat().map(rounded).join(' ')}`,
    fill: 'none',
    'stroke-width': Math.max(2, 0.22 * spacing),
    ...pathStroke,
  });
  const strongest = Math.max(0, ...fields);
  const isNumbered = spacing > 26;
  const radius = isNumbered ? 8 : Math.max(0.6, 0.2 * spacing);
  const sites = points.map(([cx, cy], i) => {
    const field =
      fields[i] > 0
        ? tag('circle', { cx, cy, r: radius * (1 + 0.55 * Math.sqrt(fields[i] / strongest)), fill: fieldColour })
        : '';
    const number = isNumbered ? text(String(i), cx, cy + 3.2, 'middle', { 'font-size': 9, fill: 'black' }) : '';
    return (
      field +
      tag(
        'circle',
        {
          cx,
          cy,
          r: radius,
          fill: isNumbered ? '#e8e8e8' : 'currentColor',
          stroke: 'currentColor',
          'stroke-width': 0.6,
        },
        tooltip(`site ${i}`),
      ) +
      number
    );
  });
  const y = size.height - 12;
  const key = [
    line(12, y, 36, y, { stroke: couplingColour, 'stroke-width': 3 }) +
      text(couplings.length > 0 ? 'coupling, wider if stronger' : 'bond', 42, y + 4, 'start'),
    hasPath
      ? line(222, y, 246, y, { ...pathStroke, 'stroke-width': 9 }) + text('path of the MPS', 256, y + 4, 'start')
      : '',
    strongest > 0
      ? tag('circle', { cx: 384, cy: y, r: 6, fill: fieldColour }) + text('term on one site', 396, y + 4, 'start')
      : '',
  ];
  return picture(
    'The lattice and its couplings',
    (hasPath ? path : '') + [...joins, ...sites, ...key].join(''),
    false,
    size,
  );
}
