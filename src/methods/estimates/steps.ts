// The errors of methods that take steps in real or imaginary time, from a second run with longer ones (Richardson).
import type { EvolvingProblem, ThermalProblem } from '../../language/evolving';
import type { Problem } from '../../language/method';
import { COOLING_AXIS, coolingName } from '../../language/thermal-chain';
import { energyScales } from '../../model/system';
import { type Stretch, stretchesOf, stretchOf } from '../dynamics/clock';
import { START_CUTOFF } from '../dynamics/finite';
import { type EvolutionSettings, type TimeSettings, typicalTerms } from '../dynamics/keys';
import { type ChainProblem, coolingSteps, SLICES_IN_STEP } from '../non-hermitian/quantum-tmrg/declaration';
import { type ProcessProblem, stretchesFor } from '../non-hermitian/stochastic-tmrg/declarations';
import type { Outcome, Solving, Table, Value } from '../solver';
import { coolingStep, type PurificationSettings } from '../thermal/declarations';
import { added, type Bars, barsFor, compared, distanceAlong, ROUNDING, times, unitOf, type Values } from './bars';
import { discardedIn, type Solved } from './rerun';

/** The second run takes about this many steps as one. Fewer would cost more, and more would leave the power law. */
const COARSENING = 3;

/** With `ratio` times the step, and this order, the error is the difference times this. */
const richardson = (ratio: number, order: number): number => 1 / Math.abs(ratio ** order - 1);

/** A few steps cost so little that the second run has more. */
const otherSteps = (steps: number, by: number): number => (steps < 2 * by ? 2 * steps : Math.round(steps / by));

interface Plan {
  readonly settings: TimeSettings;
  /** Of the steps. */
  readonly ratio: number;
  /** Which of the first run's times it measures at. */
  readonly places: readonly number[];
}

function planOf(stretches: readonly Stretch[], by: number): Plan {
  if (stretches.length === 0) return { settings: { time: 0, dt: undefined, every: undefined }, ratio: by, places: [0] };
  const [{ to: every, steps }] = stretches;
  const whole = stretches.length - Number(Math.abs(stretches.at(-1)!.to / every - stretches.length) > 1e-6);
  const isShort = whole * steps < 2 * by;
  const group = isShort ? 1 : Math.ceil(by / steps);
  const [count, own] = [Math.floor(whole / group), isShort ? 2 * steps : Math.round((group * steps) / by)];
  return {
    settings: { time: stretches[count * group - 1].to, every: group * every, dt: (group * every) / own },
    ratio: (group * steps) / own,
    places: Array.from({ length: count + 1 }, (_, k) => k * group),
  };
}

const isInTime = ({ dims }: Value): boolean => dims[0] === 'time';

/** `factor` may have a number for each time. */
const comparedInTime = (values: Values, other: Outcome, { places }: Plan, factor: Table): Bars =>
  barsFor(values, (name, value) =>
    isInTime(value) ? times(distanceAlong(value, other.values[name], places), factor) : undefined,
  );

/** Once `chi` has cost this much amplitude in all, the second run has a lower one, to show what that does. */
const NOTABLE_AMPLITUDE = 3e-4;
const CHI_SHARE = 0.7;

const lowered = (chi: number): number => Math.max(1, Math.floor(CHI_SHARE * chi));

/** The error of a truncated run over its distance from one that has lost more, given the amplitudes that they lost. */
const truncationReach = (own: number, other: number): number => (other > 1.5 * own ? own / (other - own) : 2);

/** Of a lost amplitude, about this share of an operator's norm shows in its mean; in an entropy, more. */
const VISIBLE = { mean: 0.05, entropy: 0.2, cooledEnergy: 0.01 };

