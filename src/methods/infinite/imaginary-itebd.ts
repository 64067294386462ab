// The ground state of an infinite lattice by time-evolving block decimation in imaginary time.
import type { InfiniteProblem } from '../../language/infinite';
import type { Problem } from '../../language/method';
import { Random } from '../../linalg/random';
import { energyScales } from '../../model/system';
import { SchmidtChain } from '../../networks/schmidt-chain';
import { cool } from '../dynamics/cooling';
import type { ImaginarySettings } from '../dynamics/declarations';
import { ROUNDING } from '../estimates/bars';
import { levelBars } from '../estimates/eigenstates';
import type { Bars, Context, Outcome, Solving } from '../solver';
import { enlarged } from './cell';
import { copiesFor, networkOf } from './itebd';
import { energyPerSite } from './search';
import { followedChain, startChain } from './start';
import { cellValues } from './values';

export function* imaginaryItebd(
  problem: Problem<InfiniteProblem, ImaginarySettings>,
  context: Context,
): Solving<Outcome> {
  const { settings, measures } = problem;
  const system = enlarged(problem.system, copiesFor(problem, problem.system.hamiltonian, settings));
  yield networkOf(system.sites.length, 'check');
  const random = new Random(...problem.randomKeys, 'start');
  const followed = followedChain(context, system);
  const start =
    followed ?? (yield* startChain(problem.start, system, { ...settings, chi: settings.chi.at(-1) }, random)).chain;
  const cooling = new SchmidtChain(start.space, start.tensors);
  const canonical = (): SchmidtChain => new SchmidtChain(cooling.space, cooling.tensors);
  const { diagnostics, losses, excess } = yield* cool(
    cooling,
    system,
    settings,
    () => energyPerSite(canonical(), system.hamiltonian),
    1,
  );

  yield { type: 'measuring' };
  const chain = canonical();
  const energy = energyPerSite(chain, system.hamiltonian);
  const findings = { chain, energy, discarded: losses.recent, measures, resumed: followed !== undefined };
  const found = yield* cellValues(findings, problem, context, random);
  const { typical } = energyScales(system);
  const whole = excess.steps + excess.truncation + ROUNDING * typical;
  // The error of the step is in every cell alike, so all of its amplitude shows.
  const estimate = (): Bars => levelBars(found.values, measures, 1, [whole], [Math.sqrt(whole / typical)]);
  return { diagnostics, ...found, estimate };
}
