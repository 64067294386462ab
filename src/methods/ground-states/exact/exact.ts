import type { Problem } from '../../../language/method';
import type { QuantumProblem } from '../../../language/quantum';
import { kernels } from '../../../linalg/backend';
import { Lanczos } from '../../../linalg/lanczos';
import { type LinearOperator, norm, withPenalty } from '../../../linalg/operator';
import { Random } from '../../../linalg/random';
import { isComplexSum } from '../../../model/operator-sum';
import { Space } from '../../../model/space';
import { type EnergyScales, energyScales, withoutOffset } from '../../../model/system';
import { vectorAsMps } from '../../../networks/from-vector';
import { sparseOperator } from '../../../networks/sparse-operator';
import { SectorBasis, vectorSpectra } from '../../../networks/state-vector';
import { sortedValues, type Spectrum } from '../../../tensor/truncate';
import { bondView } from '../../bond-view';
import { fault } from '../../convergence/diagnostics';
import { ROUNDING } from '../../estimates/bars';
import { levelBars } from '../../estimates/eigenstates';
import { fieldsOf, resumable } from '../../loop';
import type { Context, Outcome, Solving } from '../../solver';
import { othersOfSearch } from '../../start-state';
import { valuesOf } from '../values';
import { basisSize, type ExactSettings } from './declaration';

/** Schmidt values below this are the error of the vector and of the Gram matrices. */
const SMALLEST_SCHMIDT_VALUE = 1e-7;

interface Level {
  readonly vector: Float64Array;
  readonly energy: number;
  readonly variance: number;
  readonly converged: boolean;
}

/**
 * The lowest state outside those found. One Krylov space holds only one member of a degenerate level, so each state
 * has a search of its own from a fresh random vector, with the earlier ones lifted above the spectrum.
 */
function* searchLevel(
  hamiltonian: LinearOperator,
  found: readonly Level[],
  scales: EnergyScales,
  settings: ExactSettings,
  random: Random,
): Solving<Level> {
  const lifted = withPenalty(
    hamiltonian,
    found.map(({ vector }) => vector),
    2.5 * scales.bound,
  );
  const goal = Math.max(settings.tolerance * scales.typical, 10 * Number.EPSILON * scales.bound);
  const capacity = basisSize(hamiltonian.length);
  const stage = settings.states > 1 ? `level ${found.length}` : '';
  const workspace = kernels().workspace();
  try {
    const lanczos = new Lanczos(lifted, random.fill(new Float64Array(lifted.length)), workspace, {
      capacity,
      restarts: true,
    });
    for (let number = 1; number <= settings.max_sweeps && lanczos.residual > goal; number++) {
      do {
        lanczos.step();
        const done = Math.min(
          1,
          Math.max(0, Math.log(lanczos.residual / scales.bound) / Math.log(goal / scales.bound)),
        );
        const fraction = (found.length + done) / settings.states;
        yield {
          type: 'step',
          stage,
          activity: `Lanczos step ${lanczos.steps}`,
          fraction,
          estimate: lanczos.value + scales.offset,
        };
      } while (lanczos.residual > goal && !lanczos.isFull);
      yield {
        type: 'sweep',
        stage,
        number,
        estimate: lanczos.value + scales.offset,
        discardedWeight: 0,
        chi: undefined,
        cutoff: 0,
        bonds: [],
      };
    }
    const vector = lanczos.vector();
    const image = workspace.take(vector.length);
    hamiltonian.apply(vector, image);
    const energy = kernels().dot(vector, image);
    kernels().axpy(-energy, vector, image);
    return { vector, energy: energy + scales.offset, variance: norm(image) ** 2, converged: lanczos.residual <= goal };
  } finally {
    workspace.release();
  }
}

/** A checkpoint holds the levels that are found, but not the Krylov basis, which is many times larger. */
export function* nextLevel(...search: Parameters<typeof searchLevel>): Solving<Level> {
  const at: { level?: Level } = {};
  const loop = yield* resumable('Lanczos', [fieldsOf(at)], { random: search[4] });
  at.level ??= yield* searchLevel(...search);
  yield loop.close;
  return at.level;
}

export const withoutNoise = (spectrum: Spectrum): Spectrum =>
  spectrum.map(({ charge, values }) => ({ charge, values: values.filter((value) => value > SMALLEST_SCHMIDT_VALUE) }));

export function* exact(problem: Problem<QuantumProblem, ExactSettings>, context: Context): Solving<Outcome> {
  const { system, measures, settings, randomKeys } = problem;
  const others = yield* othersOfSearch(problem, context);
  const space = new Space(system.sites, system.sector);
  yield {
    type: 'network',
    iteration: 'restart',
    quantity: 'energy',
    diagram: { shape: 'vector', sites: space.sites.length },
  };
  const basis = new SectorBasis(space);
  const complex = isComplexSum(system.hamiltonian);
  const hamiltonian = sparseOperator(basis, withoutOffset(system.hamiltonian), complex);
  const [scales, random] = [energyScales(system), new Random(...randomKeys, 'exact')];
  const levels: Level[] = [];
  while (levels.length < settings.states) levels.push(yield* nextLevel(hamiltonian, levels, scales, settings, random));
  levels.sort((a, b) => a.energy - b.energy);

  yield { type: 'measuring' };
  const states = levels.map(({ vector }) => ({ basis, complex, data: vector }));
  const spectra = vectorSpectra(states[0]);
  const significant = spectra.map(withoutNoise);
  yield { type: 'state', bonds: significant.map((spectrum, cut) => bondView(space, cut, spectrum, 0)) };
  const converged = levels.every((level) => level.converged);
  const message = `Lanczos did not reach the tolerance in ${settings.max_sweeps} restarts; raise max_sweeps`;
  const findings = {
    energies: levels.map(({ energy }) => energy),
    variance: levels[0].variance,
    spectra,
    discardedWeight: 0,
    chi: Math.max(1, ...significant.map((spectrum) => sortedValues(spectrum).length)),
  };
  const values = valuesOf({ ...findings, lattice: system.lattice, probed: { levels: states, others } }, measures);
  const residuals = levels.map(({ variance }) => Math.sqrt(variance) / scales.typical);
  const excesses = residuals.map((residual) => scales.typical * (residual ** 2 + ROUNDING));
  return {
    diagnostics: converged ? [] : [fault('unconverged', message)],
    values,
    estimate: () =>
      levelBars(
        values,
        measures,
        space.sites.length,
        excesses,
        residuals.map((one) => one + ROUNDING),
      ),
    vector: states[0],
    state: () => vectorAsMps(states[0]),
  };
}
