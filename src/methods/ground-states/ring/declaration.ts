import { refuseFollowing } from '../../../language/evolving';
import { either, type Field, integer, key, oneOrMore, real, type Settings, word } from '../../../language/fields';
import type { MethodDeclaration } from '../../../language/method';
import { QUANTUM, type QuantumProblem } from '../../../language/quantum';
import { sameWord } from '../../../language/yaml';
import { widthOf } from '../../../linalg/matrix';
import { isComplexSum } from '../../../model/operator-sum';
import { LEVEL_VALUES, STATES_KEY, tooManyStates, withheldFor } from '../common';

/** Near an exact state, the error of one-site sweeps on a ring falls only as a power of their number. */
export const RING_TOLERANCE = { quick: 1e-9, slow: 1e-6 };
export const RING_MAX_SWEEPS = 400;

/** The Schmidt values of a ring cost chi⁶ at each cut. */
export const LARGEST_CHI_WITH_SPECTRA = 16;

const [FULL, COUNT] = [word({ full: 'Whole products, at a cost of chi^5 a site.' }, 'rank'), integer({ min: 1 })];

const rank: Field<number | 'full'> = {
  shape: either(FULL.shape, COUNT.shape),
  read: (node, scope) => (node.kind === 'scalar' && sameWord(node.text, 'full') ? 'full' : COUNT.read(node, scope)),
};

const KEYS = {
  chi: key(
    oneOrMore(integer({ min: 1, max: 256 })),
    'The side of each matrix, which is reached in stages; or a rising list with one for each sweep.',
    '16',
  ),
  rank: key(
    rank,
    "How many singular values of a long product of the norm's transfer matrices are kept, or `full`. By default as many as matter.",
  ),
  sweeps: key(integer({ min: 1 }), 'Runs exactly this many sweeps.'),
  tolerance: key(
    real({ min: 0 }),
    `Stops once the energy has less than this left to fall, in units of the couplings on one site. By default ${RING_TOLERANCE.slow} (${RING_TOLERANCE.quick} while sweeps converge quickly), or a quarter of the error that the variance suggests if that is more.`,
  ),
  max_sweeps: key(integer({ min: 1 }), `Gives up on a level after this many sweeps. By default ${RING_MAX_SWEEPS}.`),
  states: STATES_KEY,
};

export type RingSettings = Settings<typeof KEYS>;

const { lattice, model, state, measure } = QUANTUM.keys;
const { energy, energy_per_site, energies, gap, variance } = LEVEL_VALUES;

export const RING_DMRG: MethodDeclaration<typeof KEYS, QuantumProblem> = {
  kind: 'ring-dmrg',
  help: 'The lowest states of a periodic chain, as a trace of matrices.',
  papers: [
    'Verstraete, Porras and Cirac, "DMRG and periodic boundary conditions: a quantum information perspective"',
    'Weyrauch and Rakov, "Efficient MPS algorithm for periodic boundary conditions and applications"',
  ],
  subject: {
    ...QUANTUM,
    keys: { lattice, model, state, measure },
    read(file, params, method, settings): QuantumProblem {
      refuseFollowing(file.sections);
      return QUANTUM.read(file, params, method, settings);
    },
  },
  keys: KEYS,
  boundaries: ['periodic'],
  values: {
    energy,
    energy_per_site,
    energies,
    gap,
    variance,
    entropy: `With \`chi\` up to ${LARGEST_CHI_WITH_SPECTRA}: entry b is the von Neumann entropy of sites 0 to b.`,
    schmidt: `With \`chi\` up to ${LARGEST_CHI_WITH_SPECTRA}: the Schmidt values between the two halves, largest first.`,
    central_charge: `With \`chi\` up to ${LARGEST_CHI_WITH_SPECTRA}, on 8 sites or more: from the entropy against the log of the chord length.`,
    chi: 'The side of each matrix.',
    rank: "The most singular values kept of the norm's transfer product in the last sweep.",
  },
  probes: ['renyi', 'element'],
  withheld: (problem) => [
    ...withheldFor(problem),
    ...(problem.settings.chi.at(-1)! > LARGEST_CHI_WITH_SPECTRA ? ['entropy', 'schmidt', 'central_charge'] : []),
  ],
  objection({ system, settings: { chi, states } }) {
    if (system.lattice.kind !== 'chain' || system.sites.length < 3)
      return { section: 'lattice', message: 'ring-dmrg takes a chain of at least 3 sites; use dmrg', instead: 'dmrg' };
    if (chi.some((side, sweep) => side < chi[sweep - 1]))
      return { key: 'chi', message: 'the matrices of a ring cannot shrink; make this list rise' };
    return tooManyStates(system, states);
  },
  memory({ system, settings }) {
    const chi = settings.chi.at(-1)!;
    // About ten channels, at each site or at those of one section.
    const vectors = settings.rank === 'full' ? chi * chi : (2 * (settings.rank ?? 2 * chi)) / 3;
    return 80 * widthOf(isComplexSum(system.hamiltonian)) * system.sites.length * vectors * chi * chi;
  },
};
