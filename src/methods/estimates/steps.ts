// The errors of methods that take steps along a transfer matrix, from a second run with longer
// ones (Richardson).
import type { Problem } from '../../language/method';
import { COOLING_AXIS, coolingName } from '../../language/thermal-chain';
import { energyScales } from '../../model/system';
import { stretchesOf } from '../dynamics/clock';
import { type ChainProblem, coolingSteps, SLICES_IN_STEP } from '../thermal/tmrg/declaration';
import type { ProcessProblem } from '../non-hermitian/stochastic-tmrg/declarations';
import type { Decayed } from '../non-hermitian/stochastic-tmrg/tmrg';
import type { Outcome, Solving, Table } from '../solver';
import { added, type Bars, barsFor, compared, smoothed, times, type Values } from './bars';
import { lowered } from './evolution';
import { atPlaces, comparedInTime, type InTime, otherSteps, type Plan, planOf, richardson, timeless } from './in-time';
import { discardedIn, type Solved } from './rerun';

const alongPlan = (
  problem: InTime,
  { outcome, values }: Pick<Solved<Problem>, 'outcome' | 'values'>,
  other: Outcome,
  { places }: Plan,
  factor: number,
): Bars =>
  comparedInTime(problem, { values, axes: outcome.axes }, [atPlaces(values, places), other.values], places, factor);

/** Below this discarded weight, a lower `chi` would show nothing beside the error of the step. */
const NOTABLE_WEIGHT = 1e-18;

/** The error that `chi` leaves in a transfer matrix over the distance from a lower one. Its next eigenvalue creeps. */
const TRANSFER_REACH = { length: 2, other: 0.5 };

/** Where cooling makes the leading error fade, the next order can cancel it. That keeps this share of the largest so far. */
const NEXT_ORDER = 0.05;

/**
 * A second run has twice the step, and a third a lower `chi` too. With an odd number of steps they end one short of the
 * temperature, so that their steps stay on those of the first.
 */
function* coolingBars({ problem, outcome, values, again }: Solved<ChainProblem>): Solving<Bars> {
  const steps = coolingSteps(problem);
  if (steps === 0) return barsFor(timeless(values), () => 0);
  const isShort = steps < 4;
  const own = isShort ? 2 * steps : Math.floor(steps / 2);
  const beta = isShort ? problem.beta : (problem.beta * 2 * own) / steps;
  const coarse = { time: undefined, dtau: (beta * SLICES_IN_STEP[problem.settings.mapping]) / (2 * own) };
  const second = yield* again(coarse, { beta, correlations: [] });
  if (!second) return {};
  const chi = lowered(outcome.values.chi.re as number);
  const third =
    discardedIn(outcome) > NOTABLE_WEIGHT ? yield* again({ ...coarse, chi }, { beta, correlations: [] }) : undefined;

  const everyOther = Array.from({ length: Math.min(own, steps) }, (_, k) => 2 * k + 1);
  const shared = (run: Values, isFine: boolean): Values =>
    atPlaces(run, isFine ? everyOther : [...everyOther.keys()], COOLING_AXIS);
  const [first, doubled] = [shared(values, !isShort), shared(second.values, isShort)];
  const reachFor = (name: string): number =>
    name.endsWith('correlation_length') ? TRANSFER_REACH.length : TRANSFER_REACH.other;
  const bySteps = compared(first, doubled, () => richardson(isShort ? 1 / 2 : 2, 2));
  const gaps = added(
    bySteps,
    barsFor(first, (name) => bySteps[name] && times(smoothed(bySteps[name], ['time']), NEXT_ORDER)),
    third ? compared(doubled, shared(third.values, isShort), reachFor) : {},
  );
  const at = (name: string, step: number): Table | undefined =>
    (gaps[name] as readonly Table[] | undefined)?.[isShort ? step : Math.min(step >> 1, own - 1)];
  return barsFor(timeless(values), (name, { dims }) =>
    dims[0] === COOLING_AXIS
      ? Array.from({ length: steps }, (_, step) => at(name, step)!)
      : at(coolingName(name), steps - 1),
  );
}

/** The same for real time, after a cooling with half the steps. */
function* correlationBars({ problem, outcome, values, again }: Solved<ChainProblem>): Solving<Bars> {
  const { system, settings, beta } = problem;
  const coupling = energyScales(system).largest;
  const plan = planOf(stretchesOf(settings, coupling), coupling, 2);
  const own = otherSteps(coolingSteps(problem), 2);
  const coarse = { ...plan.settings, dtau: (beta * SLICES_IN_STEP[settings.mapping]) / (2 * own) || undefined };
  const second = yield* again(coarse);
  const third = yield* again({ ...coarse, chi: lowered(settings.chi) });
  if (!second || !third) return {};
  const factor = Math.max(richardson(plan.ratio, 2), richardson(coolingSteps(problem) / own || 2, 2));
  const byChi = comparedInTime(
    problem,
    { values, axes: outcome.axes },
    [second.values, third.values],
    plan.places,
    TRANSFER_REACH.other,
  );
  return added(alongPlan(problem, { outcome, values }, second, plan, factor), byChi);
}

export function* quantumTmrgBars(solved: Solved<ChainProblem>): Solving<Bars> {
  const cooled = yield* coolingBars(solved);
  const inTime = solved.problem.correlations.length > 0 ? yield* correlationBars(solved) : {};
  return added({ ...cooled, ...inTime }, solved.outcome.estimate!(solved.report) as Bars);
}

/**
 * The solver tells what truncation has done. In continuous time, this adds what the step has. The odd bonds always move
 * last, which is an error of first order in any mean but the density of a uniform chain.
 */
export function* decayBars({ problem, outcome, values, report, again }: Solved<ProcessProblem>): Solving<Bars> {
  const { process, start } = problem;
  const truncation = outcome.estimate!(report) as Bars;
  if (process.update !== 'continuous') return truncation;
  const plan = planOf((outcome as Decayed).stretches, 0, 2);
  const other = yield* again({ ...plan.settings, chi: lowered((outcome as Decayed).chi) });
  if (!other) return {};
  const gaps = alongPlan({ system: { ...process, hamiltonian: [] } }, { outcome, values }, other, plan, 1);
  const isUniform = start.every((own) => own.every((share, state) => share === start[0][state]));
  const orderOf = (name: string): number => (name === 'density' && isUniform ? 2 : 1);
  return added(
    barsFor(values, (name) => times(gaps[name], richardson(plan.ratio, orderOf(name)))),
    truncation,
  );
}
