// The errors of methods that take steps in imaginary time, or along a transfer matrix, from a second run with longer
// ones (Richardson).
import type { ThermalProblem } from '../../language/evolving';
import type { Problem } from '../../language/method';
import { COOLING_AXIS, coolingName } from '../../language/thermal-chain';
import { energyScales } from '../../model/system';
import { stretchesOf, stretchOf } from '../dynamics/clock';
import { SUBSTEPS } from '../dynamics/splitting';
import { type ChainProblem, coolingSteps, SLICES_IN_STEP } from '../thermal/tmrg/declaration';
import type { ProcessProblem } from '../non-hermitian/stochastic-tmrg/declarations';
import type { Decayed } from '../non-hermitian/stochastic-tmrg/tmrg';
import type { Outcome, Solving, Table } from '../solver';
import { coolingStep, type PurificationSettings } from '../thermal/declarations';
import type { Purified } from '../thermal/purification';
import { added, type Bars, barsFor, compared, physical, times, type Values } from './bars';
import { fromLoss, likelyAmplitude, looserThan, lowered, NOTABLE_AMPLITUDE } from './evolution';
import {
  atPlaces,
  boldInTime,
  COARSENING,
  coarsening,
  comparedInTime,
  evenInTime,
  type InTime,
  isHalved,
  isInTime,
  isSaturated,
  type Plan,
  planOf,
  richardson,
  trotterReach,
} from './in-time';
import { discardedIn, type Solved } from './rerun';

const otherSteps = (steps: number, by: number): number => (isHalved(steps, by) ? 2 * steps : Math.round(steps / by));

const alongPlan = (
  problem: InTime,
  { outcome, values }: Pick<Solved<Problem>, 'outcome' | 'values'>,
  other: Outcome,
  { places }: Plan,
  factor: number,
): Bars =>
  comparedInTime(problem, { values, axes: outcome.axes }, [atPlaces(values, places), other.values], places, factor);

/** Of the amplitude that cooling drops, this share of the couplings shows in the energy. */
const VISIBLE_IN_ENERGY = 0.01;

const apart = (values: Values): Values =>
  Object.fromEntries(
    Object.entries(values).filter(([, value]) => !isInTime(value) && !value.dims.includes('frequency')),
  );

/** The error of a thermal state over its distance from one that drops more. */
const CHI_REACH = 0.7;

/**
 * At fourth order a second cooling takes up to `most` steps as one, if that leaves so many. At a lower order it must not:
 * the energy and its variance have a term in the square of the error, which would then cancel the first.
 */
const BOLD_COOLING = { most: 8, steps: 3 };

/** Two coolings may agree by chance, so steps of fourth order leave at least this times their phase⁴ in a value. */
const LEAST_BY_STEPS = 4e-7;

/** A second run has longer steps, and if truncation matters, a third has those and drops more. */
export function* purificationBars(
  solved: Solved<Problem<ThermalProblem, PurificationSettings>>,
  isBold = true,
): Solving<Bars> {
  const { problem, outcome, values, again } = solved;
  const { system, settings, beta } = problem;
  const { steps, dt } = stretchOf(0, beta / 2, coolingStep(problem));
  const coupling = energyScales(system).largest;
  const [{ inTime }, isFourth, reach] = [
    outcome as Purified,
    settings.order === '4',
    trotterReach(Number(settings.order)),
  ];
  const most = isFourth ? Math.min(BOLD_COOLING.most, Math.floor(steps / BOLD_COOLING.steps)) : 0;
  const asOne = coarsening(dt, coupling, Math.max(COARSENING, most), reach.longest);
  const own = isFourth && Math.min(steps, asOne) > 1 ? Math.ceil(steps / asOne) : otherSteps(steps, asOne);
  const stretches = inTime?.course.legs.flat() ?? [];
  const by = isBold ? boldInTime(stretches, coupling, problem, reach) : COARSENING;
  const plan = inTime && planOf(stretches, coupling, by, reach.longest);
  const cooling = (outcome as Purified).coarser ?? { dtau: (dt * steps) / own || undefined, ratio: steps / own };
  const coarse = { ...plan?.settings, dtau: cooling.dtau };
  const second = yield* again(coarse);
  if (!second) return {};
  if (plan && by > COARSENING && isSaturated(values, second.values, plan.places))
    return yield* purificationBars(solved, false);
  const tables = { values, axes: outcome.axes };
  const between = ([first, other]: readonly Values[], factor: number, factorInTime: number): Bars => ({
    ...compared(apart(physical(first, problem.measures)), other, () => factor),
    ...(plan && comparedInTime(problem, tables, [first, other], plan.places, factorInTime)),
  });
  const [factor, later] = [cooling.ratio, plan?.ratio ?? 2].map((ratio) => richardson(ratio, Number(settings.order)));
  const bySteps = between(
    [{ ...values, ...atPlaces(values, plan?.places ?? []) }, second.values],
    factor,
    Math.max(factor, later),
  );
  // The substeps of one step drop different directions.
  const cooled = steps * Math.sqrt(SUBSTEPS[settings.order].length * discardedIn(outcome));
  const isCapped = discardedIn(outcome) > settings.cutoff || inTime?.wasCapped === true;
  const looser = looserThan(settings, isCapped, cooled + (inTime ? likelyAmplitude(inTime.lost.at(-1)!) : 0));
  const third = looser && (yield* again({ ...coarse, ...looser }));
  const byChi = third ? between([second.values, third.values], CHI_REACH, CHI_REACH) : {};

  // Cooling amplifies what was dropped, so here the energy too changes with the amplitude.
  const seen = (whole: number): number => (third ? Math.min(whole, NOTABLE_AMPLITUDE) : whole);
  const amplitude = seen(cooled);
  const byChance = isFourth ? LEAST_BY_STEPS * (dt * coupling) ** 4 * Math.min(1, beta * coupling) : 0;
  const floor = barsFor(values, (name) =>
    fromLoss(problem, name)({ amplitude, weight: VISIBLE_IN_ENERGY * amplitude + byChance }),
  );
  const unseen = inTime?.lost.map((lost) => ({
    ...lost,
    amplitude: amplitude + seen(lost.amplitude),
  }));
  const laterFloor = unseen && evenInTime(problem, tables, (name) => unseen.map(fromLoss(problem, name)));
  return added(bySteps, byChi, { ...floor, ...laterFloor });
}

/** Below this discarded weight, a lower `chi` would show nothing beside the error of the step. */
const NOTABLE_WEIGHT = 1e-18;

/** The error that `chi` leaves in a transfer matrix over the distance from a lower one. Its next eigenvalue creeps. */
const TRANSFER_REACH = { length: 2, other: 0.5 };

/**
 * A second run has twice the step, and a third a lower `chi` too. With an odd number of steps they end one short of the
 * temperature, so that their steps stay on those of the first.
 */
function* coolingBars({ problem, outcome, values, again }: Solved<ChainProblem>): Solving<Bars> {
  const steps = coolingSteps(problem);
  if (steps === 0) return barsFor(apart(values), () => 0);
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
  const gaps = added(
    compared(first, doubled, () => richardson(isShort ? 1 / 2 : 2, 2)),
    third ? compared(doubled, shared(third.values, isShort), reachFor) : {},
  );
  const at = (name: string, step: number): Table | undefined =>
    (gaps[name] as readonly Table[] | undefined)?.[isShort ? step : Math.min(step >> 1, own - 1)];
  return barsFor(apart(values), (name, { dims }) =>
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
