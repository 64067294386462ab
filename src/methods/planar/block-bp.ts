// Block belief propagation for a classical model (Guo, Poletti and Arad, Phys. Rev. B 108, 125111).
import type { ClassicalProblem } from '../../language/classical/subject';
import type { Problem } from '../../language/method';
import { groundPattern, symmetriesOf, symmetrised } from '../../model/classical/phases';
import { ClassicalPlane } from '../../networks/classical/plane';
import { assigned, type Assignment, type Duty } from '../../networks/planar/partition';
import type { Spot } from '../../networks/planar/plane';
import { reporting } from '../coarse-graining/levels';
import type { Context, Outcome, Solving, Warning } from '../solver';
import { ONE_THREAD, type Threads } from '../threads';
import { single } from '../values';
import { READ_BLOCK } from './block-jobs';
import { centerOf } from './block-keys';
import { COARSE } from './boundary-mps';
import { classicalOutcome, firstStretch, heatOf, inconsistency } from './classical';
import type { BlockSettings } from './declarations';
import { Messages } from './messages';
import { blocksOf, gridOf, isShown, partOf, shareSettled, type Stretch, sweepEvent, within } from './views';

/** Messages must be this close to their fixed point for a difference of energies to have four digits. */
const FOR_DIFFERENCES = 1e-7;

/** Partitions that differ in a probability by more than this have found different phases, or have too small blocks. */
const DISAGREEMENT = 0.03;

class Propagation {
  iterations = 0;
  discardedWeight = 0;
  /** The largest change of a message that was left when the iterations ran out. */
  unsettled = 0;
  logZ = NaN;

  constructor(
    private readonly settings: BlockSettings,
    private readonly threads: Threads,
  ) {}

  /** With a `stage`, its iterations are shown. */
  *settle(
    plane: ClassicalPlane,
    messages: Messages,
    activity: string,
    stretch: Stretch,
    stage?: string,
  ): Solving<void> {
    const { message_chi, derivatives, max_iterations = plane.infinite ? 2000 : 200 } = this.settings;
    const tolerance = Math.min(this.settings.tolerance, derivatives ? FOR_DIFFERENCES : 1);
    // Once one partition has failed, the run is unconverged whatever the others do.
    const most = this.unsettled > 0 ? Math.min(max_iterations, 20) : max_iterations;
    for (let [number, share, estimate] = [1, 0, this.logZ]; ; number++) {
      const [work, at] = [messages.round(plane, message_chi, this.threads), within(stretch, 0.8 * share)];
      const round = yield* reporting(work, `${activity}, iteration ${number}`, estimate, at, at);
      const { change, changes, log, discardedWeight, spectrum } = round;
      const isLast = change < tolerance || number === most;
      [share, estimate] = [
        Math.max(share, shareSettled(change, tolerance)),
        plane.log + log / messages.partition.count,
      ];
      if (stage !== undefined && spectrum && (isLast || isShown(number)))
        yield sweepEvent({ stage, number, estimate, discardedWeight, residual: change, residuals: changes }, spectrum);
      if (!isLast) continue;
      if (stage !== undefined) this.iterations = number;
      if (!(change < tolerance)) this.unsettled = Math.max(this.unsettled, change);
      this.discardedWeight = Math.max(this.discardedWeight, discardedWeight);
      return;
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
    const inputs = parts.map(({ block, axis, own }) => ({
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

  doubts(disagreement: number): Warning[] {
    const { unsettled, discardedWeight } = this;
    const warnings = {
      'messages-unsettled':
        unsettled > 0 &&
        `the messages did not settle, and still moved by ${unsettled.toPrecision(2)}; raise max_iterations near a transition, and otherwise block or message_chi`,
      'chi-limited':
        discardedWeight > COARSE &&
        `truncation discarded a weight of ${discardedWeight.toPrecision(2)}; raise message_chi and chi`,
      'blocks-disagree':
        !(disagreement <= DISAGREEMENT) &&
        `neighbouring centres differ in a probability by ${disagreement.toPrecision(2)}; raise block, or lower center`,
    };
    return Object.entries(warnings).flatMap(([code, message]) => (message ? [{ code, message }] : []));
  }
}

export function* blockBp(
  problem: Problem<ClassicalProblem, BlockSettings>,
  { threads = ONE_THREAD }: Context,
): Solving<Outcome> {
  const { model, beta, measures, settings } = problem;
  const { block, derivatives } = settings;
  // Messages settle in one phase. Where a finite lattice has several by symmetry, the mean over them is taken at the end.
  const isInfinite = model.lattice.boundary.includes('infinite');
  const symmetries = isInfinite ? [] : symmetriesOf(model);
  const pattern = model.kind === 'spins' && (isInfinite || symmetries.length > 0) ? groundPattern(model) : undefined;
  const plane = new ClassicalPlane(model, beta, pattern);
  const spots = derivatives || measures.length > 0 ? plane.spots : [];
  const center = centerOf(settings);
  const assignments = assigned(plane, { block, center }, spots);
  yield {
    type: 'network',
    iteration: 'iteration',
    quantity: 'log Z per site',
    residual: 'change of the messages',
    spectrum: 'Schmidt values of a message',
    diagram: gridOf(plane, blocksOf(assignments[0].partition, center)),
  };

  const propagation = new Propagation(settings, threads);
  const settled = assignments.map(({ partition }) => Messages.first(plane, partition));
  function* marginalsOf(network: ClassicalPlane, stretch: Stretch): Solving<ReturnType<ClassicalPlane['marginals']>> {
    const found: [Spot, Float64Array][][] = [];
    for (const [n, assignment] of assignments.entries()) {
      const [isMain, part] = [network === plane, partOf(stretch, n, assignments.length)];
      const messages = isMain ? settled[n] : settled[n].copy();
      const activity = `${isMain ? '' : 'specific heat, '}partition ${n + 1} of ${assignments.length}`;
      yield* propagation.settle(network, messages, activity, part, isMain && n === 0 ? '' : undefined);
      found.push(yield* propagation.read(network, messages, spots, assignment, part));
    }
    return network.marginals(found.flat());
  }

  const marginals = yield* marginalsOf(plane, firstStretch(derivatives));
  const heat = derivatives
    ? yield* heatOf(problem, plane.energyPerSite(marginals), function* (shift, stretch): Solving<number> {
        const tilted = new ClassicalPlane(model, beta, pattern, { beta: shift });
        return tilted.energyPerSite(yield* marginalsOf(tilted, stretch));
      })
    : undefined;
  return classicalOutcome(problem, {
    logZ: propagation.logZ,
    marginals: symmetrised(marginals, symmetries),
    heat,
    discardedWeight: propagation.discardedWeight,
    doubts: propagation.doubts(spots.length > 0 ? inconsistency(model, marginals) : 0),
    values: { iterations: single(propagation.iterations) },
  });
}
