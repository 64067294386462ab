// Block belief propagation for a classical model (Guo, Poletti and Arad, Phys. Rev. B 108, 125111).
import type { ClassicalProblem } from '../../language/classical/subject';
import type { Problem } from '../../language/method';
import type { Marginals } from '../../model/classical/model';
import { groundPattern, symmetriesOf, symmetrised } from '../../model/classical/phases';
import { ClassicalPlane } from '../../networks/classical/plane';
import { assigned, type Partition } from '../../networks/planar/partition';
import type { Spot } from '../../networks/planar/plane';
import { type Diagnostic, fault } from '../convergence/diagnostics';
import type { Context, Outcome, Solving } from '../solver';
import { ONE_THREAD, type Threads } from '../threads';
import { single } from '../values';
import { centerOf } from './block-keys';
import { classicalOutcome, firstStretch, heatOf, inconsistency } from './classical';
import type { BlockSettings } from './declarations';
import { Messages } from './messages';
import { Propagation } from './propagation';
import { blocksOf, gridOf, partOf, type Stretch } from './views';

/** Fixed points whose estimates of log Z differ by less than the first are the same. Beyond the second, the lower has no weight. */
const [SAME_PHASE, NO_WEIGHT] = [1e-2, 7];

/** In a weak field an ordered lattice is a mixture of phases, and messages describe one. This looks for a second. */
function* otherPhase(
  { model, beta, settings }: Problem<ClassicalProblem, BlockSettings>,
  partition: Partition,
  log: number,
  threads: Threads,
): Solving<Diagnostic[]> {
  if (model.kind !== 'spins') return [];
  const {
    states: [first, second],
    periods,
  } = groundPattern(model);
  const other = (first + 1) % model.values.length;
  const plane = new ClassicalPlane(model, beta, {
    states: first === second ? [other, other] : [second, first],
    periods,
  });
  const search = new Propagation({ ...settings, derivatives: false, tolerance: 1e-4 }, threads);
  const gap = (yield* search.settle(plane, Messages.first(plane, partition), 'another start', [0, 0])) - log;
  if (search.unsettled > 0 || Math.abs(gap) < SAME_PHASE || gap < -NO_WEIGHT) return [];
  const message = `from another start the messages settle in a second phase with ${Math.exp(gap).toPrecision(2)} times the weight, which the values leave out; use boundary-mps, or raise block to cover the lattice`;
  return [fault('second-phase', message)];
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
    spectrum: 'message spectrum',
    diagram: gridOf(plane, blocksOf(assignments[0].partition, center)),
  };

  const propagation = new Propagation(settings, threads);
  const doubts: Diagnostic[] = [];
  const settled = assignments.map(({ partition }) => Messages.first(plane, partition));
  function* marginalsOf(network: ClassicalPlane, stretch: Stretch): Solving<Marginals> {
    const found: [Spot, Float64Array][][] = [];
    for (const [n, assignment] of assignments.entries()) {
      const [isMain, part] = [network === plane, partOf(stretch, n, assignments.length)];
      const messages = isMain ? settled[n] : settled[n].copy();
      const activity = `${isMain ? '' : 'specific heat, '}partition ${n + 1} of ${assignments.length}`;
      const isFirst = isMain && n === 0;
      const log = yield* propagation.settle(network, messages, activity, part, isFirst ? '' : undefined);
      if (isFirst && !pattern) doubts.push(...(yield* otherPhase(problem, assignment.partition, log, threads)));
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
    diagnostics: [...doubts, ...propagation.doubts(spots.length > 0 ? inconsistency(model, marginals) : 0)],
    values: { iterations: single(propagation.iterations) },
  });
}
