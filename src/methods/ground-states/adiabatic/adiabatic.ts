import type { Problem } from '../../../language/method';
import type { PathProblem } from '../../../language/path';
import { Random } from '../../../linalg/random';
import { Space } from '../../../model/space';
import type { AnyState } from '../../../networks/measures/between';
import type { Mpo } from '../../../networks/mpo/mpo';
import { largestBond, type Mps, schmidtSpectra } from '../../../networks/mps/mps';
import { reinterpreted } from '../../../networks/mps/reinterpret';
import type { Sum } from '../../../networks/mps/sum';
import { bondView } from '../../bond-view';
import { type Diagnostic, fault, remark, within } from '../../convergence/diagnostics';
import { barsFor } from '../../estimates/bars';
import { measuredLevels } from '../../estimates/eigenstates';
import type { SolverEvent } from '../../events';
import { fields, kept, type LoopEvent, resumable } from '../../loop';
import {
  type Bars,
  type Context,
  type Outcome,
  type Solving,
  type Tables,
  type TablesEvent,
  type Value,
} from '../../solver';
import { othersFor } from '../../probes';
import { searchStart } from '../../start-state';
import { single, stackedAlong } from '../../values';
import { hasProfile } from '../common';
import { DEFAULT_CHI_LIMIT, dmrgSettings } from '../dmrg/declaration';
import type { Level, Search } from '../dmrg/level';
import { lowestLevels, searchFor } from '../dmrg/search';
import { dropTo } from '../dmrg/spread';
import { type Findings, valuesOf } from '../values';
import { closeLevels } from '../verdict';
import type { AdiabaticSettings } from './declaration';
import { barsAt, type Carried, carriedOf, completed, nextEnergy, polished, unpolished } from './levels';
import { OperatorSpace } from './operator-space';
import { gaugePotential } from './potential';
import { transported } from './transport';

type AdiabaticProblem = Problem<PathProblem, AdiabaticSettings>;

/** Part of the work at one point. It may yield nothing, to let the run go on. */
type Work<T> = Generator<SolverEvent | TablesEvent | LoopEvent | void, T, void>;

/** Transport, and loose sweeps, need drop no less than this when DMRG follows them. */
const PRELIMINARY_CUTOFF = 1e-8;

/** Loose sweeps end at this change of the energy, as a share of its bound. It is the paper's. */
const LOOSE_TOLERANCE = 1e-6;

/** No step is shorter than this share of the first, however large the potential. */
const SHORTEST_STEP = 0.02;

/** The point after those so far, given the norm at each. */
function nextPoint(
  { path: { from, to }, settings }: AdiabaticProblem,
  points: readonly number[],
  norms: readonly number[],
): number {
  const { points: count, step = Math.abs(to - from) / 10 } = settings;
  if (count !== undefined) return points.length === count - 1 ? to : from + ((to - from) * points.length) / (count - 1);
  const ratio = norms.at(-1)! > 0 ? norms.find((norm) => norm > 0)! / norms.at(-1)! : 1;
  const length = step * Math.max(ratio, SHORTEST_STEP);
  return Math.abs(to - points.at(-1)!) <= (1 + 1e-6) * length ? to : points.at(-1)! + Math.sign(to - from) * length;
}

function peakOf(points: readonly number[], norms: readonly number[]): number {
  const top = norms.indexOf(Math.max(...norms));
  if (top === 0 || top === norms.length - 1) return points[top];
  const [[a, b], [p, q]] = [points, norms].map((all) => [all[top - 1] - all[top], all[top + 1] - all[top]]);
  return points[top] + (a * a * q - b * b * p) / (2 * (a * q - b * p));
}

function loosened(search: Search): Search {
  const { settings, scales } = search;
  const tolerance = Math.max(settings.tolerance ?? 0, (LOOSE_TOLERANCE * scales.bound) / scales.typical);
  const cutoff = Math.max(settings.cutoff, PRELIMINARY_CUTOFF);
  return { ...search, preliminary: true, settings: { ...settings, tolerance, cutoff } };
}

/** Follows one path, and tells the work of its parts as steps along it. */
class Journey {
  readonly points: number[] = [];
  readonly norms: number[] = [];
  readonly diagnostics: Diagnostic[] = [];
  levels: Carried[] = [];
  private readonly rows: Record<string, Value>[] = [];
  private readonly bars: Bars[] = [];
  private readonly space: Space;
  private readonly operators: OperatorSpace;
  private generator: { state: Sum; mpo: Mpo } | undefined;
  private estimate = NaN;

