// Real time on a finite MPS, by any integrator.
import type { EvolvingProblem } from '../../language/evolving';
import { type Complex, conjugate, ONE, times } from '../../linalg/complex';
import { Random } from '../../linalg/random';
import type { OperatorSum } from '../../model/operator-sum';
import { definiteChange, type Sector, symmetryOf } from '../../model/sector';
import { type Drive, hamiltonianAt } from '../../model/system';
import { expectation } from '../../networks/environments/environment';
import { expectationValues } from '../../networks/measures/measure';
import { totalSpin } from '../../networks/measures/total-spin';
import { buildMpo } from '../../networks/mpo/builder';
import type { Mpo } from '../../networks/mpo/mpo';
import type { Mps } from '../../networks/mps/mps';
import type { LossLog } from '../../networks/mps/vidal-mps';
import type { NetworkEvent } from '../events';
import { beganUncoupled } from '../loop';
import { othersFor, probing } from '../probes';
import { BadStart, type Context, type Origin, type Solving, type StartFlaw } from '../solver';
import { afterApply, originState } from '../start-state';
import { measuredIn, single } from '../values';
import { offsetPhase } from './clock';
import { CoEvolvedStates, type Integrator } from './co-evolved';
import { conservedPart, essential } from './conserved';
import { couplingOf, courseOf, type Scheme, type TimedProblem } from './course';
import type { EvolutionSettings } from './keys';
import { Losses } from './losses';
import type { Allowed } from './multiplet';
import { isStationary, StationaryState } from './stationary';
import { dueAt, evolve, type Evolved, History, type Snapshot, truncationValues } from './timeline';

/** A ground state to start from is found at least this closely, whatever the evolution may drop. */
export const START_CUTOFF = 1e-12;

export interface Evolution extends Evolved {
  readonly flaw: StartFlaw;
}

/** Makes a method's integrator of one state. All the states of a run have one drive. */
export type Integrate = (drive: Drive, start: Mps, log: LossLog, scheme: Scheme, allowed?: Allowed) => Integrator;

export type FiniteProblem = TimedProblem<EvolvingProblem, EvolutionSettings>;

export const chainDiagram = ({ dims }: Mpo): NetworkEvent => ({
  type: 'network',
  iteration: 'measurement',
  quantity: 'energy',
  diagram: { shape: 'mps', sites: dims.length - 1, mpoDims: dims.slice(1, -1) },
});

function requireSpin(state: Mps, spin: number): void {
  const found = totalSpin(state);
  if (found !== spin / 2)
    throw new BadStart(
      `the start has ⟨S²⟩ = ${(found * (found + 1)).toPrecision(3)}, so its total spin is not ${spin / 2}; give Sz in place of S`,
    );
}

/** The state before `apply`, and those of its charges that `apply` and the other `actions` leave definite. */
export function* originOf(
  problem: FiniteProblem,
  context: Context,
  actions: readonly OperatorSum[],
): Solving<Origin & { definite: Sector }> {
  const { system, start, settings, randomKeys } = problem;
  // The trajectories of one model begin alike.
  const random = new Random(...((settings.trajectories ?? 1) > 1 ? randomKeys.with(-1, 0) : randomKeys), 'start');
  const search = { chi: settings.chi, cutoff: Math.min(settings.cutoff, START_CUTOFF), preliminary: false, random };
  const origin = context.origins?.get(start) ?? (yield* originState(start, system, search, context));
  context.origins?.set(start, origin);
  if (system.spin !== undefined && start.origin.kind !== 'ground') requireSpin(origin.state, system.spin);
  const state = problem.alternative ?? origin.state;
  const definite = state.space.sector.filter(({ quantity }) =>
    [start.apply ?? [], ...actions].every((action) => !Number.isNaN(definiteChange(quantity, action, system.sites))),
  );
  return { ...origin, state, definite };
}

/** A pure state, with its companions for the two-time correlations. */
export function* evolveFinite(
  problem: FiniteProblem,
  context: Context,
  schemes: readonly Scheme[],
  integrate: Integrate,
): Solving<Evolution> {
  const { system, drive, start, settings, observables, correlations } = problem;
  const { sites } = system;
  const firstMpo = buildMpo(system.hamiltonian, sites);
  yield chainDiagram(firstMpo);

  const course = yield* courseOf(problem, schemes);
  const stretches = course.legs.flat();
  const origin = yield* originOf(problem, context, [
    ...correlations.map(({ after }) => after),
    ...(drive.jumps?.fixed ?? []),
  ]);
  const sector = essential(yield* conservedPart(origin.definite, drive, stretches, sites), sites);
  const first = afterApply(origin.state, sector, start.apply);

  const others = new Map(yield* othersFor(observables, context)).set('start', first);
  const offsetAt = offsetPhase(drive, stretches);
  const losses = new Losses();
  const isPlain = yield* beganUncoupled(/^real time/);
  const integrator = (state: Mps, allowed: Allowed, log = losses.log): Integrator =>
    integrate(drive, state, log, course.scheme, isPlain ? 'plain' : allowed);
  const still =
    correlations.length > 0 && isStationary(problem)
      ? new StationaryState(first, stretches, () => integrator(first, 'singlet', () => {}))
      : undefined;
  const states = new CoEvolvedStates(first, correlations, integrator, still);
  let constant: { energy: number; means: Complex[] } | undefined;
  const observe = (time: number): Snapshot => {
    const [state, spectra, turn] = [states.main.state(), states.main.spectra(), still?.phaseAt(time) ?? ONE];
    const energy =
      constant?.energy ?? expectation(drive.varying ? buildMpo(hamiltonianAt(drive, time), sites) : firstMpo, state);
    const means =
      constant?.means ??
      expectationValues(
        state,
        observables.flatMap(({ probe, operators }) => (probe ? [] : operators)),
      );
    if (still) constant = { energy, means };
    const probed = { levels: [state], others, phase: times(offsetAt(time), turn), draw: [time, ...problem.randomKeys] };
    const values = {
      energy: single(energy),
      energy_per_site: single(energy / sites.length),
      ...truncationValues(spectra, losses),
      ...states.main.values?.(),
      ...measuredIn(dueAt(time, problem), () => [...means], probing(probed)),
    };
    const entries = states.correlate(state).map((own) => own.map((entry) => times(conjugate(turn), entry)));
    return { estimate: energy, spectra, values, correlations: entries };
  };
  const outcome = yield* evolve(
    {
      space: first.space,
      losses,
      coupling: couplingOf(problem),
      limit: settings,
      advance: (stretch) => states.advance(stretch),
      observe,
      kept: states.kept,
      basis: states.basis,
    },
    course,
    new History(system, correlations),
  );
  const diagnostics = [...origin.diagnostics, ...outcome.diagnostics];
  return {
    ...outcome,
    diagnostics,
    flaw: origin.flaw,
    symmetry: states.symmetry ?? symmetryOf(sector),
    state: () => states.main.state(),
  };
}
