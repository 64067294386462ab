import type { NetworkView } from '../../src/extension/panel/view';
import type { Scene, Target } from './pen';

const HEIGHT = 260;
const MARGIN = 30;

/** A periodic state on a circle, clockwise from the top. A bond has the colour of the entropy of the sites up to it. */
export function ringScene({ dims, entropies, ramp, sweep, selected }: NetworkView, sites: number): Scene {
  const topEntropy = Math.max(0.01, ...entropies.map((entropy) => entropy ?? 0));
  const draw: Scene['draw'] = (pen, width, camera): Target[] => {
    const { ink, faint, paper, accent } = pen.theme;
    const radius = camera.zoom * (Math.min(width, HEIGHT) / 2 - MARGIN);
    const at = (place: number, beyond = 0): [x: number, y: number] => {
      const angle = (2 * Math.PI * place) / sites;
      return [
        camera.x + (camera.zoom * width) / 2 + (radius + beyond) * Math.sin(angle),
        camera.y + (camera.zoom * HEIGHT) / 2 - (radius + beyond) * Math.cos(angle),
      ];
    };
    const spacing = (2 * Math.PI * radius) / sites;
    const size = Math.min(0.55 * spacing, 18);
    const labelled = Math.ceil(40 / spacing / (spacing < 20 ? 5 : 1)) * (spacing < 20 ? 5 : 1);
    for (let site = 0; site < sites; site++) {
      const entropy = entropies[site] ?? null;
      const colour = entropy === null ? faint : ramp[Math.round(((ramp.length - 1) * entropy) / topEntropy)];
      pen.line(...at(site), ...at(site + 1), colour, 5);
    }
    for (let site = 0; site < sites; site++) {
      if (spacing >= 5) {
        pen.line(...at(site), ...at(site, -size - 6), faint);
        pen.box(...at(site), size, size, size / 2, paper, ink, Math.min(1.5, spacing / 10));
      }
      if (site % labelled === 0 && sites - site >= labelled / 2) pen.text(String(site), ...at(site, size / 2 + 12));
    }
    const marked = sweep ? sweep.cut : selected === null ? undefined : selected + 0.5;
    if (marked !== undefined) pen.box(...at(marked), size + 10, size + 10, 5, undefined, accent, 2);
    if (sweep) pen.text(sweep.heading === 'right' ? 'clockwise' : 'anticlockwise', ...at(0, -radius), accent);
    return dims.map((_, index) => {
      const [x, y] = at(index + 0.5);
      return { index, x, y };
    });
  };
  const entropy = selected === null ? null : entropies[selected];
  const picked = typeof entropy === 'number' ? ` Sites 0 to ${selected}: entropy ${entropy.toFixed(4)}.` : '';
  return {
    height: HEIGHT,
    mostZoom: Math.max(1, sites / 12),
    isPlanar: true,
    caption: `A periodic matrix product state of ${sites} sites.${picked}`,
    draw,
  };
}
