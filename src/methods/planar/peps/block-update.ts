// The gates of one block, applied among its messages: first row by row, and then column by column.
import { type BondStep, fullUpdate, type Metric, metricOf } from '../../../networks/planar/bond-update';
import { along, type BoundaryMps, type Probe, stopsAlong, walk } from '../../../networks/planar/patch';
import { doubled } from '../../../networks/planar/peps';
import { transposed } from '../../../networks/planar/plane';
import type { Surround } from '../../../networks/planar/surround';
import { asPart, type Progressing } from '../../../networks/progress';
import type { Tensor } from '../../../tensor/tensor';
import type { Job } from '../../threads';

export interface BlockUpdate {
  /** Row by row. */
  readonly kets: readonly (readonly Tensor[])[];
  /** Without them, each gate must bring its metric. */
  readonly borders?: readonly BoundaryMps[];
  readonly gates: readonly (Probe & BondStep & { readonly metric?: Metric })[];
  readonly chi: number;
}

export interface Cooled {
  /** The sum over bonds, each as its update saw it. */
  readonly energy: number;
  /** The largest among the bonds. */
  readonly discardedWeight: number;
  /** Their sum, if there are several. */
  readonly lost?: number;
  /** The largest among the bonds, where they have a metric. */
  readonly slack?: number;
}

export interface UpdatedBlock extends Cooled {
  /** Those that changed, each with its place. */
  readonly kets: readonly (Probe & { readonly ket: Tensor })[];
  /** For each gate, if they are new. */
  readonly metrics: readonly Metric[];
}

export const together = (parts: readonly Cooled[]): Cooled => ({
  energy: parts.reduce((sum, { energy }) => sum + energy, 0),
  discardedWeight: parts.reduce((most, { discardedWeight }) => Math.max(most, discardedWeight), 0),
  lost: parts.reduce((sum, { lost, discardedWeight }) => sum + (lost ?? discardedWeight), 0),
  slack: parts.reduce((most, { slack = 0 }) => Math.max(most, slack), 0),
});

export const UPDATE_BLOCK: Job<BlockUpdate, UpdatedBlock> = {
  name: 'update a block',
  *run({ kets: before, borders, gates, chi }): Progressing<UpdatedBlock> {
    const kets = before.map((row) => [...row]);
    const rows = borders && kets.map((row) => row.map((ket) => doubled(ket)));
    const [parts, metrics] = [[] as Cooled[], [] as Metric[]];
    for (const axis of [0, 1]) {
      const turned = (tensor: Tensor): Tensor => (axis === 0 ? tensor : transposed(tensor));
      const stops = stopsAlong(gates, axis).sort((a, b) => a.y - b.y || a.x - b.x);
      const apply = ({ probe, n }: (typeof stops)[number], surround?: Surround): Tensor[] => {
        const places = [probe.place, probe.place.with(axis, probe.place[axis] + 1)];
        const pair = places.map(([x, y]) => turned(kets[y][x]));
        const updated = fullUpdate(pair, probe, surround ? (metrics[n] = metricOf(pair, surround)) : probe.metric!);
        parts.push(updated);
        places.forEach(([x, y], end) => (kets[y][x] = turned(updated.kets[end])));
        return rows ? places.map(([x, y]) => turned((rows[y][x] = doubled(kets[y][x])))) : [];
      };
      if (rows) yield* asPart(walk(along({ rows, borders }, axis), stops, chi, apply), axis, 2);
      else {
        for (const stop of stops) apply(stop);
        yield (axis + 1) / 2;
      }
    }
    const changed = kets.flatMap((row, y) =>
      row.flatMap((ket, x) => (ket === before[y][x] ? [] : [{ place: [x, y] as const, ket }])),
    );
    return { ...together(parts), kets: changed, metrics };
  },
};
