// Exact answers beside a method's own, where they cost well under a second. Sizes decide that, never the clock.
import type { KickedIsing } from '../../language/classical/kicked-ising';
import type { ClassicalProblem } from '../../language/classical/subject';
import type { EvolvingProblem, ThermalProblem } from '../../language/evolving';
import type { Keys, Settings } from '../../language/fields';
import type { Problem } from '../../language/method';
import type { QuantumProblem } from '../../language/quantum';
import { transferCost } from '../../model/classical/transfer-sum';
import { FreeFermions } from '../../model/free-fermions';
import { isComplexSum } from '../../model/operator-sum';
import { Space } from '../../model/space';
import { energyScales, type Measure, type QuantumSystem } from '../../model/system';
import { levelSpace } from '../../model/total-spin';
import type { GroundProblem } from '../coarse-graining/ground-declaration';
import { type Stretch, stretchesOf, timesOf } from '../dynamics/clock';
import { conservedPart } from '../dynamics/conserved';
import { followingCourse, SECOND_ORDER } from '../dynamics/course';
import { vectorSpace } from '../dynamics/declarations';
import { type TimeSettings, typicalTerms } from '../dynamics/keys';
import type { Outcome, Solving, Tables, Value } from '../solver';
import { blocksOf, largestBlock } from '../thermal/blocks';
import { single } from '../values';
import { aside } from './aside';
import type { Values } from './bars';
import { levelsOf } from './eigenstates';
import { sourceOf } from './in-time';

export type References = NonNullable<Tables['reference']>;

export interface Referring<P extends Problem> {
  readonly problem: P;
  /** The share of the usual effort that may be spent. */
  readonly share: number;
  /** Solves the problem by another method. Undefined unless that takes it, and converges. */
  solve(id: string, settings: Settings<Keys>, others?: object): Solving<Outcome | undefined>;
}

export type Referee = (referring: never) => Solving<References> | References;

const DIAGONALISATION = 'exact diagonalisation';

/** Each of these takes a few tenths of a second at most. */
const MOST = {
  /** States times terms, for each level. */
  lanczos: 6e5,
  /** States times terms times products with the Hamiltonian. */
  krylov: 4e7,
  /** The sum of the cubes of the sectors' sizes. */
  dense: 4e7,
  transferTerms: 2e6,
  /** Of a free chain: the cube of its sites. */
  modes: 256 ** 3,
  /** A space of more sites is not even counted. */
  sites: 24,
};

const from = (source: string, values: Values | undefined, isKept: (name: string) => boolean = () => true): References =>
  Object.fromEntries(
    Object.entries(values ?? {}).flatMap(([name, value]) => (isKept(name) ? [[name, { source, value }]] : [])),
  );

const termsIn = (measures: readonly Pick<Measure, 'operators'>[]): number =>
  measures.reduce((sum, { operators }) => operators.reduce((own, { length }) => own + length, sum), 0);

/** Overlaps need the states of other runs, and snapshots have no exact value. */
const standsAlone = ({ probe }: Measure): boolean => probe?.kind !== 'overlap' && probe?.kind !== 'snapshots';

/** Of the ground state, or of the mixture at `beta`. */
export function freeReferences({
  problem,
  share,
}: Referring<Problem<{ system: QuantumSystem; beta?: number } & Problem>>): References {
  // The system has only the nearer of an infinite chain's pairs.
  if ('pairs' in problem && problem.pairs) return {};
  const { system, beta } = problem;
  const { length } = system.sites;
  const free = length ** 3 <= share * MOST.modes && system.spin === undefined ? FreeFermions.of(system) : undefined;
  const known = beta === undefined ? free?.ground() : free?.thermal(beta);
  if (!known) return {};
  const values = Object.entries({ ...known, energy: known.energy_per_site * length });
  const isOwn = (name: string): boolean => problem.measures.every((measure) => measure.name !== name);
  return from('free fermions', Object.fromEntries(values.map(([name, value]) => [name, single(value)])), isOwn);
}

/** Levels closer than this, in couplings, may be mixed in any way, and so have no means of their own. */
const DEGENERATE = 1e-6;

export function* levelReferences(
  referring: Referring<Problem<QuantumProblem, { states?: number }>>,
): Solving<References> {
  const { problem, share, solve } = referring;
  const { system, settings } = problem;
  const { sites, sector, hamiltonian } = system;
  if (sites.length > MOST.sites || system.lattice.boundary.includes('infinite')) return freeReferences(referring);
  const dimension = new Space(sites, sector).dimension(MOST.lanczos);
  const measures = problem.measures.filter(standsAlone);
  const wanted = settings.states ?? 1;
  const states = Math.min(levelSpace(system).dimension(MOST.lanczos), wanted + Number(measures.length > 0));
  // Orthogonalisation costs as much as so many terms, and a level takes about a hundred products.
  const ofSpin = system.spin === undefined ? 0 : 3 * sites.length ** 2;
  const terms = states * (hamiltonian.length + ofSpin + 20) + termsIn(measures) / 20;
  if (dimension * terms * (isComplexSum(hamiltonian) ? 2 : 1) > share * MOST.lanczos) return freeReferences(referring);

  const { values } = (yield* solve('exact', { states, max_sweeps: 50 }, { measures, start: undefined })) ?? {};
  if (!values) return freeReferences(referring);
  const levels = (values.energies?.re ?? [values.energy.re]) as readonly number[];
  const least = DEGENERATE * energyScales(system).typical;
  const isAlone = (k: number): boolean => levels.every((level, n) => n === k || Math.abs(level - levels[k]) > least);
  const energies: Value = { dims: ['level'], re: levels.slice(0, wanted) };
  return from(DIAGONALISATION, { ...values, energies }, (name) => {
    const measure = measures.find((one) => one.name === name);
    if (!measure) return /^(energy|energy_per_site|energies|gap)$/.test(name);
    return levelsOf(measure).every(isAlone);
  });
}

