import type { EvolvingProblem } from '../../language/evolving';
import type { Problem } from '../../language/method';
import type { Mps } from '../../networks/mps';
import { type LossLog, SchmidtChain } from '../../networks/schmidt-chain';
import type { Truncation } from '../../tensor/truncate';
import { fieldsOf } from '../loop';
import type { Context, Outcome, Solving } from '../solver';
import type { Integrator } from './companions';
import type { TebdSettings } from './declarations';
import { evolveFinite } from './finite';
import { Trotter } from './trotter';

export function trotterIntegrator(
  trotter: Trotter,
  { space, tensors }: Mps,
  limit: Truncation,
  log: LossLog,
): Integrator {
  const chain = new SchmidtChain(space, tensors, { chi: Infinity, cutoff: 0 });
  return {
    advance: (stretch) => trotter.advance(chain, stretch, limit, log),
    state: () => chain.state,
    spectra: () => chain.spectra,
    kept: fieldsOf(chain),
  };
}

/** Real time on a finite lattice. */
export function tebd(problem: Problem<EvolvingProblem, TebdSettings>, context: Context): Solving<Outcome> {
  const { drive, settings } = problem;
  let trotter: Trotter | undefined;
  return evolveFinite(problem, context, (start, log) =>
    trotterIntegrator((trotter ??= new Trotter(drive, start.space, settings, false)), start, settings, log),
  );
}
