// The ground state of an infinite lattice, by any algorithm that converges a cell.
import type { InfiniteProblem } from '../../language/infinite';
import type { Problem } from '../../language/method';
import { Random } from '../../linalg/random';
import { MomentumBasis } from '../../model/momentum';
import { reduced, symmetryOf } from '../../model/sector';
import type { Quantity } from '../../model/sites';
import { energyScales, type Measure, type QuantumSystem } from '../../model/system';
import type { VidalMps } from '../../networks/mps/vidal-mps';
import { AIM, shortOf } from '../convergence/accuracy';
import { type Diagnostic, hasFault, within } from '../convergence/diagnostics';
import type { Values } from '../estimates/bars';
import type { NetworkEvent } from '../events';
import { beganUncoupled } from '../loop';
import type { Bars, Context, Outcome, Report, Solving } from '../solver';
import { single } from '../values';
import { settingsFor } from './accuracy';
import { averaged, enlarged } from './cell';
import type { IdmrgKeys } from './declarations';
import { haldaneIndex, ringMomenta } from './edge-symmetries';
import { cellBars, spanning } from './errors';
import { extrapolatedCell, type Stage, stagesOf } from './extrapolate';
import { comparePhases, patienceOf, type Phases, remarkOnCell, singletOf, verdictOnPhase } from './phases';
import { cellMpo, type CellSearch, converge, energyOf, excessOf, type Grown, onCellOf, verdictOn } from './search';
import { coupledForm } from './singlets';
import { followedChain, startChain } from './start';
import { transferLevels } from './transfer-levels';
import { cellValues, edgeLevels, type Reading, readingOf, type Request, verdictOnReading } from './values';

/** How often a search goes on with a lower cutoff, to meet an `accuracy`. */
const MOST_TIGHTENINGS = 3;

export type IdmrgProblem = Problem<InfiniteProblem, IdmrgKeys>;

/** The system and measures on the sites of the MPS. The sector has the momentum only if the file fixes it. */
function inBasis({ system, measures, settings, momentum }: IdmrgProblem): {
  system: QuantumSystem;
  measures: readonly Measure[];
  momentum?: Quantity;
} {
  if (settings.basis === 'real') return { system, measures };
  const basis = new MomentumBasis(system.lattice, system.sites);
  const { quantity } = basis;
  const sector =
    momentum === undefined ? system.sector : [...system.sector, { quantity, total: reduced(quantity, momentum) }];
  return {
    system: { ...system, sites: basis.modes, hamiltonian: basis.transformed(system.hamiltonian), sector },
    measures: measures.map((measure) => ({
      ...measure,
      operators: measure.operators.map((sum) => basis.transformed(sum)),
    })),
    momentum: quantity,
  };
}

const networkOf = ({ system, mpo }: CellSearch): NetworkEvent => ({
  type: 'network',
  iteration: 'sweep',
  quantity: 'energy per site',
  diagram: { shape: 'mps', sites: system.sites.length, mpoDims: mpo.dims.slice(1), infinite: true },
});

/** From the start; and again from the best trial, if that turns out lower. */
function* converged(
  search: CellSearch,
  start: VidalMps,
  resumes: boolean,
  phases: Phases | undefined,
  stage: string,
): Solving<{ grown: Grown; chain: VidalMps }> {
  const grown = yield* converge(search, start, resumes, stage);
  const chain = grown.chain();
  const least = energyOf(chain, search.system) - excessOf(grown, search);
  const hasStrayed = phases && !resumes && !phases.mixture && phases.best.energy < least;
  return hasStrayed ? yield* converged(search, phases.best.chain, true, phases, stage) : { grown, chain };
}