export const pathIntegralReferences = (referring: Referring<GroundProblem>): Solving<References> =>
  levelReferences({ ...referring, problem: { ...referring.problem, start: undefined, settings: {} } });

/** A prediction is not exact, even from exact values. */
const isUnpredicted =
  ({ correlations }: Pick<EvolvingProblem, 'correlations'>) =>
  (name: string): boolean =>
    (sourceOf(correlations, name)?.spectrum.prediction ?? 1) === 1;

export function* evolutionReferences(
  referring: Referring<Problem<EvolvingProblem, TimeSettings>>,
): Solving<References> {
  const { problem, share, solve } = referring;
  const { system, drive, settings, start, observables, correlations } = problem;
  // A random start, or one of several ground states, would not be the same.
  if (system.sites.length > MOST.sites || start.origin.kind !== 'product') return {};
  const hamiltonian = typicalTerms(drive, settings);
  const { largest, bound } = energyScales({ ...system, hamiltonian });
  const isCheap = (space: Space, stretches: readonly Stretch[], measurements: number): boolean => {
    const steps = stretches.reduce((sum, own) => sum + own.steps, 0);
    const products =
      (drive.varying ? 200 * steps : 20 * measurements + 4 * settings.time! * bound) * (1 + correlations.length);
    const work =
      products * (hamiltonian.length + 10) +
      (measurements + 1) * (10 * termsIn([...observables, ...correlations]) + 1000);
    return (space.dimension(MOST.krylov) + 100) * work <= share * MOST.krylov;
  };
  const [space, even] = [vectorSpace(problem), stretchesOf(settings, largest)];
  if (!isCheap(space, even, drive.varying ? even.length : timesOf(settings, largest).length)) return {};
  if (drive.varying) {
    // A pulse needs more steps, and may break a charge.
    const { legs } = yield* aside(followingCourse(problem, [SECOND_ORDER]), 'exact reference', false);
    const sector = yield* aside(
      conservedPart(space.sector, drive, legs.flat(), system.sites),
      'exact reference',
      false,
    );
    if (!isCheap(new Space(system.sites, sector), legs.flat(), legs.length)) return {};
  }
  const { time, dt, every } = settings;
  const own = observables.filter(
    (one) => standsAlone(one) || (one.probe?.kind === 'overlap' && one.probe.with === 'start'),
  );
  const id = drive.jumps ? 'lindblad-exact-in-time' : 'exact-in-time';
  return from(
    DIAGONALISATION,
    (yield* solve(id, { time, dt, every }, { observables: own }))?.values,
    isUnpredicted(problem),
  );
}

export function* thermalReferences(referring: Referring<Problem<ThermalProblem, TimeSettings>>): Solving<References> {
  const { problem, share, solve } = referring;
  const { system, settings, correlations } = problem;
  const observables = problem.observables.filter(standsAlone);
  const widest = Math.cbrt(MOST.dense);
  if (system.sites.length > MOST.sites || largestBlock(problem, widest) > widest) return freeReferences(referring);
  const entries = correlations.reduce((sum, { operators }) => sum + operators.length, 0);
  const times = timesOf(settings, energyScales(system).largest).length;
  const work = blocksOf(problem)
    .map((space) => space.dimension())
    .reduce((sum, size) => sum + size ** 2 * (size + termsIn(observables) + entries * (size + times)), 0);
  if (work > share * MOST.dense) return freeReferences(referring);
  const { time, dt, every } = settings;
  return from(
    DIAGONALISATION,
    (yield* solve('thermal-exact', { time, dt, every }, { observables }))?.values,
    isUnpredicted(problem),
  );
}

export function* classicalReferences(
  referring: Referring<Problem<ClassicalProblem, { derivatives: boolean; susceptibility?: boolean }>>,
): Solving<References> {
  const { problem, share, solve } = referring;
  const { lattice, cell } = problem.model;
  const most = share * MOST.transferTerms;
  const isListed = !lattice.boundary.includes('infinite') && cell.count === lattice.count && cell.count < most / 100;
  if (!isListed || transferCost(problem.model, most).terms > most) return {};
  const { derivatives, susceptibility } = problem.settings;
  return from('exact sum', (yield* solve('classical-exact', { derivatives, susceptibility }))?.values);
}

/** The kicks times the size of the largest diamond that is summed whole. */
const MOST_BITS = 6;

export function* kickedReferences({
  problem,
  solve,
}: Referring<Problem<KickedIsing, { kicks: { counts: readonly number[] } }>>): Solving<References> {
  const { kicks } = problem.settings;
  if (problem.lattice.reach * Math.max(...kicks.counts) > MOST_BITS) return {};
  return from('exact sum', (yield* solve('kicked-exact', { kicks }))?.values);
}
