import { type OperatorSum, widestSpan } from '../../../model/operator-sum';
import type { Mpo } from '../../../networks/mpo/mpo';
import { bondStates, type Mps } from '../../../networks/mps/mps';
import { twoSiteVariance, type VarianceOptions } from '../../../networks/measures/two-site-variance';
import { fullVariance } from '../../../networks/measures/variance';
import { uncoupled } from '../../../networks/mps/coupled';

/** Up to this sum of D² χ³ over the bonds, the square of an MPO of dimension D takes about a tenth of a second. */
const CHEAP_SQUARE = 2e10;

/** The square has an entry for each two of a site's, however narrow the state is. */
const MOST_SQUARED_ENTRIES = { onSite: 250_000, inAll: 2_000_000 };

/**
 * With couplings past a site, the whole variance was 1.0 to 1.4 times the two-site one from χ = 256 on, on cylinders,
 * ladders and rings of spins and of electrons.
 */
const BEYOND_TWO_SITES = 1.3;

interface Hamiltonian {
  readonly hamiltonian: OperatorSum;
  readonly mpo: Mpo;
}

/** Only <H²> shows a narrow state that far couplings would leave, and for a narrow state it is cheap. */
export const takesSquare = ({ hamiltonian, mpo }: Hamiltonian, state: Mps): boolean =>
  widestSpan(hamiltonian) > 2 &&
  mpo.entries.every(({ length }) => length ** 2 <= MOST_SQUARED_ENTRIES.onSite) &&
  mpo.entries.reduce((sum, { length }) => sum + length ** 2, 0) <= MOST_SQUARED_ENTRIES.inAll &&
  bondStates(state).reduce((sum, chi, cut) => sum + mpo.dims[cut + 1] ** 2 * chi ** 3, 0) < CHEAP_SQUARE;

/** <H²> - <H>², or its estimate from the two-site variance. */
export function varianceOf(
  of: Hamiltonian,
  state: Mps,
  energy: number,
  { isSquared = takesSquare(of, state), ...options }: VarianceOptions & { isSquared?: boolean } = {},
): number {
  const whole =
    isSquared || state.tensors.length < 2
      ? fullVariance(of.mpo.uncoupled?.() ?? of.mpo, uncoupled(state), energy)
      : undefined;
  return whole ?? (widestSpan(of.hamiltonian) > 2 ? BEYOND_TWO_SITES : 1) * twoSiteVariance(of.mpo, state, options);
}
