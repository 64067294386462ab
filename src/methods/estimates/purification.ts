// The errors of a thermal state by purification, and of its correlations in time.
import type { ThermalProblem } from '../../language/evolving';
import type { Problem } from '../../language/method';
import { widestSpan } from '../../model/operator-sum';
import { energyScales } from '../../model/system';
import { stretchOf } from '../dynamics/clock';
import { SUBSTEPS } from '../dynamics/splitting';
import type { Solving } from '../solver';
import { coolingStep, type PurificationSettings } from '../thermal/declarations';
import type { Purified } from '../thermal/purification';
import { added, type Bars, barsFor, compared, physical, type Values, widest } from './bars';
import { fromLoss, likelyAmplitude, looserThan, NOTABLE_AMPLITUDE, unitIn } from './evolution';
import {
  atPlaces,
  boldInTime,
  COARSENING,
  coarsening,
  comparedInTime,
  evenInTime,
  otherSteps,
  isSaturated,
  planOf,
  richardson,
  timeless,
  trotterReach,
} from './in-time';
import { discardedIn, type Solved } from './rerun';

/** Of the amplitude that cooling drops, this share of the couplings shows in the energy. */
const VISIBLE_IN_ENERGY = 0.01;

/** The error of a thermal state over its distance from one that drops more. */
const CHI_REACH = 0.7;

/**
 * At fourth order a second cooling takes up to `most` steps as one, if that leaves so many. At a lower order it must not:
 * the energy and its variance have a term in the square of the error, which would then cancel the first.
 */
const BOLD_COOLING = { most: 8, steps: 3 };

/**
 * A run that drops more may agree by chance. So a value keeps this error over its unit, for the largest weight w that one
 * truncation has dropped. ln Z gathers the energy's error on the way down, and the variance has w J² for each site.
 */
function leastByTruncation(name: string, w: number, betaJ: number): number {
  const logZ = 0.5 + 0.05 * betaJ;
  const shares: Record<string, number> = {
    energy: 0.1,
    energy_per_site: 0.1,
    log_z_per_site: logZ,
    free_energy_per_site: logZ / betaJ,
    specific_heat: 1 + 3 * betaJ ** 2 * Math.sqrt(w),
  };
  return (Object.hasOwn(shares, name) ? shares[name] : 0.5) * Math.sqrt(w);
}

const MOST_PASSES = 3;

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
    ...compared(timeless(physical(first, problem.measures)), other, () => factor),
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
  // Swaps truncate each bond several times in a layer.
  const passes = Math.min(MOST_PASSES, Math.max(1, widestSpan(system.hamiltonian) - 1));
  const least = barsFor(
    timeless(values),
    (name) => passes * unitIn(problem, name) * leastByTruncation(name, discardedIn(outcome), beta * coupling),
  );
  return added(bySteps, { ...byChi, ...widest(least, byChi) }, { ...floor, ...laterFloor });
}
