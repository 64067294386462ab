import type { Problem } from '../../../language/method';
import type { QuantumProblem } from '../../../language/quantum';
import { Random } from '../../../linalg/random';
import { INERT_SITE } from '../../../model/sites';
import { expectationValues } from '../../../networks/measure';
import { type Mps, schmidtSpectra } from '../../../networks/mps';
import { bondView } from '../../bond-view';
import type { Context, Outcome, Solving } from '../../solver';
import { searchStart } from '../../start-state';
import { single } from '../../values';
import { bestOrder } from '../reorder/reorder';
import { type Findings, valuesOf } from '../values';
import { summedUp } from '../verdict';
import type { DmrgSettings } from './declaration';
import { extrapolatedEnergy } from './extrapolate';
import { lowestLevels, searchFor } from './search';
import { verdictOn } from './verdict';

/** The density-matrix renormalisation group. */
export function* dmrg(problem: Problem<QuantumProblem, DmrgSettings>, context: Context): Solving<Outcome> {
  const { settings } = problem;
  const random = new Random(...problem.randomKeys, 'dmrg');
  // A lone site is given a partner with one state, so that there are two to update. Its search needs no start.
  const { length } = problem.system.sites;
  const given = length > 1 ? problem.system : { ...problem.system, sites: [...problem.system.sites, INERT_SITE] };
  const findStart = function* (): Solving<Mps | undefined> {
    return length > 1 ? yield* searchStart(problem, settings, random, context) : undefined;
  };
  const ordering = settings.reorder && (yield* bestOrder(given, settings.reorder, yield* findStart(), random));
  const system = ordering?.system ?? given;
  const search = searchFor(system, settings, random);
  yield {
    type: 'network',
    iteration: 'sweep',
    quantity: 'energy',
    diagram: { shape: 'mps', sites: system.sites.length, mpoDims: search.mpo.dims.slice(1, -1), ...ordering?.drawing },
  };
  const levels = yield* lowestLevels(system, search, ordering ? ordering.state : yield* findStart());
  const [lowest] = levels;
  const extrapolation = settings.extrapolate ? yield* extrapolatedEnergy(search, lowest) : undefined;

  yield { type: 'measuring' };
  const { state } = lowest;
  const spectra = length > 1 ? schmidtSpectra(state) : [];
  const { largestDiscarded: discardedWeight, discarded, chi } = lowest.schedule.last;
  yield { type: 'state', bonds: spectra.map((spectrum, cut) => bondView(state.space, cut, spectrum, discarded[cut])) };
  const verdicts = levels.map((level) => verdictOn(level, search));
  const findings: Findings = {
    energies: levels.map(({ energy }) => energy + search.scales.offset),
    variance: lowest.variance(),
    spectra,
    discardedWeight,
    chi,
    expectations: (level, sums) => expectationValues(levels[level].state, ordering ? sums.map(ordering.placed) : sums),
  };
  return {
    ...summedUp(verdicts),
    values: {
      ...valuesOf(findings, problem.measures),
      ...(extrapolation === undefined ? {} : { energy_extrapolated: single(extrapolation + search.scales.offset) }),
      ...ordering?.values,
    },
    state: () => (length === 1 ? undefined : ordering ? ordering.restored(state) : state),
  };
}
