// The errors of corner transfer matrices, boundary MPS and block belief propagation on a classical model.
import type { ClassicalProblem } from '../../language/classical/subject';
import type { Problem } from '../../language/method';
import { hasFault, within } from '../convergence/diagnostics';
import { boundaryMps } from '../planar/boundary-mps';
import { betaStep } from '../planar/classical';
import { ctmrg } from '../planar/ctmrg';
import type { BlockSettings } from '../planar/declarations';
import type { Outcome, Solving } from '../solver';
import { aside, ESTIMATING } from './aside';
import { added, type Bars, compared, largestIn, ROUNDING } from './bars';
import { chiBars, type Classical, evenly, REACH, shares } from './contractions';
import { discardedIn, type Solved, withOwn } from './rerun';
import { acrossTransition, eitherPhase } from './transition';

/** The specific heat is a central difference of energies, each of which is off by `share`. */
const planarFloor = ({ problem, values }: Solved<Classical>, share: number): Bars =>
  evenly(values, share, (share * problem.beta) / betaStep(problem));

/** The correlation length creeps up with `chi` so slowly that the corners give it an error of their own. */
function* truncationBars(solved: Solved<Classical>): Solving<Bars> {
  const { problem, outcome } = solved;
  const isInfinite = problem.model.lattice.boundary.includes('infinite');
  const hasLength = isInfinite && problem.measures.every(({ name }) => name !== 'correlation_length');
  const values = Object.fromEntries(
    Object.entries(solved.values).filter(([name]) => !hasLength || name !== 'correlation_length'),
  );
  const length = hasLength ? largestIn(outcome.values.correlation_length.re) : 1;
  const unsettled = isInfinite ? problem.settings.tolerance! * Math.max(1, length) : 0;
  const bars = yield* chiBars({ ...solved, values }, shares(problem.settings.chi!, 0.6), REACH);
  return yield* withOwn(solved, added(bars, planarFloor({ ...solved, values }, ROUNDING + unsettled)));
}

/** Corners move a critical point by up to this many times the amplitude that they discard. */
const SHIFT_PER_AMPLITUDE = 3;

export function* planarBars(solved: Solved<Classical>): Solving<Bars> {
  const isLimited = solved.outcome.diagnostics.some(({ code }) => code === 'chi-limited');
  const shift = isLimited ? SHIFT_PER_AMPLITUDE * Math.sqrt(discardedIn(solved.outcome)) : 0;
  return yield* acrossTransition(solved, yield* truncationBars(solved), shift);
}

/** The contraction that blocks are set against. Its errors are far below theirs, except where both are negligible. */
const WHOLE = { chi: 16, tolerance: 1e-10, max_iterations: 3000 };

/**
 * The error is that of the blocks' size, which near a transition shrinks too slowly for two sizes to show it. So they
 * are set against one block that covers the lattice, as corners or a boundary MPS contract it.
 */
export function* blockBars(solved: Solved<Problem<ClassicalProblem, BlockSettings>>): Solving<Bars> {
  const { problem, values, report } = solved;
  const { model, settings } = problem;
  const contract = model.lattice.boundary.includes('infinite') ? ctmrg : boundaryMps;
  const whole = { ...problem, settings: { ...WHOLE, derivatives: settings.derivatives } };
  const again = (changes: object): Solving<Outcome> =>
    aside(contract({ ...whole, settings: { ...whole.settings, ...changes } }), ESTIMATING, false);
  const outcome = yield* again({});
  if (hasFault(outcome.diagnostics)) report(...within('the check on the blocks', outcome.diagnostics));
  if (Object.hasOwn(values, 'magnetization'))
    report(
      ...eitherPhase(
        values.magnetization.re as number,
        outcome.values.magnetization.re as number,
        'raise block, or use ctmrg',
      ),
    );
  const own = Object.fromEntries(Object.keys(values).map((name) => [name, outcome.values[name]]));
  const beyond = yield* truncationBars({ problem: whole, outcome, values: own, report, again });
  return added(
    compared(values, outcome.values, () => 1),
    beyond,
  );
}
