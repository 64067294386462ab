// The lowest state that a search has not found, as far as narrow states can show it.
import { kernels } from '../../../linalg/backend';
import { complex, conjugate, modulus, ONE, plus, scaled, times, ZERO } from '../../../linalg/complex';
import { hermitianMatrix } from '../../../linalg/hermitian';
import { entry } from '../../../linalg/matrix';
import { Random } from '../../../linalg/random';
import type { OperatorSum } from '../../../model/operator-sum';
import type { EnergyScales } from '../../../model/system';
import { expectation } from '../../../networks/environments/environment';
import type { Mpo } from '../../../networks/mpo/mpo';
import { coupledPart, uncoupled } from '../../../networks/mps/coupled';
import { canonical, isComplex, type Mps, narrowed, randomState } from '../../../networks/mps/mps';
import { overlap, weightOn } from '../../../networks/mps/overlap';
import type { Charge } from '../../../tensor/symmetry';
import type { Solving } from '../../solver';
import { lowestDomain } from './domain';
import { type Flip, flipsOf } from './flips';
import { lowestProduct } from './product';
import { carriedCharges, type Landscape, type Sources, type Spliced, spliced } from './splice';

/** Enough to tell wells apart and to place particles. */
export const NARROW = { chi: 10, cutoff: 1e-9 };

const TIDY = { chi: Infinity, cutoff: NARROW.cutoff };

/** The bonds of the random start, which need only hold the charges near an even filling. */
const RANDOM_CHI = 3;

/** One pass may misjudge a difference of energies by this share of the couplings that move the state. */
const DOUBT = 3e-3;

export const marginOf = ({ scales }: Pick<Hamiltonian, 'scales'>): number => DOUBT * scales.kinetic;

/** Each pass makes at least one move, and mostly several. */
const MOST_PASSES = 60;

export interface Found {
  readonly state: Mps;
  readonly energy: number;
}

/** Its `energy` is a mean, and so an upper bound. */
export interface Rival extends Found {
  /** That, less what narrow bonds cost the lowest known state. */
  readonly estimate: number;
  /** What turns the lowest known state into this one, if a flip does. */
  readonly flip?: Flip;
  /** What the pass that found it has seen of the sectors around. */
  readonly charged?: Spliced['charged'];
}

export interface Hamiltonian {
  readonly hamiltonian: OperatorSum;
  readonly mpo: Mpo;
  readonly scales: EnergyScales;
  /** Of a model that couples all sites to each other, so that nothing need be carried far. */
  readonly guide?: object;
  /** Whether the moves are to be made again without SU(2). */
  readonly isUnasked?: boolean;
}

/** What narrow bonds cost differs between two states by up to this share. */
const BIAS_SHARE = 0.6;

/** Whether it lies below that energy beyond doubt. */
export const isBelow = (
  hamiltonian: Pick<Hamiltonian, 'scales'>,
  { energy, estimate }: Rival,
  level: number,
): boolean => estimate + BIAS_SHARE * Math.abs(energy - estimate) < level - marginOf(hamiltonian);

/** Pass after pass, while the energy falls. */
function* descended(landscape: Landscape, { flips, charges }: Moves, start: Found): Solving<Found> {
  let best = start;
  for (let pass = 0, fall = Infinity; pass < MOST_PASSES && fall > marginOf(landscape); pass++) {
    const narrow = narrowed(best.state, NARROW);
    const { energies, sumOf } = yield* spliced(
      landscape,
      { state: narrow, images: flips.map((flip) => flip(narrow)), charges },
      1,
    );
    fall = best.energy - energies[0];
    if (fall > 0) best = { state: canonical(narrow.space, sumOf([ONE]), TIDY), energy: energies[0] };
  }
  return best;
}

/**
 * Two blocks of coupled spins must agree on the spin at their bond, so no electron or triplet can pass between them. The
 * moves are therefore made on the highest member of each multiplet, and what may lie lower there is coupled again.
 */
function* rivalAmongMembers(given: Landscape, known: readonly Found[]): Solving<Mps | undefined> {
  const { space } = known[0].state;
  const spin = space.spinOf(space.total);
  if (spin === 0 && space.sector.length === 1) return undefined;
  const members = known.map(({ state, energy }) => ({ state: narrowed(uncoupled(state, spin), NARROW), energy }));
  const plain = { ...given, mpo: given.mpo.uncoupled!() };
  // In a singlet, Sz and -Sz fare alike.
  const { space: own } = members[0].state;
  const szOf = (charge: Charge): number => own.symmetry.components(charge)[space.spinPlace];
  const charges = carriedCharges(own).filter((charge) => (spin === 0 ? szOf(charge) > 0 : szOf(charge) !== 0));
  const rival = yield* splicedRival(plain, members, { flips: [], starts: [], charges });
  if (!rival || rival.estimate > known.at(-1)!.energy + marginOf(given)) return undefined;
  const part = coupledPart(narrowed(rival.state, NARROW), space);
  return part && narrowed(part.state, NARROW);
}

