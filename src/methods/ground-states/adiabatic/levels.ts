// The levels at one point of the path.
import type { Lattice } from '../../../model/lattice';
import type { Mps } from '../../../networks/mps/mps';
import { expectation } from '../../../networks/environments/environment';
import { brief, type Diagnostic, remark } from '../../convergence/diagnostics';
import { added, physical } from '../../estimates/bars';
import { amplitudeOf, errorFromVariance, levelBars, measuredLevels } from '../../estimates/eigenstates';
import type { Bars, Solving } from '../../solver';
import { withNeighbours } from '../dmrg/contest';
import { levelsOf } from '../dmrg/ladder';
import { randomStart } from '../dmrg/level';
import { findLevel, isStuck, type Level, type Neighbour, type Search } from '../dmrg/level';
import { varianceOf } from '../dmrg/variance';
import { dropTo, spreadOf } from '../dmrg/spread';
import { verdictOn } from '../dmrg/verdict';
import { valuesInStates } from '../values';
import type { Measured } from '../witness';

/** Its energy leaves out the offset. */
export interface Carried {
  readonly state: Mps;
  readonly energy: number;
  readonly variance: number | undefined;
  readonly discardedWeight: number;
  readonly diagnostics: readonly Diagnostic[];
  readonly neighbours?: readonly Neighbour[];
}

/** A level that was only carried gets a warning from this variance on, in units of the couplings on one site. */
const NOTABLE_VARIANCE = 1e-6;

/** The search for a missed level. */
const PRELIMINARY = { chi: 32, cutoff: 1e-9, tolerance: 1e-5, max_sweeps: 10 };

export const carriedOf = (level: Level, search: Search): Carried => ({
  state: level.state,
  energy: level.energy,
  variance: level.variance(),
  discardedWeight: level.schedule.last.largestDiscarded,
  diagnostics: search.preliminary ? [] : verdictOn(level, search),
  neighbours: level.neighbours,
});

export function unpolished({ hamiltonian, mpo, scales }: Search, state: Mps, discardedWeight: number): Carried {
  const energy = expectation(mpo, state);
  const variance = varianceOf({ hamiltonian, mpo }, state, energy);
  const diagnostics: Diagnostic[] = [];
  if (variance > NOTABLE_VARIANCE * scales.typical ** 2) {
    const message = `transport alone leaves a variance of ${brief(variance)}; take smaller steps, a richer potential, or polish`;
    diagnostics.push(remark('not-eigenstate', message, variance));
  }
  return { state, energy, variance, discardedWeight, diagnostics };
}

/** DMRG from each state in turn, lowest first. Noise would undo the transport, so only a level that is stuck gets it. */
export function* polished(search: Search, states: readonly Mps[]): Solving<Level[]> {
  const quiet = { ...search, settings: { ...search.settings, noise: [0] } };
  const starts = states
    .map((state) => ({ state, energy: expectation(search.mpo, state) }))
    .sort((a, b) => a.energy - b.energy);
  const levels: Level[] = [];
  for (const { state } of starts) {
    const progress = { stage: states.length > 1 ? `level ${levels.length}` : '', overall: (): number => 0 };
    const level = yield* findLevel(quiet, () => state, levels, progress);
    levels.push(isStuck(level, search.scales) ? yield* findLevel(search, () => level.state, levels, progress) : level);
  }
  return levels;
}

/** The lowest levels, from the polished ones. No transport brings a level that crosses in from above, but a move may. */
export function* completed(search: Search, levels: readonly Level[]): Solving<Level[]> {
  const lowest = yield* levelsOf(search, levels[0].state.space, { known: levels });
  return withNeighbours(search, lowest, levels.length);
}

/** The energy of a state from a random start, orthogonal to the levels. Any level above it has a lower one missing. */
export function* nextEnergy(search: Search, levels: readonly Level[]): Solving<number> {
  const { space } = levels[0].state;
  if (space.dimension(levels.length + 1) <= levels.length) return Infinity;
  const chi = [Math.min(PRELIMINARY.chi, search.settings.chi?.[0] ?? Infinity)];
  const preliminary = { ...search, preliminary: true, settings: { ...search.settings, ...PRELIMINARY, chi } };
  const progress = { stage: 'looking for a missed level', overall: (): number => 1 };
  const { energy, overlap } = yield* findLevel(preliminary, () => randomStart(search, space), levels, progress);
  // What little it has of the lower levels may have lowered it.
  return energy + 2 * overlap * search.scales.bound;
}

/** The errors of the values at one point: by the variances, and by the levels that are too close to tell. */
export function barsAt(
  levels: readonly Carried[],
  { scales: { typical } }: Search,
  lattice: Lattice,
  { values, measures, others }: Measured,
): Bars {
  const excesses = levels.map(({ variance, energy }) => errorFromVariance(variance, energy, typical));
  const drops = levels.map(({ neighbours }) => dropTo(neighbours));
  const spread = spreadOf(
    levels.slice(0, measuredLevels(measures)),
    physical(values, measures),
    valuesInStates(lattice, measures, others),
  );
  const own = levelBars(
    values,
    measures,
    lattice.count,
    excesses.map((excess, k) => excess + drops[k]),
    excesses.map((excess) => amplitudeOf(excess, typical)),
  );
  return added(own, spread);
}
