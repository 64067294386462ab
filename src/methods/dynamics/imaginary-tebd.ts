import type { Problem } from '../../language/method';
import type { QuantumProblem } from '../../language/quantum';
import { Random } from '../../linalg/random';
import { Space } from '../../model/space';
import { energyScales, withoutOffset } from '../../model/system';
import { expectation } from '../../networks/environment';
import { buildMpo } from '../../networks/mpo-builder';
import { randomState } from '../../networks/mps';
import { SchmidtChain } from '../../networks/schmidt-chain';
import { squaredNorm } from '../../networks/variance';
import { barsFromExcess, errorFromVariance } from '../estimates/eigenstates';
import { RANDOM_CHI } from '../ground-states/dmrg/ladder';
import { valuesOf } from '../ground-states/values';
import type { Bars, Context, Outcome, Solving } from '../solver';
import { othersOfSearch, searchStart } from '../start-state';
import { cool } from './cooling';
import type { ImaginarySettings } from './declarations';
import { bondViews, largestDim } from './timeline';

/** The lowest state that the start has a part in, on a finite lattice. */
export function* imaginaryTebd(
  problem: Problem<QuantumProblem, ImaginarySettings>,
  context: Context,
): Solving<Outcome> {
  const { system, settings, measures } = problem;
  const { sites } = system;
  const [mpo, { offset, typical }] = [buildMpo(withoutOffset(system.hamiltonian), sites), energyScales(system)];
  const diagram = { shape: 'mps', sites: sites.length, mpoDims: mpo.dims.slice(1, -1) } as const;
  yield { type: 'network', iteration: 'check', quantity: 'energy', diagram };
  const others = yield* othersOfSearch(problem, context);
  const random = new Random(...problem.randomKeys, 'start');
  const start =
    (yield* searchStart(problem, settings, random, context)) ??
    randomState(new Space(sites, system.sector), RANDOM_CHI, random, mpo.complex);
  const chain = new SchmidtChain(start.space, start.tensors);
  const { diagnostics, losses, excess } = yield* cool(
    chain,
    system,
    settings,
    () => expectation(mpo, chain.state) + offset,
    sites.length,
  );

  yield { type: 'measuring' };
  const { state, spectra } = chain;
  yield { type: 'state', bonds: bondViews(state.space, spectra, losses.recent) };
  const [energy, square] = [expectation(mpo, state), squaredNorm(mpo, state)];
  const findings = {
    energies: [energy + offset],
    variance: square === undefined ? undefined : Math.max(0, square - energy * energy),
    spectra,
    discardedWeight: losses.largestRecent,
    chi: largestDim(spectra),
  };
  const values = valuesOf({ ...findings, lattice: system.lattice, probed: { levels: [state], others } }, measures);
  const whole = Math.max(
    sites.length * excess.steps,
    errorFromVariance(findings.variance, energy, typical) || sites.length * excess.truncation,
  );
  const estimate = (): Bars => barsFromExcess(values, measures, sites.length, [whole], typical);
  return { diagnostics, values, estimate, state: () => state };
}
