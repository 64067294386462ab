import type { NetworkView } from '../../src/extension/panel/view';
import type { Diagram } from '../../src/methods/events';
import type { Pen, Scene, Target } from './pen';

type Levels = Extract<Diagram, { shape: 'levels' }>;

const MIDDLE = 62;
const WIDEST_SLOT = 110;

/** A longer side is drawn as this many tensors. */
const MOST_DRAWN = 16;

const sideText = (side: number): string =>
  side > 4096 && Number.isInteger(Math.log2(side))
    ? `2^${Math.log2(side)}`
    : Number.isFinite(side)
      ? String(side)
      : '∞';

/** The first two axes of a lattice in a square about (x, MIDDLE). */
function drawLattice(
  pen: Pen,
  x: number,
  size: number,
  { sides, turned }: Levels['levels'][number],
  colour: string,
): void {
  const [across, down] = [sides[0], sides[1] ?? 1].map((side) =>
    Math.max(1, Math.min(side ?? MOST_DRAWN, MOST_DRAWN, Math.floor(size / 4))),
  );
  const [dx, dy] = [size / across, size / down];
  const dot = Math.min(0.4 * Math.min(dx, dy), 12);
  for (let i = 0; i < across; i++) {
    for (let j = 0; j < down; j++) {
      const [cx, cy] = [x - size / 2 + (i + 0.5) * dx, MIDDLE - size / 2 + (j + 0.5) * dy];
      const slant = turned ? 0.5 : 0;
      pen.line(cx - dx / 2, cy - slant * dy, cx + dx / 2, cy + slant * dy, colour, 0.6);
      pen.line(cx + slant * dx, cy - dy / 2, cx - slant * dx, cy + dy / 2, colour, 0.6);
      pen.box(cx, cy, dot, dot, dot / 2, colour);
    }
  }
}

/** The lattice after each step, from left to right. Steps that are yet to come are faint. */
export function levelsScene({ dims, selected, ramp }: NetworkView, { levels, infinite }: Levels): Scene {
  const draw: Scene['draw'] = (pen, width, camera): Target[] => {
    const { ink, grid, accent } = pen.theme;
    const fitted = Math.min(width / levels.length, WIDEST_SLOT);
    const slot = fitted * camera.zoom;
    const size = Math.min(0.78 * slot, 96);
    return levels.map((level, index) => {
      const x = camera.x + camera.zoom * (width / 2 + (index - (levels.length - 1) / 2) * fitted);
      const isDone = index === 0 || dims[index] !== null;
      if (x > -slot && x < width + slot) {
        drawLattice(
          pen,
          x,
          size,
          level,
          isDone ? ramp[Math.round(((ramp.length - 1) * 0.8 * index) / levels.length)] : grid,
        );
        if (index === selected) pen.box(x, MIDDLE, size + 8, size + 8, 4, undefined, accent, 2);
        if (index % Math.ceil((infinite ? 50 : 32 * level.sides.length) / slot) === 0) {
          pen.text(infinite ? `step ${index}` : level.sides.map(sideText).join('×'), x, 126, ink);
          if (dims[index]) pen.text(`χ ${dims[index]}`, x, 142);
        }
      }
      return { index, x };
    });
  };
  const caption = `${infinite ? 'An infinite' : 'The'} lattice, coarsened step by step.${selected === null ? '' : ` The spectrum is of step ${selected}.`}`;
  return { height: 154, mostZoom: Math.max(1, levels.length / 3), isPlanar: false, caption, draw };
}
