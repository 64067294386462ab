// Passes the messages of a classical model to their fixed point, reads the blocks, and keeps count of what went wrong.
import type { ClassicalPlane } from '../../networks/classical/plane';
import type { Assignment, Duty } from '../../networks/planar/partition';
import type { Spot } from '../../networks/planar/plane';
import { reporting } from '../coarse-graining/levels';
import { brief, type Diagnostic, fault, limit } from '../convergence/diagnostics';
import type { Solving } from '../solver';
import { lazily, type Threads } from '../threads';
import { READ_BLOCK } from './block-jobs';
import { COARSE } from './classical';
import type { BlockSettings } from './declarations';
import type { Messages } from './messages';
import { isShown, shareSettled, type Stretch, sweepEvent, within } from './views';

/** Messages must be this close to their fixed point for a difference of energies to have four digits. */
const FOR_DIFFERENCES = 1e-7;

/** Partitions that differ in a probability by more than this have found different phases, or have too small blocks. */
const DISAGREEMENT = 0.03;

/** A truncated message keeps moving by up to this share of what it has lost, which no more rounds can mend. */
const JITTER = 0.03;

export class Propagation {
  iterations = 0;
  discardedWeight = 0;
  /** The largest change of a message that was left when the iterations ran out. */
  unsettled = 0;
  logZ = NaN;

  constructor(
    private readonly settings: BlockSettings,
    private readonly threads: Threads,
  ) {}

  /** Returns a rough log Z of the whole. With a `stage`, its iterations are shown. */
  *settle(
    plane: ClassicalPlane,
    messages: Messages,
    activity: string,
    stretch: Stretch,
    stage?: string,
  ): Solving<number> {
    const { message_chi, derivatives, max_iterations = plane.infinite ? 2000 : 200 } = this.settings;
    const tolerance = Math.min(this.settings.tolerance, derivatives ? FOR_DIFFERENCES : 1);
    // Once one partition has failed, the run is unconverged whatever the others do.
    const most = this.unsettled > 0 ? Math.min(max_iterations, 8) : max_iterations;
    const history: number[] = [];
    for (let [number, share, estimate] = [1, 0, this.logZ]; ; number++) {
      const [work, at] = [messages.round(plane, message_chi, this.threads), within(stretch, 0.8 * share)];
      const round = yield* reporting(work, `${activity}, iteration ${number}`, estimate, at, at);
      const { change, changes, log, discardedWeight, spectrum } = round;
      const hasStalled =
        history.push(change) > 3 && change < JITTER * Math.sqrt(discardedWeight) && change >= history.at(-4)!;
      const isSettled = change < tolerance || hasStalled;
      const isLast = isSettled || number === most;
      [share, estimate] = [
        Math.max(share, shareSettled(change, tolerance)),
        plane.log + log / messages.partition.count,
      ];
      if (stage !== undefined && spectrum && (isLast || isShown(number)))
        yield sweepEvent({ stage, number, estimate, discardedWeight, residual: change, residuals: changes }, spectrum);
      if (!isLast) continue;
      if (stage !== undefined) this.iterations = number;
      if (!isSettled) this.unsettled = Math.max(this.unsettled, change);
      this.discardedWeight = Math.max(this.discardedWeight, discardedWeight);
      return log;
    }
  }

  /** The probabilities at the duties of one partition. The first call also finds the Bethe estimate. */
  *read(
    plane: ClassicalPlane,
    messages: Messages,
    spots: readonly Spot[],
    { duties }: Assignment,
    stretch: Stretch,
  ): Solving<[Spot, Float64Array][]> {
    const needsLog = Number.isNaN(this.logZ);
    const inside = duties.map((own, block) => ({ block, axis: undefined, own: own.filter(({ leaves }) => !leaves) }));
    const across = duties.flatMap((own, block) =>
      own.filter(({ leaves }) => leaves).map((duty) => ({ block, axis: duty.axis, own: [duty] })),
    );
    const parts: { block: number; axis?: number; own: Duty[] }[] = [
      ...inside.filter(({ own }) => needsLog || own.length > 0),
      ...across,
    ];
    const inputs = lazily(parts, ({ block, axis, own }) => ({
      patch: messages.patch(plane, block, axis),
      chi: this.settings.chi,
      probes: own.map((duty) => ({ ...duty, tensors: plane.opened(spots[duty.spot]) })),
    }));
    const work = this.threads.map(READ_BLOCK, inputs);
    const outputs = yield* reporting(work, 'centres', this.logZ, within(stretch, 0.8), stretch[1]);
    for (const { discardedWeight } of outputs) this.discardedWeight = Math.max(this.discardedWeight, discardedWeight);
    if (needsLog) {
      const log = inside.reduce((sum, _, block) => sum + outputs[block].logs[0], -messages.logOfEdges());
      this.logZ = plane.log + log / messages.partition.count;
    }
    return parts.flatMap(({ own }, n) =>
      own.map(({ spot }, k): [Spot, Float64Array] => [
        spots[spot],
        plane.probabilities(spots[spot], outputs[n].tables[k]),
      ]),
    );
  }

  doubts(disagreement: number): Diagnostic[] {
    const { unsettled, discardedWeight } = this;
    const restless = `the messages did not settle, and still moved by ${brief(unsettled)}; raise max_iterations near a transition, and otherwise block or message_chi`;
    const truncated = `truncation discarded a weight of ${brief(discardedWeight)}; raise message_chi and chi`;
    const differing = `neighbouring centres differ in a probability by ${brief(disagreement)}; raise block, or lower center. If the model is ordered, they may be in different phases, which boundary-mps sums over`;
    return [
      ...(unsettled > 0 ? [fault('messages-unsettled', restless)] : []),
      ...(discardedWeight > COARSE ? [limit('chi-limited', truncated, discardedWeight)] : []),
      ...(disagreement <= DISAGREEMENT ? [] : [limit('blocks-disagree', differing)]),
    ];
  }
}
