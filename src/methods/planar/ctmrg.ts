// The corner transfer matrix renormalisation group for a classical model.
import type { ClassicalProblem } from '../../language/classical/subject';
import type { Problem } from '../../language/method';
import type { Marginals } from '../../model/classical/model';
import { groundPattern, rivalPatterns } from '../../model/classical/phases';
import { ClassicalPlane } from '../../networks/classical/plane';
import { correlationLength, logPerSite, readingAt } from '../../networks/planar/corner-values';
import { Corners } from '../../networks/planar/corners';
import { dimOf } from '../../tensor/plain';
import { type Diagnostic, fault, innerSolver, limit } from '../convergence/diagnostics';
import { aside, ESTIMATING } from '../estimates/aside';
import { excessOfRate, lengthError } from '../estimates/lengths';
import type { Bars, Outcome, Solving } from '../solver';
import { single } from '../values';
import { classicalOutcome, firstStretch, heatOf } from './classical';
import type { CornerSettings } from './declarations';
import { cornersUnsettled, fixedPoint, type Growth } from './fixed-point';
import { openSquare } from './open-square';
import { gridOf } from './views';

export type CornerProblem = Problem<ClassicalProblem, CornerSettings>;

const marginalsOf = (corners: Corners, plane: ClassicalPlane): Marginals =>
  plane.marginals(plane.spots.map((spot) => [spot, plane.probabilities(spot, readingAt(corners, plane, spot))]));

/**
 * Truncation moves the critical point by about the root of the discarded weight, which matters once that is not small
 * beside one over the correlation length. This bounds the weight times the length squared.
 */
const RESOLVED = 1e-6;

/** Without the derivatives nothing tells how far the critical point has moved, so the errors cannot cover that. */
function chiLimited(discardedWeight: number, length: number, derivatives: boolean): Diagnostic[] {
  if (discardedWeight * Math.max(length, 1) ** 2 <= RESOLVED) return [];
  const message = `the corner spectrum decays too slowly: a weight of ${discardedWeight.toPrecision(2)} was discarded at a correlation length of ${length.toPrecision(3)}; raise chi. Where the model is critical no chi is enough, and the magnetisation and the length are chi's own`;
  return [(derivatives ? limit : fault)('chi-limited', message, discardedWeight)];
}

/** Another phase is the stable one if its log Z per site is higher by more than this. */
const HIGHER = 1e-9;

/** So many patterns are tried on the edge, besides the lowest. */
const RIVALS = 3;

/** Corners that need no more states than this are those of chains, whose length is exact. */
const EXACT_STATES = 2;

function* infinitePlane(problem: CornerProblem): Solving<Outcome> {
  const { model, beta, settings } = problem;
  const { chi, tolerance, max_iterations: most, derivatives } = settings;
  const growth: Growth = { chi, tolerance, most, activity: 'corners', stretch: firstStretch(derivatives) };
  let pattern = model.kind === 'spins' ? groundPattern(model) : undefined;
  let plane = new ClassicalPlane(model, beta, pattern);
  let corners = Corners.outside(plane);
  let point = yield* fixedPoint(corners, plane, { ...growth, shown: { stage: '', log: plane.log } });

  // With more than two states the transition may be of first order, and an edge holds the corners in its own phase.
  const edges = model.kind === 'spins' && model.values.length > 2 ? [undefined, ...rivalPatterns(model, RIVALS)] : [];
  for (const [n, edge] of edges.entries()) {
    const other = new ClassicalPlane(model, beta, edge);
    const [rival, stage] = [Corners.outside(other), edge ? `edge ${n + 1}` : 'free edge'];
    const trial: Growth = { ...growth, activity: stage, stretch: [growth.stretch[1], growth.stretch[1]] };
    yield* fixedPoint(rival, other, { ...trial, most: Math.min(most, 100 + point.iterations) });
    if (other.log + logPerSite(rival) > plane.log + logPerSite(corners) + HIGHER) {
      [pattern, plane, corners] = [edge, other, rival];
      point = yield* fixedPoint(corners, plane, { ...trial, shown: { stage, log: plane.log } });
    }
  }

  const marginals = marginalsOf(corners, plane);
  const heat = derivatives
    ? yield* heatOf(problem, plane.energyPerSite(marginals), function* (shift, stretch): Solving<number> {
        const tilted = new ClassicalPlane(model, beta, pattern, { beta: shift });
        const moved = corners.round(tilted.sites);
        // A run that has failed already is not worth much more time.
        const steps = point.change < tolerance ? most : Math.ceil(most / 10);
        const reached = yield* fixedPoint(moved, tilted, {
          ...growth,
          most: steps,
          activity: 'specific heat',
          stretch,
        });
        if (point.change < tolerance && !(reached.change < tolerance)) point = reached;
        return tilted.energyPerSite(marginalsOf(moved, tilted));
      })
    : undefined;
  yield { type: 'measuring' };
  const { discardedWeight } = point;
  const { found: length, converged } = correlationLength(corners);
  // Far from a transition it is the tolerance that limits the length, and the corners keep fewer states than `chi`.
  function* estimate(): Solving<Bars> {
    const [coarse, states] = [Corners.outside(plane), dimOf(corners.corner([0, 0], 0).tensor, 'from')];
    if (states <= EXACT_STATES) return { correlation_length: 0 };
    const rough = { ...growth, chi: Math.ceil(states / 2), tolerance: Math.sqrt(tolerance) };
    const reached = yield* aside(fixedPoint(coarse, plane, rough), ESTIMATING, false);
    const [fine, weight] =
      reached.discardedWeight > 0 ? [discardedWeight, reached.discardedWeight] : [tolerance ** 2, tolerance];
    const excess = excessOfRate({ length, weight: fine }, { length: correlationLength(coarse).found, weight });
    return { correlation_length: lengthError(length, excess) };
  }
  return classicalOutcome(problem, {
    logZ: plane.log + logPerSite(corners),
    marginals,
    heat,
    discardedWeight,
    diagnostics: [
      ...cornersUnsettled(point, tolerance, 'raise max_iterations'),
      ...chiLimited(discardedWeight, length, derivatives),
      ...innerSolver(converged, 'the correlation length', 'try another chi'),
    ],
    estimate,
    values: { correlation_length: single(length) },
  });
}

export function* ctmrg(problem: CornerProblem): Solving<Outcome> {
  const { size, boundary } = problem.model.lattice;
  const infinite = boundary.includes('infinite');
  yield {
    type: 'network',
    iteration: 'step',
    quantity: 'log Z per site',
    residual: 'change of the corners',
    spectrum: 'corner spectrum',
    diagram: gridOf({ size: [size[0], size[1]], infinite }, { corners: 'square' }),
  };
  return yield* infinite ? infinitePlane(problem) : openSquare(problem);
}
