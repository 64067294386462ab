import type { Problem } from '../../language/method';
import type { QuantumProblem } from '../../language/quantum';
import { Random } from '../../linalg/random';
import { unfixedQuantities } from '../../model/sector';
import { Space } from '../../model/space';
import { energyScales, withoutOffset } from '../../model/system';
import { expectation } from '../../networks/environments/environment';
import { buildMpo } from '../../networks/mpo/builder';
import { definiteCharges } from '../../networks/measures/charges';
import { type Mps, randomState } from '../../networks/mps/mps';
import { reinterpreted } from '../../networks/mps/reinterpret';
import { VidalMps } from '../../networks/mps/vidal-mps';
import { amplitudeOf, errorFromVariance, levelBars, softAmplitudeOf } from '../estimates/eigenstates';
import { RANDOM_CHI } from '../ground-states/dmrg/level';
import { varianceOf } from '../ground-states/dmrg/variance';
import { valuesOf } from '../ground-states/values';
import { type Claim, Witness } from '../ground-states/witness';
import type { Bars, Context, Outcome, Report, Solving } from '../solver';
import { othersOfSearch, searchStart } from '../start-state';
import { cool, type Cooled } from './cooling';
import type { ImaginarySettings } from './declarations';
import { bondViews, largestDim } from './timeline';

/** The lowest state with the charges of the start, on a finite lattice. */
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
  const given = yield* searchStart(problem, settings, random, context);
  function* cooled(
    start: Mps,
    rivalEnergy?: number,
  ): Solving<Cooled & Claim & { chain: VidalMps; unsettled: number; variance: number | undefined }> {
    const chain = new VidalMps(start.space, start.tensors);
    const cooling = yield* cool(chain, system, settings, () => expectation(mpo, chain.state) + offset, sites.length, {
      rivalEnergy,
      threads: context.threads,
    });
    const energy = expectation(mpo, chain.state);
    const variance = varianceOf({ hamiltonian: system.hamiltonian, mpo }, chain.state, energy);
    const { steps, truncation } = cooling.excess;
    const error = Math.max(
      sites.length * steps,
      errorFromVariance(variance, energy, typical) || sites.length * truncation,
    );
    return { ...cooling, chain, energy, variance, error, unsettled: sites.length * steps };
  }
  const space = given?.space ?? new Space(sites, system.sector);
  // Cooling keeps the charges of its start, whether or not the file names them.
  const kept = given ? definiteCharges(given, unfixedQuantities(system.hamiltonian, sites, system.sector)) : [];
  const witness = yield* Witness.of({ ...system, sector: [...system.sector, ...kept] }, 1);
  const start = given ?? witness.asProduct(space) ?? randomState(space, RANDOM_CHI, random, mpo.complex);
  const { lowest } = witness;
  let found = yield* cooled(start, lowest && lowest.energy + offset);
  const better = found.hasGivenUp ? lowest!.state : witness.betterThan(found, 0);
  const again = better && (yield* cooled(reinterpreted(better, space)));
  if (again && (found.hasGivenUp || again.energy < found.energy)) found = again;
  const { chain, diagnostics, losses, energy, variance } = found;

  yield { type: 'measuring' };
  const { state, spectra } = chain;
  yield { type: 'state', bonds: bondViews(state.space, spectra, losses.recent) };
  const findings = {
    energies: [energy + offset],
    variance,
    spectra,
    discardedWeight: losses.largestRecent,
    chi: largestDim(spectra),
  };
  const values = valuesOf({ ...findings, lattice: system.lattice, probed: { levels: [state], others } }, measures);
  const estimate = (report: Report): Bars => {
    const amplitude = Math.max(amplitudeOf(found.error, witness.gap), softAmplitudeOf(found.unsettled, witness.gap));
    const bars = levelBars(values, measures, sites.length, [found.error], [amplitude]);
    return witness.widened(bars, [found], { values, measures, others }, report);
  };
  return { diagnostics, values, estimate, state: () => state };
}