/** The error that a lost amplitude leaves in a value. The energy changes only by the lost weight. */
function fromLoss(
  { system, measures }: Pick<EvolvingProblem, 'system' | 'measures'>,
  name: string,
): (lost: Lost) => number {
  const isMeasure = measures.some((measure) => measure.name === name);
  if (isMeasure || !/^(free_)?energy/.test(name)) {
    const [unit, visible] = [unitOf(name, measures), name === 'entropy' ? VISIBLE.entropy : VISIBLE.mean];
    return ({ amplitude }) => unit * (Math.min(1, visible * amplitude) + ROUNDING);
  }
  const unit = (name === 'energy' ? system.sites.length : 1) * energyScales(system).typical;
  return ({ weight }) => unit * (Math.min(1, weight) + ROUNDING);
}

/** Summed over the steps, each of which is taken to drop as much as the worst near it. */
interface Lost {
  readonly amplitude: number;
  readonly weight: number;
}

/** At each time of an evolution whose start lacks a `weight`. */
function lossesOf({ values }: Outcome, stretches: readonly Stretch[], weight = 0): Lost[] {
  let amplitude = Math.sqrt(weight);
  return (values.discarded_weight.re as readonly number[]).map((worst, k) => {
    const steps = stretches[k - 1]?.steps ?? 0;
    return { amplitude: (amplitude += steps * Math.sqrt(worst)), weight: (weight += steps * worst) };
  });
}

type Evolution = Problem<
  Pick<EvolvingProblem, 'system' | 'drive' | 'measures'> & Partial<Pick<EvolvingProblem, 'start'>>,
  EvolutionSettings & { order?: string }
>;

/** Real time on an MPS. `order` is that of the method, if it has no key for it. */
export const evolutionBars = (order: number, by = COARSENING) =>
  function* ({ problem, outcome, values, again }: Solved<Evolution>): Solving<Bars> {
    const { system, drive, settings } = problem;
    const coupling = energyScales({ ...system, hamiltonian: typicalTerms(drive, settings) }).largest;
    const stretches = stretchesOf(settings, coupling);
    const lacking = problem.start?.origin.kind === 'ground' ? Math.min(settings.cutoff, START_CUTOFF) : 0;
    const losses = lossesOf(outcome, stretches, lacking);
    const isCapped = discardedIn(outcome) > settings.cutoff && losses.at(-1)!.amplitude > NOTABLE_AMPLITUDE;

    const plan = planOf(stretches, by);
    const other = yield* again({ ...plan.settings, chi: isCapped ? lowered(settings.chi) : settings.chi });
    if (!other) return {};
    const byStep = richardson(plan.ratio, Number(settings.order ?? order));
    const theirs = lossesOf(other, stretchesOf(plan.settings, coupling));
    const factors = losses.map(({ amplitude }, k) => {
      const rough = theirs[Math.min(Math.ceil(k / (plan.places[1] ?? 1)), theirs.length - 1)];
      const byChi = isCapped && rough.amplitude > NOTABLE_AMPLITUDE ? truncationReach(amplitude, rough.amplitude) : 0;
      return Math.max(byStep, byChi);
    });
    const floor = barsFor(values, (name) => losses.map(fromLoss(problem, name)));
    return added(comparedInTime(values, other, plan, factors), floor);
  };

const apart = (values: Values): Values =>
  Object.fromEntries(Object.entries(values).filter(([, value]) => !isInTime(value)));

/** The error of a thermal state over its distance from one with the lower `chi`. */
const CHI_REACH = 0.4;

export function* purificationBars(solved: Solved<Problem<ThermalProblem, PurificationSettings>>): Solving<Bars> {
  const { problem, outcome, values, again } = solved;
  const { system, settings, beta, correlations } = problem;
  const { steps, dt } = stretchOf(0, beta / 2, coolingStep(problem));
  // Cooling amplifies what was dropped, so here the energy too changes with the amplitude.
  const amplitude = steps * Math.sqrt(discardedIn(outcome));
  const lost = { amplitude, weight: VISIBLE.cooledEnergy * amplitude };
  const isCapped = outcome.diagnostics!.some(({ code }) => code === 'chi-limited');
  const own = otherSteps(steps, COARSENING);
  const plan =
    correlations.length > 0 ? planOf(stretchesOf(settings, energyScales(system).largest), COARSENING) : undefined;
  const other = yield* again({
    ...plan?.settings,
    dtau: (dt * steps) / own || undefined,
    chi: isCapped ? lowered(settings.chi) : settings.chi,
  });
  if (!other) return {};
  const factorFor = (ratio: number): number =>
    Math.max(richardson(ratio, Number(settings.order)), isCapped ? CHI_REACH : 0);
  const factor = factorFor(steps / own);
  const inTime = plan && comparedInTime(values, other, plan, Math.max(factor, factorFor(plan.ratio)));
  const floor = barsFor(values, (name) => fromLoss(problem, name)(lost));
  return added({ ...compared(apart(values), other.values, () => factor), ...inTime }, floor);
}

