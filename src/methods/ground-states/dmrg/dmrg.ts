import type { Problem } from '../../../language/method';
import type { QuantumProblem } from '../../../language/quantum';
import { Random } from '../../../linalg/random';
import { INERT_SITE } from '../../../model/sites';
import { expectationValues } from '../../../networks/measure';
import { schmidtSpectra } from '../../../networks/mps';
import { bondView } from '../../bond-view';
import { type Context, type Outcome, type Solving, worstOf } from '../../solver';
import { searchStart } from '../../start-state';
import { valuesOf } from '../values';
import type { DmrgSettings } from './declaration';
import { lowestLevels, searchFor } from './search';
import { verdictOn } from './verdict';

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
  const start = length > 1 ? yield* searchStart(problem, search.settings, search.random, context) : undefined;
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
