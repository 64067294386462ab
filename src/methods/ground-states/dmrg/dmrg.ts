import type { Problem } from '../../../language/method';
import type { QuantumProblem } from '../../../language/quantum';
import { Random } from '../../../linalg/random';
import { describeSector, unfixedQuantities } from '../../../model/sector';
import { INERT_SITE } from '../../../model/sites';
import { Space } from '../../../model/space';
import { energyScales, type QuantumSystem, type StartState, withoutOffset } from '../../../model/system';
import { applyMpo } from '../../../networks/apply';
import { expectationValues } from '../../../networks/measure';
import { buildMpo } from '../../../networks/mpo-builder';
import { type Mps, productState, schmidtSpectra } from '../../../networks/mps';
import { reinterpreted } from '../../../networks/reinterpret';
import { bondView } from '../../bond-view';
import { BadStart, type Context, type Outcome, type Solving, worstOf } from '../../solver';
import { valuesOf } from '../values';
import type { DmrgSettings } from './declaration';
import { levelsOf, randomStart } from './ladder';
import type { Level, Search } from './level';
import { SectorSearch } from './sector-search';
import { verdictOn } from './verdict';

function searchFor(system: QuantumSystem, settings: DmrgSettings, random: Random): Search {
  return {
    mpo: buildMpo(withoutOffset(system.hamiltonian), system.sites),
    scales: energyScales(system),
    settings,
    random,
    rough: false,
  };
}

function lowestLevels(
  { hamiltonian, sites, sector }: QuantumSystem,
  search: Search,
  start: Mps | undefined,
): Solving<Level[]> {
  const space = start?.space ?? new Space(sites, sector);
  const free = search.settings.sweeps === undefined ? unfixedQuantities(hamiltonian, sites, sector) : [];
  return free.length > 0 ? new SectorSearch(search, space, free).levels(start) : levelsOf(search, space, start);
}

function storedIn(space: Space, stored: Mps, file: string): Mps {
  const { sites, sector } = stored.space;
  if (sites.length !== space.sites.length || sites.some(({ name }, i) => name !== space.sites[i].name)) {
    throw new BadStart(`the state of ${file} is on other sites: ${sites.length} of kind ${sites[0].name}`);
  }
  if (
    !space.sector.every(({ quantity, total }) => sector.some((own) => own.quantity === quantity && own.total === total))
  ) {
    throw new BadStart(
      `the state of ${file} has ${describeSector(sector) || 'no sector'}, but ${describeSector(space.sector)} is needed`,
    );
  }
  return reinterpreted(stored, space);
}

function* startState(
  { origin, sector, apply }: StartState,
  system: QuantumSystem,
  search: Search,
  context: Context,
): Solving<Mps> {
  const space = new Space(system.sites, sector);
  let state: Mps;
  if (origin.kind === 'ground') {
    const other = { ...system, sector, hamiltonian: origin.hamiltonian };
    const settings = {
      ...search.settings,
      states: 1,
      sweeps: undefined,
      noise: undefined,
      chi: origin.chi ? [origin.chi] : search.settings.chi?.slice(-1),
    };
    const [ground] = yield* lowestLevels(
      other,
      { ...searchFor(other, settings, search.random), rough: true },
      undefined,
    );
    state = reinterpreted(ground.state, space);
  } else if (origin.kind === 'from') state = storedIn(space, yield* context.storedState(origin.file), origin.file);
  else state = origin.kind === 'product' ? productState(space, origin.states) : randomStart(search, space);
  if (!apply) return state;
  const applied = applyMpo(buildMpo(apply, system.sites), state, energyScales({ ...system, hamiltonian: apply }).bound);
  if (!applied) throw new BadStart('the operator under apply turns this state into zero');
  return applied;
}

/** The density-matrix renormalisation group, with two-site updates. */
export function* dmrg(problem: Problem<QuantumProblem, DmrgSettings>, context: Context): Solving<Outcome> {
  // A lone site is given a partner with one state, so that there are two to update. Its search needs no start.
  const { length } = problem.system.sites;
  const system = length > 1 ? problem.system : { ...problem.system, sites: [...problem.system.sites, INERT_SITE] };
  const search = searchFor(system, problem.settings, new Random(...problem.randomKeys, 'dmrg'));
  yield {
    type: 'network',
    iteration: 'sweep',
    quantity: 'energy',
    diagram: { shape: 'mps', sites: system.sites.length, mpoDims: search.mpo.dims.slice(1, -1) },
  };
  const start = problem.start && length > 1 ? yield* startState(problem.start, system, search, context) : undefined;
  const levels = yield* lowestLevels(system, search, start);

  yield { type: 'measuring' };
  const [lowest] = levels;
  const { state } = lowest;
  const spectra = length > 1 ? schmidtSpectra(state) : [];
  const { largestDiscarded: discardedWeight, discarded, chi } = lowest.schedule.last;
  yield { type: 'state', bonds: spectra.map((spectrum, cut) => bondView(state.space, cut, spectrum, discarded[cut])) };
  const verdicts = levels.map((level) => verdictOn(level, search));
  const findings = {
    energies: levels.map(({ energy }) => energy + search.scales.offset),
    variance: lowest.variance(),
    spectra,
    discardedWeight,
    chi,
  };
  return {
    status: worstOf(verdicts.map(({ status }) => status)),
    warnings: verdicts.flatMap(({ warnings }) => warnings),
    values: valuesOf(
      { ...findings, expectations: (level, sums) => expectationValues(levels[level].state, sums) },
      problem.measures,
    ),
    state: () => (length > 1 ? state : undefined),
  };
}
