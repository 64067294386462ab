import type { Problem } from '../../../language/method';
import type { QuantumProblem } from '../../../language/quantum';
import { Random } from '../../../linalg/random';
import { symmetryOf } from '../../../model/sector';
import { INERT_SITE } from '../../../model/sites';
import { memberSpectra, uncoupled } from '../../../networks/mps/coupled';
import { largestBond, mostStates, type Mps, schmidtSpectra } from '../../../networks/mps/mps';
import { once } from '../../../tensor/cache';
import type { Spectrum } from '../../../tensor/truncate';
import { bondView } from '../../bond-view';
import { shortOf } from '../../convergence/accuracy';
import type { Diagnostic } from '../../convergence/diagnostics';
import { extrapolation } from '../../convergence/extrapolation';
import { aside, ESTIMATING } from '../../estimates/aside';
import { measuredLevels } from '../../estimates/eigenstates';
import { type Probed, withOperators } from '../../probes';
import type { Bars, Context, Outcome, Report, Solving, Value } from '../../solver';
import { othersOfSearch, searchStart } from '../../start-state';
import { single } from '../../values';
import { bestOrder } from '../reorder/reorder';
import { entanglementValues, measuredOn, spinValues, valuesOf } from '../values';
import { settingsFor } from './accuracy';
import { closeLevels } from '../verdict';
import type { DmrgKeys } from './declaration';
import { dmrgBars } from './errors';
import { excessOf } from './excess';
import { stagesOf, weightsOf } from './extrapolate';
import { byHiddenSymmetry } from './hidden-symmetry';
import type { Guide } from './level';
import { refined } from './refine';
import { lowestLevels, searchFor } from './search';
import { judged } from './standing';
import { beaten, verdictOn } from './verdict';

/** The density-matrix renormalisation group. */
export function* dmrg(problem: Problem<QuantumProblem, DmrgKeys>, context: Context, guide?: Guide): Solving<Outcome> {
  const settings = settingsFor(problem.settings, problem.system);
  const random = new Random(...problem.randomKeys, 'dmrg');
  // A lone site is given a partner with one state, so that there are two to update. Its search needs no start.
  const { length } = problem.system.sites;
  const given = length > 1 ? problem.system : { ...problem.system, sites: [...problem.system.sites, INERT_SITE] };
  const findStart = function* (): Solving<Mps | undefined> {
    return length > 1 ? yield* searchStart(problem, settings, random, context) : undefined;
  };
  const others = yield* othersOfSearch(problem, context);
  const ordering =
    settings.reorder && (yield* bestOrder({ ...given, spin: undefined }, settings.reorder, yield* findStart(), random));
  const system = { ...(ordering?.system ?? given), spin: given.spin };
  const asWritten = { ...searchFor(system, settings, random), guide };
  yield {
    type: 'network',
    iteration: 'sweep',
    quantity: 'energy',
    diagram: {
      shape: 'mps',
      sites: system.sites.length,
      mpoDims: asWritten.mpo.dims.slice(1, -1),
      ...ordering?.drawing,
    },
  };
  const start = ordering ? ordering.state : yield* findStart();
  const hidden = start ? undefined : yield* byHiddenSymmetry(system, asWritten);
  const { search, plain } = hidden ?? { search: asWritten, plain: uncoupled };
  const found = hidden?.levels ?? (yield* lowestLevels(system, search, start));
  const { levels, coarser } = guide && settings.accuracy ? yield* refined(search, found) : { levels: found };
  const [lowest] = levels;
  const stages = settings.extrapolate ? yield* stagesOf(search, levels) : [];

  yield { type: 'measuring' };
  const [{ state }, members] = [lowest, new WeakMap<Mps, Mps>()];
  const memberOf = (level: Mps): Mps => once(members, level, () => plain(level));
  const spectraOf = (level: Mps, own?: Spectrum[]): Spectrum[] =>
    length > 1 ? memberSpectra(level, memberOf, own) : [];
  const drawn = schmidtSpectra(state);
  const spectra = spectraOf(state, drawn);
  const { largestDiscarded: discardedWeight, discarded, chi } = lowest.schedule.last;
  yield { type: 'state', bonds: drawn.map((spectrum, cut) => bondView(state.space, cut, spectrum, discarded[cut])) };
  const measures = problem.measures.map((measure) => (ordering ? withOperators(measure, ordering.placed) : measure));
  const probedOn = (own: readonly { state: Mps }[]): Probed => ({
    levels: own.map((level) => (measures.length > 0 ? memberOf(level.state) : level.state)),
    others,
    comparable: ordering && ((level): Mps | undefined => ordering.restored(level as Mps)),
  });
  const energies = levels.map(({ energy }) => energy + search.scales.offset);
  const findings = {
    energies,
    variance: lowest.variance(),
    spectra,
    discardedWeight,
    chi: state.space.hasSpin ? mostStates(state) : chi,
  };
  const values = valuesOf({ ...findings, lattice: system.lattice, probed: probedOn(levels) }, measures);
  Object.assign(
    values,
    spinValues(
      problem.system,
      levels.map((level) => level.state),
    ),
  );
  if (system.spin !== undefined) values.multiplets = single(largestBond(state));
  if (ordering) delete values.central_charge;
  const weights = weightsOf(stages.map(([own]) => own));
  const points = stages.map((own, k) => ({
    chi: own[0].schedule.last.chi,
    weight: weights[k],
    values:
      own === levels
        ? values
        : { energy: single(own[0].energy + search.scales.offset), ...measuredOn(probedOn(own), measures) },
  }));
  const line = stages.length > 0 ? extrapolation(points, ['energy', ...measures.map(({ name }) => name)]) : undefined;
  const all = { ...values, ...ordering?.values, ...line?.values };
  const valuesIn = (own: readonly { state: Mps }[]): Record<string, Value> => ({
    ...entanglementValues(spectraOf(own[0].state), system.lattice),
    ...measuredOn(probedOn(own), measures),
  });
  const isFixed = settings.sweeps !== undefined;
  const short = (error: number): Diagnostic[] =>
    shortOf(settings.accuracy, 'energy', error, lowest.schedule.isAtLimit ? chi : undefined);
  function* estimate(report: Report): Solving<Bars> {
    const tested = isFixed ? yield* aside(judged(search, levels), ESTIMATING, false) : levels;
    report(...tested.flatMap((level, k) => (k < measuredLevels(measures) ? closeLevels(level.neighbours) : [])));
    if (isFixed) report(...tested.flatMap((level) => beaten(level, isFixed)));
    const searched = {
      search,
      levels: tested,
      sites: length,
      values: all,
      measures,
      coarser: stages[0] ?? coarser,
      valuesIn,
    };
    const bars = yield* dmrgBars(searched);
    report(...short(Number(bars.energy)));
    return { ...line?.bars(bars), ...bars };
  }
  return {
    diagnostics: [
      ...levels.flatMap((level) => verdictOn(level, search)),
      ...(problem.skipsErrors ? short(excessOf(lowest, search.scales).whole) : []),
    ],
    isFixed,
    values: all,
    estimate,
    symmetry: symmetryOf(state.space.sector),
    multiplet: state.space.hasSpin && length > 1 && !ordering ? state : undefined,
    state: () => (length === 1 ? undefined : ordering ? ordering.restored(memberOf(state)) : memberOf(state)),
  };
}
