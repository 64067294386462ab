// One run of the infinite-system algorithm, from a start state to a canonical cell.
import type { Random } from '../../linalg/random';
import { type OperatorSum, widestSpan } from '../../model/operator-sum';
import { energyScales, type QuantumSystem, withoutOffset } from '../../model/system';
import { type CellOperator, UniformEnvironments } from '../../networks/environments/uniform-environments';
import type { Mpo } from '../../networks/mpo/mpo';
import { buildCellMpo } from '../../networks/mpo/builder';
import { withSeries } from '../../networks/mpo/series';
import { fromVidal, SIDES } from '../../networks/mps/uniform-mps';
import type { VidalMps } from '../../networks/mps/vidal-mps';
import { sortedValues } from '../../tensor/truncate';
import { bondView } from '../bond-view';
import { brief, type Diagnostic, fault, limit, truncation } from '../convergence/diagnostics';
import { largestDim } from '../dynamics/timeline';
import type { BondView } from '../events';
import { fields, resumable, whole } from '../loop';
import type { Solving } from '../solver';
import { enlarged } from './cell';
import type { IdmrgSettings } from './declarations';
import { IdmrgSweeper } from './idmrg-sweeper';
import { GrowthSchedule } from './growth-schedule';
import type { CellSchedule } from './schedule';
import { coupledCellMpo, coupledForm, writtenOut } from './singlets';

/** The blocks begin with this many sites of the start state, beyond the reach of a term. */
const FIRST_SITES = 24;

/** Endless blocks are solved to this share of the start's smallest Schmidt value, in couplings. */
const BLOCK_RESIDUAL = 0.01;

/** The energy of the repeated cell and that of the growth may differ by this many discarded weights, in couplings. */
const MISMATCH_PER_WEIGHT = 100;
const ALWAYS_ALLOWED_MISMATCH = 1e-7;

/** A final energy is too high by at most this many discarded weights, in couplings. */
const EXCESS_PER_WEIGHT = 10;

/** The share of its terms to which a series is summed for an energy. */
const SERIES_RESIDUAL = 1e-11;

/** What the searches on one Hamiltonian share. Its cell has at least two sites. */
export interface CellSearch {
  readonly system: QuantumSystem;
  readonly mpo: Mpo;
  /** The couplings on one site of the lattice. */
  readonly coupling: number;
  readonly settings: IdmrgSettings;
  readonly random: Random;
  /** Whether the start is so nearly right that the blocks should have no ends. */
  readonly isNearlyRight?: boolean;
  /** What converges a state, if not `grow`. Trials always grow. */
  readonly algorithm?: typeof grow;
}

export interface Grown {
  /** Makes the canonical cell. */
  chain(): VidalMps;
  readonly schedule: CellSchedule;
  /** At each cut, in the last sweep. */
  readonly discarded: readonly number[];
}

export const UNSET = {
  extrapolate: false,
  sweeps: undefined,
  tolerance: undefined,
  max_sweeps: undefined,
  noise: undefined,
};

export function cellMpo({ hamiltonian, sites, longRange }: QuantumSystem): Mpo {
  const mpo = buildCellMpo(withoutOffset(longRange?.local ?? hamiltonian), sites);
  return longRange ? withSeries(mpo, sites, longRange.series) : mpo;
}

export const cellOperator = ({
  system: { hamiltonian, longRange },
  mpo,
  coupling,
}: Pick<CellSearch, 'system' | 'mpo' | 'coupling'>): CellOperator => ({
  mpo,
  span: widestSpan(longRange?.local ?? hamiltonian),
  series: longRange?.series ?? [],
  coupling,
});

/** The same search on as many cells as this chain has. */
export function onCellOf(search: CellSearch, { tensors }: VidalMps): CellSearch {
  const system = enlarged(search.system, tensors.length / search.system.sites.length);
  return tensors.length === search.system.sites.length ? search : { ...search, system, mpo: cellMpo(system) };
}

export const energyPerSite = (chain: VidalMps, hamiltonian: OperatorSum): number =>
  chain.expectations([hamiltonian])[0].re / chain.tensors.length;

/** The same, with the couplings that have no end. */
export function energyOf(chain: VidalMps, { hamiltonian, sites, longRange }: QuantumSystem): number {
  if (!longRange) return energyPerSite(chain, hamiltonian);
  const { local, series } = longRange;
  const mpo = withSeries(buildCellMpo([], sites), sites, series);
  const environments = new UniformEnvironments({ mpo, span: 1, series, coupling: 1 }, chain.space);
  return (
    energyPerSite(chain, local) +
    environments.mean('right', fromVidal(chain, mpo.complex), SERIES_RESIDUAL) / sites.length
  );
}

export const excessOf = ({ schedule }: Grown, { coupling }: CellSearch): number =>
  EXCESS_PER_WEIGHT * coupling * Math.max(schedule.last.discardedWeight, schedule.tolerance);

export const offsetPerSite = (system: QuantumSystem): number => energyScales(system).offset / system.sites.length;

/** On coupled spins, if the state was found as a singlet. */
export function workingForm({ system, mpo }: CellSearch, given: VidalMps): { start: VidalMps; mpo: Mpo } {
  const start = coupledForm(given);
  return start ? { start, mpo: coupledCellMpo(system) } : { start: given, mpo };
}

