import type { NetworkView } from '../../src/extension/panel/view';
import type { Diagram } from '../../src/methods/events';
import type { Scene, Target } from './pen';

type Graph = Extract<Diagram, { shape: 'graph' }>;

const HEIGHT = 280;

/** For each leg, the step at which all its tensors have become one. */
function stepsOf({ tensors, legs, order }: Graph): (number | undefined)[] {
  const groups = tensors.map((_, i) => [i]);
  for (const [a, b] of order) groups.push([...groups[a], ...groups[b]]);
  return legs.map((leg) => {
    const step = groups
      .slice(tensors.length)
      .findIndex((group) => leg.tensors.every((tensor) => group.includes(tensor)));
    return leg.open || leg.tensors.length < 2 || step < 0 ? undefined : step;
  });
}

/** Tensors on an ellipse. Legs are as wide as their dimensions, and coloured and numbered by when they are summed. */
export function graphScene({ ramp }: NetworkView, graph: Graph): Scene {
  const steps = stepsOf(graph);
  const count = graph.tensors.length;
  const draw: Scene['draw'] = (pen, width, camera): Target[] => {
    const { ink, faint, paper } = pen.theme;
    const at = (angle: number, reach: number): [number, number] => [
      camera.x + camera.zoom * (width / 2 - reach * Math.min(0.33 * width, 200) * Math.cos(angle)),
      camera.y + camera.zoom * (HEIGHT / 2 - reach * 0.31 * HEIGHT * Math.sin(angle)),
    ];
    const angleOf = (tensor: number): number => (2 * Math.PI * tensor) / count;
    const room = (600 * camera.zoom) / count;
    const seen = new Map<string, number>();
    const labels = graph.legs.map(({ name, dim, tensors, open }, n) => {
      const ends = tensors.map((tensor) => at(angleOf(tensor), 1));
      // Legs that join the same tensors fan out.
      const twin = seen.get(tensors.join()) ?? 0;
      seen.set(tensors.join(), twin + 1);
      const shift = (twin % 2 ? 1 : -1) * Math.ceil(twin / 2);
      // A little off the middle, where legs that cross would cover each other's labels.
      const middle = [0, 1].map(
        (axis) => ends.reduce((sum, end) => sum + end[axis], 0.5 * ends[0][axis]) / (ends.length + 0.5),
      );
      const across = Math.atan2(ends[0][1] - middle[1], ends[0][0] - middle[0]) + Math.PI / 2;
      const [x, y] =
        ends.length === 1
          ? at(angleOf(tensors[0]) + 0.2 * shift, 1.45)
          : [middle[0] + 26 * shift * Math.cos(across), middle[1] + 26 * shift * Math.sin(across)];
      const step = steps[n];
      const colour =
        step === undefined ? faint : ramp[Math.round(((ramp.length - 1) * step) / Math.max(1, graph.order.length - 1))];
      for (const [endX, endY] of ends)
        pen.line(endX, endY, x, y, colour, Math.min(1 + Math.log2(dim), 8), open && ends.length > 1);
      return { x, y, words: `${name} ${dim}${step === undefined ? '' : ` · step ${step + 1}`}` };
    });
    for (const { x, y, words } of room > 50 ? labels : []) {
      pen.box(x, y, pen.context.measureText(words).width + 6, 15, 3, paper);
      pen.text(words, x, y, ink);
    }
    graph.tensors.forEach((name, tensor) => {
      const [x, y] = at(angleOf(tensor), 1);
      const size = Math.min(0.7 * room, 26);
      pen.box(
        x,
        y,
        room > 30 ? Math.max(size, pen.context.measureText(name).width + 10) : size,
        size,
        size / 2,
        paper,
        ink,
        1.5,
      );
      if (room > 30) pen.text(name, x, y, ink);
    });
    return [];
  };
  const caption = `${graph.tensors.length} ${graph.tensors.length === 1 ? 'tensor' : 'tensors'}. Each leg has its dimension, and the step at which it is summed.`;
  return { height: HEIGHT, mostZoom: Math.max(2, count / 4), isPlanar: true, caption, draw };
}
