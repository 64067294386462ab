// Levels that lack a symmetry of their lattice, and so have a degenerate partner.
import { largestBond, type Mps, narrowed } from '../../../networks/mps/mps';
import type { Solving } from '../../solver';
import { asymmetryOf } from '../moves/asymmetry';
import { marginOf } from '../moves/rival';
import { onward } from './close-levels';
import { findLevel, type Level, randomStart, type Search } from './level';
import type { Schedule } from './schedule';
import { isCheap } from './standing';

/** Truncation alone leaves equivalent bonds unequal by less than this times the amplitude that it drops, or this share. */
const UNEQUAL = { perAmplitude: 3, least: 1e-4 };

/** Wide states are first looked at with this share of their bonds, which will do if that finds this share of what is allowed. */
const FIRST_LOOK = { share: 1 / 4, clear: 0.5 };

export function lackPartner({ hamiltonian, guide }: Search, levels: readonly Level[]): boolean {
  const dropped = Math.sqrt(Math.max(...levels.map(({ schedule }) => schedule.last.largestDiscarded)));
  const [states, { space }] = [levels.map(({ state }) => state), levels[0].state];
  if (guide || space.dimension(states.length + 1) <= states.length) return false;
  const allowed = Math.max(UNEQUAL.perAmplitude * dropped, UNEQUAL.least);
  if (!levels.every(isCheap)) {
    const limit = { chi: FIRST_LOOK.share * largestBond(states[0]), cutoff: 0 };
    const narrow = states.map((state) => narrowed(state, limit));
    if (asymmetryOf(hamiltonian, narrow) < FIRST_LOOK.clear * allowed) return false;
  }
  return asymmetryOf(hamiltonian, states) > allowed;
}

/** The next level. It may show itself only at bonds nearly as wide as those of the others. */
export function partnerOf(search: Search, levels: readonly Level[], stage: string): Solving<Level> {
  const { state, energy, schedule } = levels.at(-1)!;
  const isEnough = ({ floor, last }: Schedule): boolean =>
    floor > energy + marginOf(search) && (!last.capped || 2 * last.chi >= schedule.last.chi);
  const start = (): Mps => randomStart(search, state.space);
  return findLevel({ ...onward(search), isEnough }, start, levels, { stage, overall: () => 1 });
}
