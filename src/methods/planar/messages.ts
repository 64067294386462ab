// The messages between the blocks of one partition (Guo, Poletti and Arad, Phys. Rev. B 108, 125111).
import { logOverlap } from '../../networks/planar/message';
import type { Partition } from '../../networks/planar/partition';
import { blankBorder, type BoundaryMps, type Patch, rowsOf } from '../../networks/planar/patch';
import { bondsOf, neighbour, opposite, placeOf, type Plane, siteAt, sitesOf } from '../../networks/planar/plane';
import { asPart, type Progressing } from '../../networks/progress';
import { padded } from '../../tensor/plain';
import { lazily, type Threads } from '../threads';
import { SEND_MESSAGES, type Sent } from './block-jobs';

export interface Round {
  /** By block: the largest distance that one of its messages moved. */
  readonly changes: readonly number[];
  readonly change: number;
  /** A rough Bethe estimate, for the partition's sites together. */
  readonly log: number;
  readonly discardedWeight: number;
  readonly spectrum: Float64Array | undefined;
}

export class Messages {
  private constructor(
    readonly partition: Partition,
    /** By block and side. */
    private readonly incoming: BoundaryMps[][],
  ) {}

  /** Products of the plane's `outside`. */
  static first(plane: Plane, partition: Partition): Messages {
    const incoming = sitesOf(partition).map((block) =>
      [0, 1, 2, 3].map((side): BoundaryMps => {
        const runs = partition.extentOf(block);
        const [across, along] = [runs[side % 2], runs[1 - (side % 2)]];
        if (neighbour(partition, block, side) === undefined) return blankBorder(along.length);
        const edge = across.start + (side < 2 ? 0 : across.length - 1);
        return Array.from({ length: along.length }, (_, n) => {
          const site = siteAt(plane, side % 2 === 0 ? [edge, along.start + n] : [along.start + n, edge]);
          return padded(plane.outside(site, side).normalised(), 'prev', 'next');
        });
      }),
    );
    return new Messages(partition, incoming);
  }

  copy(): Messages {
    return new Messages(
      this.partition,
      this.incoming.map((borders) => [...borders]),
    );
  }

  bordersOf(block: number): BoundaryMps[] {
    return [...this.incoming[block]];
  }

  /** A block among its messages; with an `axis`, together with the next block along it. */
  patch(plane: Plane, block: number, axis?: number): Patch {
    const [x, y] = this.partition.extentOf(block);
    const own = this.incoming[block];
    if (axis === undefined) return { rows: rowsOf(plane, [x.start, y.start], [x.length, y.length]), borders: [...own] };
    const next = neighbour(this.partition, block, axis + 2)!;
    const [other, more] = [this.incoming[next], this.partition.extentOf(next)[axis].length];
    return {
      rows: rowsOf(plane, [x.start, y.start], axis === 0 ? [x.length + more, y.length] : [x.length, y.length + more]),
      borders: own.map((border, side) =>
        side === axis ? border : side === axis + 2 ? other[side] : [...border, ...other[side]],
      ),
    };
  }

  /** Every block sends once: the black ones of a chessboard and then the white, which halves the rounds. */
  *round(plane: Plane, chi: number, threads: Threads): Progressing<Round> {
    const { partition, incoming } = this;
    const linksOf = (block: number): { side: number; to: number }[] =>
      [0, 1, 2, 3].flatMap((side) => {
        const to = neighbour(partition, block, side);
        return to === undefined ? [] : [{ side, to }];
      });
    const all: Sent[] = [];
    for (const colour of [0, 1]) {
      const blocks = sitesOf(partition).filter((block) => {
        const [x, y] = placeOf(partition, block);
        return (x + y) % 2 === colour && linksOf(block).length > 0;
      });
      const inputs = lazily(blocks, (block) => ({
        patch: this.patch(plane, block),
        chi,
        sent: linksOf(block).map(({ side, to }) => ({ side, border: incoming[to][opposite(side)] })),
      }));
      const outputs = yield* asPart(threads.map(SEND_MESSAGES, inputs), colour, 2);
      blocks.forEach((block, n) => {
        all[block] = outputs[n];
        linksOf(block).forEach(({ side, to }, k) => (incoming[to][opposite(side)] = outputs[n].messages[k].border));
      });
    }
    const messages = all.flatMap((sent) => sent.messages);
    return {
      changes: all.map(({ change }) => change),
      change: all.reduce((most, { change }) => Math.max(most, change), 0),
      log: all.reduce((sum, { log }) => sum + log, 0),
      discardedWeight: messages.reduce((most, { discardedWeight }) => Math.max(most, discardedWeight), 0),
      spectrum: messages[messages.length >> 1]?.spectrum,
    };
  }

  /** What the Bethe estimate takes from the sum of the blocks' logarithms. */
  logOfEdges(): number {
    const { partition, incoming } = this;
    return bondsOf(partition).reduce((sum, { site: block, axis }) => {
      return sum + logOverlap(incoming[block][axis + 2], incoming[neighbour(partition, block, axis + 2)!][axis]);
    }, 0);
  }
}
