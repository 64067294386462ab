import type { EvolvingProblem } from '../../language/evolving';
import { widestSpan } from '../../model/operator-sum';
import { symmetryOf } from '../../model/sector';
import type { QuantumSystem } from '../../model/system';
import { memberInAnyGauge, memberSpectra, uncoupled } from '../../networks/mps/coupled';
import type { Mps } from '../../networks/mps/mps';
import { type LossLog, VidalMps } from '../../networks/mps/vidal-mps';
import { KEEP_ALL } from '../../tensor/truncate';
import { keptChain } from '../loop';
import type { Context, Outcome, Solving } from '../solver';
import type { Integrator } from './co-evolved';
import { inShortSteps, type Scheme, SECOND_ORDER, type TimedProblem } from './course';
import type { TebdSettings } from './declarations';
import type { TrotterSettings } from './keys';
import { type Allowed, asMultiplet, hasCoupledGates, type Working } from './multiplet';
import { evolveMps } from './open';
import { Trotter } from './trotter';

export function trotterIntegrator(
  trotter: Trotter,
  system: QuantumSystem,
  start: Working,
  log: LossLog,
  allowed?: Allowed,
): Integrator {
  const { drive, settings } = trotter;
  const isChoice = system.spin === undefined || widestSpan(drive.fixed) > 2;
  const canCouple =
    settings.gates !== 'mpo' &&
    hasCoupledGates(drive.fixed, start.state.space.sites) &&
    !(isChoice && allowed === 'plain');
  const { state: first, limit, sz } = (canCouple && asMultiplet(system, drive, start, allowed)) || start;
  const chain = new VidalMps(first.space, first.tensors, KEEP_ALL);
  const state = (): Mps => uncoupled(chain.state, sz);
  return {
    advance: (stretch) => trotter.advance(chain, stretch, limit, log),
    symmetry: symmetryOf(first.space.sector),
    hasChosenSpin: isChoice && first.space.hasSpin,
    state,
    inAnyGauge: () => memberInAnyGauge(chain.state, sz),
    spectra: () => memberSpectra(chain, state, chain.spectra),
    logNorm: () => chain.logNorm,
    kept: keptChain(chain),
  };
}

/** At these phases it is about as accurate as the second order at the default step, or a few times more. */
const FOURTH_ORDER: Scheme = { order: 4, phase: 1.8, evenPhase: 1.2, cost: 6 };

/** With `gates: mpo`, a long step makes a wide operator. */
export function trotterSchemes({ order, gates }: Pick<TebdSettings, 'order' | 'gates'>): Scheme[] {
  if (order) return [order === '4' ? inShortSteps(FOURTH_ORDER) : { ...SECOND_ORDER, order: Number(order) }];
  return [gates === 'mpo' ? inShortSteps(FOURTH_ORDER) : FOURTH_ORDER, SECOND_ORDER];
}

export const splittingFor = ({ gates }: TebdSettings, { order }: Scheme): TrotterSettings => ({
  gates,
  order: String(order) as TrotterSettings['order'],
});

/** Real time on a finite lattice. */
export function tebd(problem: TimedProblem<EvolvingProblem, TebdSettings>, context: Context): Solving<Outcome> {
  const { settings } = problem;
  let trotter: Trotter | undefined;
  return evolveMps(problem, context, trotterSchemes(settings), (drive, state, log, scheme, allowed) => {
    trotter ??= new Trotter(drive, state.space, splittingFor(settings, scheme), false, context.threads);
    return trotterIntegrator(trotter, problem.system, { state, limit: settings }, log, allowed);
  });
}
