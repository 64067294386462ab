import type { NetworkView } from '../../src/extension/panel/view';
import type { Diagram } from '../../src/methods/events';
import type { Pen, Scene, Target } from './pen';

type Chain = Extract<Diagram, { shape: 'mps' | 'vector' }>;

/** Heights of the rows, in pixels. */
const ROW = { dims: 30, state: 56, operator: 100, sites: 136, key: 162 };
/** The couplings of reordered sites hang in a band this deep, under their numbers. */
const ARCS = 64;
const MARGIN = 16;
const WIDEST_SPACING = 64;
const THICKEST_BOND = 26;

/** Every so many of a row of labels that each need `room`. */
const stride = (room: number, spacing: number): number =>
  [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 10000].find((n) => n * spacing >= room) ?? 1e5;

const largest = (values: readonly (number | null)[], least: number): number =>
  values.reduce<number>((most, value) => Math.max(most, value ?? 0), least);

function drawKey(pen: Pen, width: number, { ramp, dims }: NetworkView, topEntropy: number, y: number): void {
  const left = width - MARGIN - 110;
  pen.text(`width: bond dimension, up to ${largest(dims, 1)}`, MARGIN, y, undefined, 'left');
  pen.text('entropy 0', left - 6, y, undefined, 'right');
  ramp.forEach((colour, k) => pen.box(left + (80 * (k + 0.5)) / ramp.length, y, 80 / ramp.length + 0.5, 8, 0, colour));
  pen.text(topEntropy.toFixed(2), left + 86, y, undefined, 'left');
}

function captionOf({ dims, entropies, selected }: NetworkView, diagram: Chain): string {
  const cell = diagram.shape === 'mps' && diagram.infinite ? 'The unit cell of an infinite' : 'A';
  const whole =
    diagram.shape === 'vector'
      ? `One vector on ${diagram.sites} sites.`
      : `${cell} matrix product state of ${diagram.sites} sites${diagram.mpoDims.length > 0 ? ', over its MPO' : ''}.`;
  const order = diagram.shape === 'mps' ? diagram.order : undefined;
  const drawn = order ? `${whole} Arcs join the sites that are coupled.` : whole;
  if (selected === null || !dims[selected]) return drawn;
  const [before, after] = [selected, selected + 1].map((place) => order?.[place] ?? place);
  return `${drawn} Between sites ${before} and ${after}: dimension ${dims[selected]}, entropy ${entropies[selected]?.toFixed(4) ?? 'not yet known'}.`;
}

/** The state in a row, each bond as wide as its dimension and coloured by its entropy, with the MPO under it. */
export function chainScene(view: NetworkView, diagram: Chain): Scene {
  const { dims, entropies, ramp, sweep, selected } = view;
  const mpoDims = diagram.shape === 'mps' ? diagram.mpoDims : [];
  const { order, arcs = [] } = diagram.shape === 'mps' ? diagram : {};
  const places = new Map(order?.map((site, place) => [site, place]));
  const keyRow = ROW.key + (order ? ARCS : 0);
  const slots = dims.length < diagram.sites ? diagram.sites : diagram.sites + 1;
  const [topDim, topEntropy] = [largest(dims, 2), largest(entropies, 0.01)];

  const draw: Scene['draw'] = (pen, width, camera): Target[] => {
    const { ink, faint, paper, accent } = pen.theme;
    const fitted = Math.min((width - 2 * MARGIN) / slots, WIDEST_SPACING);
    const spacing = fitted * camera.zoom;
    const xOf = (site: number): number => camera.x + camera.zoom * (width / 2 + (site - (slots - 1) / 2) * fitted);
    const first = Math.max(0, Math.floor(-xOf(0) / spacing));
    const last = Math.min(diagram.sites - 1, Math.ceil((width - xOf(0)) / spacing));
    const radius = Math.min(0.27 * spacing, 9);
    const hasSites = spacing >= 5;

    // Below a pixel, only some bonds are drawn, each wide enough to stand for its neighbours.
    const skip = Math.ceil(1 / spacing);
    for (let cut = first; cut <= Math.min(last, dims.length - 1); cut += skip) {
      const entropy = entropies[cut];
      const colour = entropy === null ? faint : ramp[Math.round(((ramp.length - 1) * entropy) / topEntropy)];
      pen.line(
        xOf(cut) - 0.3,
        ROW.state,
        xOf(cut + skip) + 0.3,
        ROW.state,
        colour,
        1 + (THICKEST_BOND - 1) * (((dims[cut] ?? 1) - 1) / (topDim - 1)),
      );
    }
    if (mpoDims.length > 0) pen.line(xOf(0), ROW.operator, xOf(slots - 1), ROW.operator, faint, hasSites ? 1.5 : 5);
    if (slots > diagram.sites) pen.line(xOf(-0.5), ROW.state, xOf(0), ROW.state, faint, 1.5, true);
    if (diagram.shape === 'vector')
      pen.box(xOf((slots - 1) / 2), ROW.state, spacing * (slots - 0.2), THICKEST_BOND + 8, 8, undefined, ink);

    for (let site = first; site <= last; site++) {
      const x = xOf(site);
      if (hasSites) {
        pen.line(x, ROW.state, x, mpoDims.length > 0 ? ROW.operator + 22 : ROW.operator, faint);
        if (diagram.shape === 'mps')
          pen.box(x, ROW.state, 2 * radius, 2 * radius, radius, paper, ink, Math.min(1.5, spacing / 10));
        if (mpoDims.length > 0) pen.box(x, ROW.operator, 1.7 * radius, 1.7 * radius, 1, faint);
      }
      if (site % stride(order ? 18 : 36, spacing) === 0) pen.text(String(order?.[site] ?? site), x, ROW.sites);
      if (site % stride(28, spacing) === 0 && dims[site]) pen.text(String(dims[site]), x + spacing / 2, ROW.dims, ink);
      if (spacing >= 30 && mpoDims[site]) pen.text(String(mpoDims[site]), x + spacing / 2, ROW.operator - 9);
    }

    if (selected !== null && selected !== sweep?.cut)
      pen.box(
        xOf(selected + 0.5),
        ROW.state,
        Math.max(spacing - 2 * radius, 4) + 2,
        THICKEST_BOND + 10,
        3,
        undefined,
        accent,
        2,
      );
    if (sweep) {
      const x = xOf(sweep.cut + 0.5);
      pen.box(
        x,
        (ROW.state + ROW.operator) / 2,
        Math.max(1.8 * spacing, 6),
        ROW.operator - ROW.state + 38,
        5,
        undefined,
        accent,
        2,
      );
      pen.text(sweep.heading === 'right' ? '▶' : '◀', x, 12, accent);
    }
    for (const [from, to] of arcs.map((pair) => pair.map((site) => places.get(site)!))) {
      const reach = Math.abs(to - from);
      pen.arc(xOf(from), xOf(to), ROW.sites + 9, ARCS * Math.sqrt(reach / slots), reach > 1 ? accent : faint);
    }
    drawKey(pen, width, view, topEntropy, keyRow);
    return dims.map((_, index) => ({ index, x: xOf(index + 0.5) }));
  };
  return {
    height: keyRow + 12,
    mostZoom: Math.max(1, diagram.sites / 6),
    isPlanar: false,
    caption: captionOf(view, diagram),
    draw,
  };
}