  constructor(
    private readonly problem: AdiabaticProblem,
    private readonly context: Context,
    private readonly random: Random,
    /** Along a path, `start` is the lowest level at its beginning, and `previous` that at the point before. */
    private readonly others: Map<string, AnyState | undefined>,
  ) {
    this.space = new Space(problem.system.sites, problem.system.sector);
    this.operators = new OperatorSpace(this.space);
  }

  tables(): Tables {
    const { name } = this.problem.path;
    const peak = single(peakOf(this.points, this.norms));
    return { axes: { [name]: [...this.points] }, values: { ...stackedAlong(name, this.rows), peak } };
  }

  errors(): Bars {
    const { bars, points, norms } = this;
    const along = barsFor(this.tables().values, (name) =>
      bars.some((own) => Object.hasOwn(own, name)) ? bars.map((own) => own[name] ?? NaN) : undefined,
    );
    const top = norms.indexOf(Math.max(...norms));
    const steps = [points[top - 1], points[top + 1]].map((point) => Math.abs(point - points[top]) || 0);
    // The peak lies somewhere between the neighbours of the highest point.
    return { ...along, peak: Math.max(...steps) / 2 };
  }

  *follow(): Solving<void> {
    const { problem, others } = this;
    const carried = kept(
      () => ({ generator: this.generator?.state, start: others.get('start') }),
      ({ generator, start }) => {
        this.generator = generator && { state: generator, mpo: this.operators.mpoOf(generator) };
        others.set('start', start).set('previous', this.levels[0].state);
      },
    );
    const parts = {
      path: fields(this, 'points', 'norms', 'diagnostics', 'levels', 'rows', 'bars', 'estimate'),
      carried,
    };
    const given = [this.space, this.operators.space];
    const loop = yield* resumable('adiabatic', 'path', parts, { given, random: this.random, measures: true });
    while (this.points.length === 0 || this.points.at(-1) !== problem.path.to) {
      yield* this.visit(this.points.length === 0 ? problem.path.from : nextPoint(problem, this.points, this.norms));
      yield loop.mark;
    }
    yield loop.close;
  }

  private *visit(value: number): Solving<void> {
    const { path, settings } = this.problem;
    const { system, measures } = path.at(value);
    const { chi, cutoff, tolerance, max_sweeps, states } = settings;
    const tight = searchFor(
      system,
      dmrgSettings({ chi: chi ? [chi] : undefined, cutoff, tolerance, max_sweeps, states }),
      this.random,
    );
    const search = settings.polish === 'end' && value !== path.to ? loosened(tight) : tight;
    const label = `${path.name} ${Number(value.toPrecision(6))}`;
    const point = { hamiltonian: search.hamiltonian, slope: path.slope(value), coupling: search.scales.typical };
    const earlier = this.generator;
    const potential = gaugePotential(this.operators, point, settings.potential, earlier?.state);
    const { generator, residual } = yield* this.told(potential, label, 'gauge potential');
    this.generator = generator && { state: generator, mpo: this.operators.mpoOf(generator) };
    const found = this.points.length === 0 ? this.firstLevels(search) : this.carry(search, earlier?.mpo, value);
    this.levels = (yield* this.told(found, label, 'transport')).sort((a, b) => a.energy - b.energy);

    const [{ state, variance, discardedWeight }] = this.levels;
    if (this.points.length === 0) this.others.set('start', state);
    const findings: Findings = {
      energies: this.levels.map(({ energy }) => energy + search.scales.offset),
      variance,
      spectra: schmidtSpectra(state),
      discardedWeight,
      chi: largestBond(state),
      lattice: system.lattice,
      probed: { levels: this.levels.map((level) => level.state), others: this.others },
    };
    [this.estimate] = findings.energies;
    this.points.push(value);
    this.norms.push((generator?.norm ?? 0) / Math.sqrt(system.sites.length));
    const { energy, energy_per_site, ...rest } = valuesOf(findings, measures);
    this.rows.push({
      ...{ energy, energy_per_site, energies: { dims: ['level'], re: findings.energies } },
      ...{ gauge_norm: single(this.norms.at(-1)!), gauge_residual: single(residual), ...rest, path: single(value) },
      ...(hasProfile(system.lattice) && { central_charge: rest.central_charge ?? single(NaN) }),
    });
    this.bars.push(
      barsAt(this.levels, search, system.lattice, { values: this.rows.at(-1)!, measures, others: this.others }),
    );
    this.others.set('previous', state);
    this.diagnostics.push(
      ...within(
        `at ${label.replace(' ', ' = ')}`,
        this.levels.flatMap((one, k) => [
          ...one.diagnostics,
          ...(k < measuredLevels(measures) ? closeLevels(one.neighbours) : []),
        ]),
      ),
    );
    // They have done their work, and may be of another space, which no checkpoint could hold.
    this.levels = this.levels.map((level) => ({ ...level, neighbours: [] }));
    yield { type: 'tables', tables: (): Tables => this.tables() };
    const bonds = findings.spectra.map((spectrum, cut) => bondView(this.space, cut, spectrum, 0));
    yield {
      type: 'sweep',
      stage: '',
      number: this.points.length,
      label,
      estimate: this.estimate,
      discardedWeight,
      chi: findings.chi,
      cutoff,
      bonds,
    };
  }

