import { besideAncillas } from '../../model/ancilla';
import { widestSpan } from '../../model/operator-sum';
import { symmetryOf } from '../../model/sector';
import { energyScales, type Measure } from '../../model/system';
import { expectation } from '../../networks/environments/environment';
import { expectationValues } from '../../networks/measures/measure';
import { uncoupled } from '../../networks/mps/coupled';
import { mostStates, type Mps } from '../../networks/mps/mps';
import { VidalMps } from '../../networks/mps/vidal-mps';
import { twoSiteVariance } from '../../networks/measures/two-site-variance';
import { fullVariance } from '../../networks/measures/variance';
import { KEEP_ALL } from '../../tensor/truncate';
import { truncation } from '../convergence/diagnostics';
import { CoEvolvedStates } from '../dynamics/co-evolved';
import { equalSteps } from '../dynamics/course';
import { chainDiagram } from '../dynamics/finite';
import { Losses } from '../dynamics/losses';
import { trotterIntegrator, trotterSchemes } from '../dynamics/tebd';
import { bondViews, evolve, type Evolved, History, type Snapshot } from '../dynamics/timeline';
import { Trotter } from '../dynamics/trotter';
import { beganUncoupled, BY_DEFAULT, keptChain, resumable, whole } from '../loop';
import { sampling } from '../probes';
import type { Context, Outcome, Solving } from '../solver';
import { measuredIn, single } from '../values';
import { coolingStep, DEFAULT_STEP } from './declarations';
import {
  type Cooled,
  coolingPlan,
  descentOf,
  type PurificationProblem,
  sharedCoarser,
  STEPS_IN_BLOCK,
} from './descent';
import { thermalValues } from './values';

export interface Purified extends Outcome {
  /** The evolution of its correlations. */
  readonly inTime: Evolved | undefined;
  /** In a scan: the step for a second run. */
  readonly coarser: ReturnType<typeof sharedCoarser>;
}

const lifted = <M extends Measure>(measure: M): M => ({ ...measure, operators: measure.operators.map(besideAncillas) });

/** Real time on the physical sites alone, for the purified state and its companions. */
function* correlate(
  { system, settings, correlations }: PurificationProblem,
  start: Mps,
  energy: number,
  { threads }: Context,
): Solving<Evolved> {
  const { space } = start;
  const trotter = new Trotter(
    { fixed: besideAncillas(system.hamiltonian) },
    space,
    { ...settings, gates: 'even-odd' },
    false,
    threads,
  );
  const [losses, isPlain] = [new Losses(), yield* beganUncoupled(/^real time/)];
  const states = new CoEvolvedStates(
    start,
    correlations.map((correlation) => ({ ...lifted(correlation), after: besideAncillas(correlation.after) })),
    (state, allowed) =>
      trotterIntegrator(trotter, system, { state, limit: settings }, losses.log, isPlain ? 'plain' : allowed),
  );
  const observe = (): Snapshot => ({
    estimate: energy,
    spectra: states.main.spectra(),
    values: {},
    correlations: states.correlate(states.main.state()),
  });
  const [coupling, [scheme]] = [energyScales(system).largest, trotterSchemes({ ...settings, gates: 'even-odd' })];
  return yield* evolve(
    {
      space,
      losses,
      coupling,
      limit: settings,
      advance: (stretch) => states.advance(stretch),
      observe,
      kept: states.kept,
      basis: states.basis,
    },
    equalSteps(settings, coupling, [
      settings.order === '4' ? { ...scheme, evenPhase: DEFAULT_STEP.fourthOrder } : scheme,
    ]),
    new History(system, correlations),
  );
}