function endlessBlocks(search: CellSearch, start: VidalMps): UniformEnvironments {
  const environments = new UniformEnvironments(cellOperator(search), start.space);
  const [state, smallest] = [fromVidal(start, search.mpo.complex), sortedValues(start.schmidt[0]).at(-1)!];
  for (const side of SIDES) environments.solve(side, state, BLOCK_RESIDUAL * smallest * search.coupling);
  return environments;
}

/** A search that `resumes` starts from a state that is nearly right. */
export function* grow(search: CellSearch, given: VidalMps, resumes: boolean, stage = ''): Solving<Grown> {
  const [{ system, settings }, { start, mpo }] = [search, workingForm(search, given)];
  const { length } = system.sites;
  const blocks = search.isNearlyRight
    ? endlessBlocks({ ...search, mpo }, start)
    : Math.ceil((widestSpan(system.hamiltonian) + FIRST_SITES) / length);
  const sweeper = new IdmrgSweeper(mpo, start, blocks, search.random);
  const schedule = new GrowthSchedule(settings, search.coupling, length, largestDim(given.schmidt), resumes);
  const offset = offsetPerSite(system);
  const at = {
    bonds: start.spectra.map((spectrum, cut): BondView => bondView(start.space, cut, spectrum, 0)),
    estimate: NaN,
  };
  const parts = {
    state: sweeper.kept,
    schedule: fields(schedule, 'history', 'chi', 'noise', 'atThisChi', 'steady'),
    place: whole(at),
  };
  const loop = yield* resumable('idmrg', `growth ${stage}`, parts, { given: [start.space], random: search.random });
  while (!schedule.isOver) {
    let { bonds, estimate } = at;
    const number = schedule.history.length + 1;
    const [sweep, { fraction }] = [sweeper.sweep(schedule.plan()), schedule];
    let [capped, discardedWeight, next] = [false, 0, sweep.next()];
    for (; !next.done; next = sweep.next()) {
      const { cut, heading, spectrum } = next.value;
      bonds = bonds.with(cut, bondView(start.space, cut, spectrum, next.value.discardedWeight));
      capped ||= next.value.capped;
      discardedWeight = Math.max(discardedWeight, next.value.discardedWeight);
      const view = { bond: bonds[cut], heading, bondDims: bonds.map(({ dim }) => dim) };
      yield { type: 'step', stage, activity: `sweep ${number}`, fraction, estimate, sweep: view };
    }
    const energy = next.value / (2 * length);
    schedule.record({
      energy,
      entropy: bonds.reduce((sum, bond) => sum + bond.entropy / length, 0),
      discardedWeight,
      capped,
    });
    // The first sweep also finds the energy that the blocks began with.
    estimate = number > 1 ? energy + offset : energyOf(start, system);
    const chi = Math.max(...bonds.map(({ dim }) => dim));
    yield { type: 'sweep', stage, number, estimate, discardedWeight, chi, cutoff: settings.cutoff, bonds };
    [at.bonds, at.estimate] = [bonds, estimate];
    yield loop.mark;
  }
  yield loop.close;
  return { chain: () => writtenOut(sweeper.chain), schedule, discarded: at.bonds.map((bond) => bond.discardedWeight) };
}

/** By the search's own algorithm. */
export const converge: typeof grow = (search, ...start) => (search.algorithm ?? grow)(search, ...start);

/** How far the `energy` for a site of the repeated cell is from what the growing chain gains. */
export const mismatchOf = ({ schedule }: Grown, energy: number, system: QuantumSystem): number =>
  Math.abs(energy - offsetPerSite(system) - schedule.last.energy);

/** Whether a cell whose own `energy` for a site has been measured can be trusted, and if not, what to change. */
export function verdictOn(grown: Grown, energy: number, { system, settings, coupling }: CellSearch): Diagnostic[] {
  const { schedule } = grown;
  const { discardedWeight, capped } = schedule.last;
  const isFixed = settings.sweeps !== undefined;
  const diagnostics = capped ? truncation(schedule.limit, discardedWeight, settings.cutoff) : [];
  const mismatch = mismatchOf(grown, energy, system) / coupling;
  const allowed = Math.max(
    MISMATCH_PER_WEIGHT * Math.max(discardedWeight, schedule.tolerance),
    ALWAYS_ALLOWED_MISMATCH,
  );
  const [sweeps, change] = [schedule.history.length, schedule.change('energy')];
  if (isFixed ? change > allowed * coupling : !schedule.isSettled) {
    const changes =
      sweeps < 3
        ? 'too few to show that it has settled'
        : `the last changed the energy of a site by ${brief(change)} and the entropy by ${brief(schedule.change('entropy'))}`;
    const advice = schedule.isSwinging
      ? 'it swings without settling, so its period does not divide the cell; try a larger cell, or fix a sector'
      : `raise ${isFixed ? 'sweeps' : 'max_sweeps'}, or try a larger cell`;
    const message = `the state was still changing after ${sweeps} sweeps: ${changes}; ${advice}`;
    diagnostics.push((isFixed ? limit : fault)('unconverged', message));
  } else if (mismatch > allowed) {
    const message = `the repeated cell has an energy ${brief(mismatch * coupling)} a site away from that of the growing chain, so the ground state does not repeat with it; try a larger cell, or fix a sector`;
    diagnostics.push((isFixed ? limit : fault)('unconverged', message));
  }
  return diagnostics;
}