/**
 * The `known` states are of one space, and the lowest comes first. The pieces come from it, from its flips, from the
 * best product state and from a random one. Undefined if the space has no other state.
 */
export function* rivalOf(given: Hamiltonian, known: readonly Found[]): Solving<Rival | undefined> {
  const { hamiltonian, mpo, scales } = given;
  const narrow = known.map(({ state, energy }) => ({ state: narrowed(state, NARROW), energy }));
  const { space } = narrow[0].state;
  if (space.dimension(known.length + 1) <= known.length) return undefined;
  const landscape = { mpo, scales, random: new Random('moves', known.length, known[0].energy.toPrecision(4)) };
  const drawn = (): Mps => randomState(space, RANDOM_CHI, landscape.random, mpo.complex);
  const moved =
    space.hasSpin && !given.guide && !given.isUnasked ? yield* rivalAmongMembers(landscape, narrow) : undefined;
  const likeliest = space.hasSpin ? (moved ?? drawn()) : lowestProduct(mpo, space, scales.typical);
  return yield* splicedRival(landscape, narrow, {
    flips: space.hasSpin ? [] : flipsOf(space, hamiltonian),
    starts: [likeliest, drawn()],
    charges: carriedCharges(space),
  });
}

interface Moves extends Required<Pick<Sources, 'starts' | 'charges'>> {
  readonly flips: readonly Flip[];
}

/** For `known` states that are narrow, with the energies that they had before. */
function* splicedRival(landscape: Landscape, known: readonly Found[], moves: Moves): Solving<Rival | undefined> {
  const narrow = known.map(({ state }) => state);
  const [{ space }] = narrow;
  const images = moves.flips
    .map((flip) => ({ flip, state: flip(narrow[0]) }))
    .filter(({ state }) => weightOn(state, narrow[0]) < 0.5);
  const turned = images.map(({ state }) => state);
  const domain = space.sector.length === 0 && turned.length > 0 && lowestDomain(landscape.mpo, narrow[0], turned);
  const parts = domain && domain.end - domain.start < space.sites.length ? [domain.state] : [];
  const sources = { ...moves, state: narrow[0], images: turned, starts: [...moves.starts, ...parts] };
  const { energies, sumOf, charged } = yield* spliced(landscape, sources, known.length + 1);

  // Among the spliced states, the lowest sum once the known ones are lifted.
  const states = energies.map((_, k) => ({
    space,
    tensors: sumOf(energies.map((__, other) => (other === k ? ONE : ZERO))),
  }));
  const overlaps = states.map((state) => narrow.map((own) => overlap(state, own)));
  const lift = 100 * (energies.at(-1)! - energies[0]) + marginOf(landscape);
  const columns = overlaps.map((column, b) =>
    overlaps.map((row, a) =>
      row.reduce(
        (sum, own, level) => plus(sum, scaled(times(own, conjugate(column[level])), lift)),
        complex(a === b ? energies[a] - energies[0] : 0),
      ),
    ),
  );
  const { vectors } = kernels().eigh(hermitianMatrix(columns, isComplex(states[0])));
  const weights = energies.map((_, k) => entry(vectors, k, 0));
  const meanBy = (sizes: readonly number[]): number =>
    sizes.reduce((sum, size, k) => sum + size * energies[k], 0) / sizes.reduce((a, b) => a + b);
  const onKnown = narrow.map((_, level) =>
    modulus(weights.reduce((sum, weight, k) => plus(sum, times(conjugate(weight), overlaps[k][level])), ZERO)),
  );
  if (Math.hypot(...onKnown) ** 2 > 0.5) return undefined;

  const shares = overlaps.map(([own]) => modulus(own) ** 2);
  const isMet = shares.reduce((a, b) => a + b) > 0.5;
  const bias = (isMet ? meanBy(shares) : expectation(landscape.mpo, narrow[0])) - known[0].energy;
  const energy = meanBy(weights.map((weight) => modulus(weight) ** 2));
  const tensors = sumOf(weights);
  const { flip } = images.find(({ state }) => weightOn(state, { space, tensors }) > 0.5) ?? {};
  let tidied: Mps | undefined;
  const rival = {
    energy,
    estimate: energy - bias,
    flip,
    charged,
    // Most rivals lie too high to be asked for their state.
    get state(): Mps {
      return (tidied ??= canonical(space, tensors, TIDY));
    },
  };
  if (!isBelow(landscape, rival, known[0].energy)) return rival;
  const lowest = yield* descended(landscape, moves, rival);
  return { state: lowest.state, energy: lowest.energy, estimate: lowest.energy - bias };
}