/** Converges at each `chi` that the settings ask for, on the start's cell. */
function* stagesFrom(
  first: CellSearch,
  start: VidalMps,
  resumes: boolean,
  phases: Phases | undefined,
  request: Request,
): Solving<{ stages: Stage[]; diagnostics: Diagnostic[] }> {
  const search = onCellOf(first, start);
  if (search !== first) yield networkOf(search);
  const { settings, system, random } = search;
  const most = settings.max_sweeps ?? (phases && patienceOf(phases, system.sites.length));
  const chis = settings.extrapolate ? stagesOf(settings).map((chi) => [chi]) : [settings.chi];
  const [stages, diagnostics]: [Stage[], Diagnostic[]] = [[], []];
  // Each begins afresh: one that goes on from the last may fall into another family of states, such as a dimerised one.
  for (const chi of chis) {
    const name = chi === chis.at(-1) ? '' : `chi ${chi}`;
    const at = { ...search, settings: { ...settings, chi, max_sweeps: most } };
    const { grown, chain } = yield* converged(at, start, resumes, phases, name);
    if (name === '') yield { type: 'measuring' };
    const reading = yield* readingOf(chain, system, request, random);
    stages.push({ search: at, grown, reading });
    const found = [...verdictOn(grown, reading.energy, at), ...verdictOnReading(reading)];
    diagnostics.push(...within(name, found).filter(({ kind }) => name === '' || kind === 'fault'));
  }
  return { stages, diagnostics };
}

/** The values that the file's settings ask for. `weight` is the discarded one. */
function onRequest(
  reading: Reading,
  weight: number,
  problem: IdmrgProblem,
): { values: Values; levels?: ReturnType<typeof transferLevels> } {
  const [{ chain }, { settings, system }, random] = [reading, problem, new Random(...problem.randomKeys, 'readings')];
  const levels = settings.transfer_levels
    ? transferLevels(reading, problem, settings.transfer_levels, weight, random)
    : undefined;
  const values = {
    ...levels?.values,
    ...(settings.haldane_index && { haldane_index: single(haldaneIndex(chain, weight, random)) }),
    ...(settings.entanglement_momenta &&
      settings.basis === 'real' && {
        entanglement_momenta: { dims: ['index'], re: ringMomenta(chain, edgeLevels(chain), system.lattice, random) },
      }),
  };
  return { values, levels };
}

