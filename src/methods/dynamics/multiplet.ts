// When a state that evolves is held on coupled spins.
import { multipletsOf } from '../../model/multiplets';
import { type OperatorSum, widestSpan } from '../../model/operator-sum';
import type { Site } from '../../model/sites';
import { Space } from '../../model/space';
import type { Drive, QuantumSystem } from '../../model/system';
import { keepsSpin, spinSector } from '../../model/total-spin';
import { totalSpin } from '../../networks/measures/total-spin';
import { reachedSector } from '../../networks/mps/apply';
import { coupledPart, szOf } from '../../networks/mps/coupled';
import type { Mps } from '../../networks/mps/mps';
import type { Truncation } from '../../tensor/truncate';

/** A state is taken for one multiplet if it has no more than this weight outside. */
const IMPURITY = 1e-10;

/**
 * Coupled spins pay unasked from so many states of the lattice on, and on sites of up to so many states and this doubled
 * spin. Otherwise the coupling coefficients cost more than the narrower bonds gain.
 */
const UNASKED = { states: 2 ** 16, siteStates: 16, siteSpin: 4 };

/** The largest doubled spin of a companion that is coupled unasked. */
const COMPANION_SPIN = 2;

const isSmall = (site: Site): boolean =>
  site.dim <= UNASKED.siteStates && (multipletsOf(site)?.every(({ spin }) => spin <= UNASKED.siteSpin) ?? false);

const pays = (sites: readonly Site[]): boolean =>
  sites.reduce((states, { dim }) => states * dim, 1) >= UNASKED.states && sites.every(isSmall);

/** A gate on coupled spins takes each site for the kind that belongs in its place, so swaps need sites of one kind. */
export const hasCoupledGates = (hamiltonian: OperatorSum, sites: readonly Site[]): boolean =>
  widestSpan(hamiltonian) <= 2 ||
  (new Set(sites).size === 1 && hamiltonian.every(({ factors }) => factors.length <= 2));

/** What a state may be held as, unasked: a singlet, the multiplet of a `companion`, or nothing but `plain`. */
export type Allowed = 'singlet' | 'companion' | 'plain';

/** What an integrator works on. */
export interface Working {
  readonly state: Mps;
  readonly limit: Truncation;
  /** Of the member that stands for a multiplet. */
  readonly sz?: number;
}

/**
 * On coupled spins, if the state has one total spin, which the drive keeps. That need not be the file's: a spin operator
 * makes a triplet of a singlet.
 *
 * Unasked, the result must be no worse than on U(1) charges. The bonds of a multiplet hold the states of all its
 * members, about S + 1 times those of one. A companion B|state> may have so many, since no value shows them; any other
 * state must be a singlet.
 */
export function asMultiplet(
  system: QuantumSystem,
  drive: Drive,
  { state, limit: { chi, cutoff } }: Working,
  allowed: Allowed = 'singlet',
): Working | undefined {
  const [{ sites, symmetry }, sector, isAsked] = [state.space, reachedSector(state), system.spin !== undefined];
  if (drive.varying || drive.isGenerator || szOf(sector) === undefined) return undefined;
  if (!isAsked && !(allowed !== 'plain' && pays(sites) && keepsSpin(system))) return undefined;
  const spin = 2 * totalSpin(state);
  const coupled = spinSector(sector, sites, spin);
  const isTooLarge = !isAsked && spin > (allowed === 'companion' ? COMPANION_SPIN : 0);
  if (!Number.isInteger(spin) || isTooLarge || coupled.length < sector.length) return undefined;
  const space = new Space(sites, coupled, false, symmetry);
  const part = coupledPart({ ...state, space: new Space(sites, sector, false, symmetry) }, space);
  const limit = { chi: isAsked ? chi : Math.ceil(chi * (1 + spin / 2)), cutoff, membersOf: space.membersOf };
  return part && part.weight > 1 - IMPURITY ? { state: part.state, limit, sz: szOf(sector) } : undefined;
}