/**
 * Twice the step and a lower `chi` each make their error about four times as large, so one run serves for both. With
 * an odd number of steps it ends one short of the temperature, so that its steps stay on those of the first.
 */
export function* quantumTmrgBars({ problem, outcome, values, report, again }: Solved<ChainProblem>): Solving<Bars> {
  const { system, settings, beta, correlations } = problem;
  const steps = coolingSteps(problem);
  const isShort = steps < 4;
  const own = isShort ? 2 * steps : Math.floor(steps / 2);
  const plan = correlations.length > 0 ? planOf(stretchesOf(settings, energyScales(system).largest), 2) : undefined;
  const reached = isShort || plan ? beta : (beta * 2 * own) / steps;
  const dtau = (reached * SLICES_IN_STEP[settings.mapping]) / (2 * own) || undefined;
  const other = yield* again({ ...plan?.settings, dtau, chi: lowered(settings.chi) }, { beta: reached });
  if (!other) return {};
  const factor = richardson(isShort ? 1 / 2 : 2, 2);
  const isAligned = !isShort && (!plan || steps === 2 * own);
  const places = Array.from({ length: own }, (_, k) => 2 * k + 1);
  const curves = barsFor(values, (name, value) =>
    isAligned && value.dims[0] === COOLING_AXIS
      ? times(distanceAlong(value, other.values[name], places), factor)
      : undefined,
  );
  const ends = Object.fromEntries(Object.entries(apart(values)).filter(([, { dims }]) => dims[0] !== COOLING_AXIS));
  const last =
    reached === beta
      ? compared(ends, other.values, () => factor)
      : barsFor(ends, (name) => (curves[coolingName(name)] as readonly Table[] | undefined)?.at(-1));
  const inTime = plan && comparedInTime(values, other, plan, Math.max(factor, richardson(plan.ratio, 2)));
  return added({ ...curves, ...last, ...inTime }, outcome.estimate!(report) as Bars);
}

/** The solver tells what truncation has done. In continuous time, this adds what the step has. */
export function* decayBars({ problem, outcome, values, report, again }: Solved<ProcessProblem>): Solving<Bars> {
  const truncation = outcome.estimate!(report) as Bars;
  if (problem.process.update !== 'continuous') return truncation;
  const plan = planOf(stretchesFor(problem), 2);
  const other = yield* again({ ...plan.settings, chi: lowered(problem.settings.chi) });
  return other ? added(comparedInTime(values, other, plan, richardson(plan.ratio, 2)), truncation) : {};
}

/** Each Krylov exponential, and each step of a drive, is right to about these. */
const [KRYLOV_ERROR, STEP_ERROR] = [1e-13, 1e-10];

export function exactEvolutionBars({ problem, values }: Solved<Problem<EvolvingProblem, TimeSettings>>): Bars {
  const { system, drive, settings, start } = problem;
  const { largest } = energyScales({ ...system, hamiltonian: typicalTerms(drive, settings) });
  let error = start.origin.kind === 'ground' ? 1e-12 : ROUNDING;
  const errors = [0, ...stretchesOf(settings, largest).map(({ steps }) => steps)].map(
    (steps) => (error += drive.varying ? steps * STEP_ERROR : Math.sqrt(steps) * KRYLOV_ERROR),
  );
  const lost = errors.map((one) => ({ amplitude: one / VISIBLE.mean, weight: one }));
  return barsFor(values, (name) => lost.map(fromLoss(problem, name)));
}