/** The trials, the search and the errors. An `algorithm` other than iDMRG goes on from the best trial. */
export function* groundCell(
  problem: IdmrgProblem,
  context: Context,
  algorithm?: CellSearch['algorithm'],
): Solving<{ outcome: Outcome; stage: Stage }> {
  const [{ randomKeys }, { accuracy }, coupling] = [problem, problem.settings, energyScales(problem.system).typical];
  const settings = settingsFor(problem.settings, coupling);
  const { system: cell, measures, momentum } = inBasis(problem);
  const system = enlarged(cell, cell.sites.length > 1 ? 1 : 2);
  const { length } = system.sites;
  const random = new Random(...randomKeys, 'idmrg');
  const first = { system, mpo: cellMpo(system), coupling, settings, random, algorithm };
  yield networkOf(first);

  const followed = followedChain(context, system);
  const limit = { chi: settings.chi?.at(-1), cutoff: settings.cutoff };
  const open = problem.momentum === undefined && !followed ? momentum : undefined;
  const own = followed ?? open ?? (yield* startChain(problem.start, system, limit, random, context)).chain;
  const stored = problem.start?.origin.kind === 'from' && !followed ? (own as VidalMps) : undefined;
  // A set number of sweeps, and a scan that follows, ask for what comes of their own start.
  const compares = open !== undefined || (!followed && (settings.sweeps === undefined || system.spin !== undefined));
  const trials = { ...(stored ? onCellOf(first, stored) : first), random: new Random(...randomKeys, 'trials') };
  const phases = compares ? yield* comparePhases(trials, own, { isFixed: problem.fixesCell }) : undefined;
  const start =
    'modulus' in own || (phases && ((algorithm && !stored) || !phases.isOfStart)) ? phases!.best.chain : own;
  const requestFor = ({ tensors }: VidalMps): Request => ({
    problem,
    measures: averaged(measures, length, tensors.length),
  });
  // A start of the file's, a scan that follows, a fit over `chi` and a quasiparticle may need a state that breaks SU(2).
  const isFree = !problem.start && !problem.follows && !settings.extrapolate && !problem.excitations && !momentum;
  const isPlain = !isFree || (yield* beganUncoupled(/^(growth|vumps) (;|$)/, /^(growth|vumps)/));
  const singlet = phases && !isPlain ? yield* singletOf(phases, new Random(...randomKeys, 'singlets')) : undefined;
  const coupled = singlet && (yield* stagesFrom(first, singlet, true, phases, requestFor(singlet)));
  const resumes = start !== own || (followed ?? stored) !== undefined;
  let solved =
    coupled && !hasFault(coupled.diagnostics)
      ? coupled
      : yield* stagesFrom(first, start, resumes, phases, requestFor(start));
  const spare = settings.max_sweeps === undefined && !phases?.mixture ? phases?.spare?.chain : undefined;
  if (spare && hasFault(solved.diagnostics)) solved = yield* stagesFrom(first, spare, true, phases, requestFor(spare));

  const barsOf = ({ search, grown, reading }: Stage): Solving<Bars> =>
    cellBars(search, grown, reading, requestFor(reading.chain));
  let known: Bars | undefined;
  for (let [round, tightening] = [0, 1]; accuracy !== undefined && !hasFault(solved.diagnostics); round++) {
    const { grown, reading } = solved.stages.at(-1)!;
    known = yield* barsOf(solved.stages.at(-1)!);
    const miss = Number(known.energy_per_site) / accuracy;
    if (!(miss > 1) || grown.schedule.last.capped || round === MOST_TIGHTENINGS) break;
    const tighter = { ...first, settings: settingsFor(problem.settings, coupling, (tightening *= AIM * miss)) };
    [solved, known] = [yield* stagesFrom(tighter, reading.chain, true, phases, requestFor(reading.chain)), undefined];
  }

  const { stages, diagnostics } = solved;
  const { search: last, grown, reading } = stages.at(-1)!;
  const findings = { reading, discarded: grown.discarded, momentum, resumed: followed !== undefined };
  const found = yield* cellValues(findings, problem, context);
  const asked = onRequest(reading, grown.schedule.last.discardedWeight, problem);
  diagnostics.push(...(asked.levels?.diagnostics ?? []));
  const names = ['energy_per_site', ...measures.map(({ name }) => name)];
  const onward = settings.extrapolate ? extrapolatedCell(stages, [...new Set(names)], random) : undefined;
  // A cause that the trials have found says more than that the sweeps did not settle.
  const causes = phases ? verdictOnPhase(phases, reading.energy, excessOf(grown, last)) : [];
  const cap = grown.schedule.last.capped ? grown.schedule.limit : undefined;
  const short = (bars: Bars): Diagnostic[] => shortOf(accuracy, 'energy_per_site', Number(bars.energy_per_site), cap);
  if (known && problem.skipsErrors) diagnostics.push(...short(known));
  function* estimate(report: Report): Solving<Bars> {
    const plain = known ?? (yield* barsOf(stages.at(-1)!));
    const bars = yield* spanning(plain, reading, phases?.rivals ?? [], requestFor, report);
    report(...short(bars));
    return { ...onward?.bars(bars), ...asked.levels?.bars(bars), ...bars };
  }
  const outcome = {
    estimate,
    diagnostics:
      causes.length > 0
        ? causes
        : [...diagnostics, ...(onward?.diagnostics ?? []), ...remarkOnCell(reading.chain, last.system, length)],
    isFixed: settings.sweeps !== undefined,
    symmetry: symmetryOf((coupledForm(reading.chain) ?? reading.chain).space.sector),
    values: { ...found.values, ...asked.values, ...onward?.values },
    cell: found.cell,
    state: found.state,
  };
  return { outcome, stage: stages.at(-1)! };
}