  private *firstLevels(search: Search): Solving<Carried[]> {
    const start = yield* searchStart(this.problem, search.settings, this.random, this.context);
    const levels = yield* lowestLevels(this.problem.system, search, start);
    // Charges that the file leaves open may be conserved only here.
    return levels.map((level) => ({ ...carriedOf(level, search), state: reinterpreted(level.state, this.space) }));
  }

  private *carry(search: Search, earlier: Mpo | undefined, value: number): Work<Carried[]> {
    const { chi = DEFAULT_CHI_LIMIT, cutoff, polish } = this.problem.settings;
    const ends = [earlier, this.generator?.mpo].filter((mpo) => mpo !== undefined);
    const limit = { chi, cutoff: polish === 'false' ? cutoff : Math.max(cutoff, PRELIMINARY_CUTOFF) };
    // A generator that vanishes at one end leaves the other its half of the step.
    const step = ((value - this.points.at(-1)!) * ends.length) / 2;
    const moved: { state: Mps; discardedWeight: number }[] = [];
    for (const level of this.levels)
      moved.push(step === 0 ? level : yield* transported(level.state, [ends[0], ends.at(-1)!], step, limit));
    if (polish === 'false')
      return moved.map(({ state, discardedWeight }) => unpolished(search, state, discardedWeight));
    const starts = moved.map(({ state }) => state);
    const refined = yield* polished(search, starts);
    const levels = search.preliminary ? refined : yield* completed(search, refined);
    if (value === this.problem.path.to) yield* this.checkForMissed(search, levels);
    return levels.map((level) => carriedOf(level, search));
  }

  private *checkForMissed(search: Search, levels: readonly Level[]): Solving<void> {
    const next = yield* nextEnergy(search, levels);
    const sound = levels.filter(
      ({ energy, schedule, neighbours }) => energy <= next + schedule.margin + dropTo(neighbours),
    ).length;
    if (sound === levels.length) return;
    const message = `a level has crossed in from above, and is missing: at the end of the path, those from level ${sound} up are not the lowest; carry more states than you need`;
    this.diagnostics.push(fault('missed-level', message));
  }

  /** Work that yields nothing is told as `activity`. Its loops are left out, since the path is one. */
  private *told<T>(work: Work<T>, label: string, activity: string): Solving<T> {
    const { from, to } = this.problem.path;
    const fraction = ((this.points.at(-1) ?? from) - from) / (to - from);
    for (;;) {
      const { done, value } = work.next();
      if (done) return value;
      if (!value) yield { type: 'step', stage: label, activity, fraction, estimate: this.estimate };
      else if (value.type === 'step')
        yield { ...value, stage: [label, value.stage].filter(Boolean).join(', '), fraction };
    }
  }
}

const LOOSE =
  'before the end of the path the levels are only carried and loosely polished, and may not be the lowest; for those, set polish: true';

/** Carries the lowest levels along a path with the adiabatic gauge potential. */
export function* adiabatic(problem: AdiabaticProblem, context: Context): Solving<Outcome> {
  const { system } = problem;
  const diagram = { shape: 'mps', sites: system.sites.length, mpoDims: [] } as const;
  yield { type: 'network', iteration: 'point', quantity: 'energy', diagram };
  const others = yield* othersFor(problem.measures, { ...context, before: undefined });
  const journey = new Journey(problem, context, new Random(...problem.randomKeys, 'adiabatic'), new Map(others));
  yield* journey.follow();
  yield { type: 'measuring' };
  const { diagnostics, levels } = journey;
  return {
    diagnostics: problem.settings.polish === 'end' ? [...diagnostics, remark('not-eigenstate', LOOSE)] : diagnostics,
    isFixed: problem.settings.polish === 'false',
    ...journey.tables(),
    estimate: () => journey.errors(),
    state: () => levels[0].state,
  };
}
