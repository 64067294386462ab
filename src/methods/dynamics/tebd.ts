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
import { type Scheme, SECOND_ORDER, type TimedProblem } from './course';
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

/** At this phase Suzuki's five steps are as accurate as second-order ones at the default step. */
const FOURTH_ORDER: Scheme = { order: 4, phase: 1.5, cost: 5 };

export const trotterSchemes = ({ order }: Pick<TebdSettings, 'order'>): Scheme[] =>
  order === '4' ? [FOURTH_ORDER] : order ? [{ ...SECOND_ORDER, order: Number(order) }] : [FOURTH_ORDER, SECOND_ORDER];

export const splittingFor = ({ gates }: TebdSettings, { order }: Scheme): TrotterSettings => ({
  gates,
  order: String(order) as TrotterSettings['order'],
});

/** Real time on a finite lattice. */
export function tebd(problem: TimedProblem<EvolvingProblem, TebdSettings>, context: Context): Solving<Outcome> {
  const { settings } = problem;
  let trotter: Trotter | undefined;
  return evolveMps(problem, context, trotterSchemes(settings), (drive, state, log, scheme, allowed) => {
    trotter ??= new Trotter(drive, state.space, splittingFor(settings, scheme), false);
    return trotterIntegrator(trotter, problem.system, { state, limit: settings }, log, allowed);
  });
}
