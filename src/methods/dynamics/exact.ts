// Real time on the full vector.
import type { EvolvingProblem } from '../../language/evolving';
import type { Problem } from '../../language/method';
import { kernels } from '../../linalg/backend';
import { ZERO } from '../../linalg/complex';
import { imageOf, innerProduct, norm } from '../../linalg/operator';
import { Random } from '../../linalg/random';
import { isComplexSum, type OperatorSum } from '../../model/operator-sum';
import { definiteChange, reduced, type Sector } from '../../model/sector';
import { Space } from '../../model/space';
import { energyScales, hamiltonianAt, withoutOffset } from '../../model/system';
import { vectorAsMps } from '../../networks/from-vector';
import { sparseOperator, vectorExpectations } from '../../networks/sparse-operator';
import { SectorBasis, type StateVector, vectorSpectra } from '../../networks/state-vector';
import { inBasis, mpsAsVector } from '../../networks/to-vector';
import { nextLevel, withoutNoise } from '../ground-states/exact/exact';
import { fieldsOf } from '../loop';
import { othersFor, probing } from '../probes';
import { BadStart, type Context, type Outcome, type Solving, type Warning } from '../solver';
import { originState, preparing, ZERO_START } from '../start-state';
import { measuredIn, single } from '../values';
import { offsetPhase, stretchesOf } from './clock';
import { firstWithSameAction } from './companions';
import { conservedPart, essential } from './conserved';
import { type TimeSettings, typicalTerms } from './keys';
import { Losses } from './losses';
import { Propagator } from './propagator';
import { evolve, History, type Snapshot, truncationValues } from './timeline';

type ExactProblem = Problem<EvolvingProblem, TimeSettings>;

const GROUND_SETTINGS = { states: 1, tolerance: 1e-12, max_sweeps: 2000 };

/** A result this much shorter than the operator is large has been annihilated. */
const ANNIHILATED = 1e-10;

function* originVector(
  { start, system, randomKeys }: ExactProblem,
  context: Context,
): Solving<{ vector: StateVector; warnings: Warning[] }> {
  const random = new Random(...randomKeys, 'start');
  if (start.origin.kind !== 'ground') {
    const { state } = yield* originState(start, system, { chi: undefined, cutoff: 0, rough: false, random }, context);
    return { vector: mpsAsVector(state), warnings: [] };
  }
  const { hamiltonian } = start.origin;
  const [basis, complex] = [new SectorBasis(new Space(system.sites, start.sector)), isComplexSum(hamiltonian)];
  const operator = sparseOperator(basis, withoutOffset(hamiltonian), complex);
  const level = yield* preparing(
    nextLevel(operator, [], energyScales({ ...system, hamiltonian }), GROUND_SETTINGS, random),
  );
  const warnings = level.converged ? [] : [{ code: 'unconverged', message: 'start state: Lanczos did not converge' }];
  return { vector: { basis, complex, data: level.vector }, warnings };
}

/** The normalised sum|vector>. A vector lies in one sector, so the sum acts in the space of what it leaves alone. */
function applied(sum: OperatorSum, vector: StateVector): StateVector {
  const { sites, sector } = vector.basis.space;
  const basisOf = (totals: Sector): SectorBasis => new SectorBasis(new Space(sites, totals));
  const wide = inBasis(vector, basisOf(sector.filter(({ quantity }) => definiteChange(quantity, sum, sites) === 0)));
  const data = imageOf(sparseOperator(wide.basis, sum, true), wide.data);
  if (norm(data) <= ANNIHILATED * energyScales({ sites, hamiltonian: sum }).bound) throw new BadStart(ZERO_START);
  kernels().scale(1 / norm(data), data);
  const reached = sector
    .map(({ quantity, total }) => ({
      quantity,
      total: reduced(quantity, total + definiteChange(quantity, sum, sites)),
    }))
    .filter(({ total }) => !Number.isNaN(total));
  return inBasis({ ...wide, data }, basisOf(reached));
}

export function* exactInTime(problem: ExactProblem, context: Context): Solving<Outcome> {
  const { system, drive, start, settings, observables, correlations } = problem;
  const { sites } = system;
  yield {
    type: 'network',
    iteration: 'measurement',
    quantity: 'energy',
    diagram: { shape: 'vector', sites: sites.length },
  };
  const scales = energyScales({ sites, hamiltonian: typicalTerms(drive, settings) });
  const stretches = stretchesOf(settings, scales.largest);
  const origin = yield* originVector(problem, context);
  const first = start.apply ? applied(start.apply, origin.vector) : origin.vector;
  const shared = first.basis.space.sector.filter(({ quantity }) =>
    correlations.every(({ after }) => definiteChange(quantity, after, sites) === 0),
  );
  const space = new Space(sites, essential(yield* conservedPart(shared, drive, stretches, sites), sites));
  const basis = new SectorBasis(space);

  const vectors = [inBasis(first, basis).data];
  const places: number[] = [];
  for (const [k, same] of firstWithSameAction(correlations).entries()) {
    const acted = same < k ? undefined : imageOf(sparseOperator(basis, correlations[k].after, true), vectors[0]);
    places.push(acted ? (norm(acted) > 0 ? vectors.push(acted) - 1 : -1) : places[same]);
  }
  const others = new Map(yield* othersFor(observables, context)).set('start', inBasis(first, basis));
  const phaseAt = offsetPhase(drive, stretches);
  const [propagator, losses] = [new Propagator(basis, drive, scales.bound), new Losses()];
  const current = (): StateVector => ({ basis, complex: true, data: vectors[0] });
  const element = (sum: OperatorSum, ket: Float64Array | undefined): typeof ZERO =>
    ket ? innerProduct(vectors[0], imageOf(sparseOperator(basis, sum, true), ket), true) : ZERO;
  const observe = (time: number): Snapshot => {
    const spectra = vectorSpectra(current()).map(withoutNoise);
    const energy = element(hamiltonianAt(drive, time), vectors[0]).re;
    const values = {
      energy: single(energy),
      energy_per_site: single(energy / sites.length),
      ...truncationValues(spectra, losses),
      ...measuredIn(
        observables,
        (sums) => vectorExpectations(current(), sums),
        (measure) => probing({ levels: [current()], others, phase: phaseAt(time) })(measure),
      ),
    };
    const entries = correlations.map(({ operators }, k) => operators.map((sum) => element(sum, vectors[places[k]])));
    return { estimate: energy, spectra, values, correlations: entries };
  };
  const outcome = yield* evolve(
    {
      space,
      losses,
      limit: undefined,
      advance: (stretch) => propagator.advance(vectors, stretch),
      observe,
      kept: fieldsOf(vectors),
    },
    stretches,
    new History(system, correlations),
  );
  return { ...outcome, warnings: origin.warnings, vector: current(), state: () => vectorAsMps(current()) };
}