/** exp(-βH/2) on the purified state of infinite temperature. Its squared norm is the partition function. */
export function* purification(problem: PurificationProblem, context: Context): Solving<Purified> {
  const { system, settings, beta } = problem;
  const { offset } = energyScales(system);
  const descent = descentOf(problem, context, yield* beganUncoupled(/^cooling/));
  const isInScan = context.cooled !== undefined;
  const { space, mpo, trotter, limit, reached } = descent;
  yield chainDiagram(mpo);

  const chain = new VidalMps(space, descent.hottest.tensors, KEEP_ALL);
  chain.logNorm = descent.hottest.logNorm;
  const [losses, at] = [new Losses(), { done: 0 }];
  const { stretches, shared } = coolingPlan(problem, coolingStep(problem), isInScan);
  const copyOf = ({ tensors, schmidt, logNorm }: Cooled): Cooled => ({
    tensors: [...tensors],
    schmidt: [...schmidt],
    logNorm,
  });
  if (reached && reached.done <= shared) {
    Object.assign(chain, copyOf(reached));
    [at.done, losses.recent] = [reached.done, [...reached.discarded]];
  }
  const loop = yield* resumable(
    'purification',
    (isInScan ? 'cooling in a scan' : 'cooling') + (settings.dtau === undefined ? BY_DEFAULT : ''),
    { state: keptChain(chain), losses: losses.kept, place: whole(at) },
    { given: [space] },
  );
  // The energy costs about as much as a layer or two of gates.
  const every = Math.ceil(STEPS_IN_BLOCK[settings.order] / (stretches.at(0)?.steps ?? 1));
  const isReported = (k: number): boolean => (stretches.length - 1 - k) % every === 0;
  let energy = expectation(mpo, chain.state);
  for (const [k, stretch] of [...stretches.entries()].slice(at.done)) {
    const label = `beta ${2 * stretch.to}`;
    for (const share of trotter.advance(chain, stretch, limit, losses.log))
      yield {
        type: 'step',
        stage: 'cooling',
        activity: label,
        fraction: settings.time ? 0 : (k + share) / stretches.length,
        estimate: energy + offset,
      };
    if (isReported(k)) {
      energy = expectation(mpo, chain.state);
      const [bonds, chi] = [bondViews(space, chain.spectra, losses.recent), mostStates(chain)];
      const discardedWeight = losses.largestRecent;
      yield {
        type: 'sweep',
        stage: 'cooling',
        number: k + 1,
        label,
        estimate: energy + offset,
        discardedWeight,
        chi,
        cutoff: settings.cutoff,
        bonds,
      };
    }
    if (++at.done <= shared) descent.reached = { ...copyOf(chain), done: at.done, discarded: [...losses.recent] };
    yield loop.mark;
  }
  yield loop.close;

  const { state: own, spectra } = chain;
  let member: Mps | undefined;
  const state = (): Mps => (member ??= uncoupled(own));
  const inTime =
    problem.correlations.length > 0 ? yield* correlate(problem, state(), energy + offset, context) : undefined;
  if (!inTime) {
    yield { type: 'measuring' };
    yield { type: 'state', bonds: bondViews(space, spectra, losses.recent) };
  }
  const isNear = widestSpan(system.hamiltonian) <= 2 && space.sites.length > 1;
  const variance = isNear
    ? twoSiteVariance(mpo, own)
    : (fullVariance(mpo.uncoupled?.() ?? mpo, state(), energy) ?? NaN);
  const logZ = 2 * chain.logNorm - beta * offset;
  return {
    isFixed: true,
    symmetry: symmetryOf(space.sector),
    inTime,
    coarser: isInScan ? sharedCoarser(problem) : undefined,
    diagnostics: [...truncation(settings.chi, losses.largestRecent, settings.cutoff), ...(inTime?.diagnostics ?? [])],
    axes: inTime?.axes,
    values: {
      ...thermalValues({ beta, energy: energy + offset, variance, logZ }, space.sites.length),
      discarded_weight: single(losses.largestRecent),
      chi: single(mostStates(own)),
      ...measuredIn(
        problem.observables,
        (sums) => (sums.length > 0 ? expectationValues(state(), sums.map(besideAncillas)) : []),
        sampling(state, 'purified'),
      ),
      ...inTime?.values,
    },
  };
}
