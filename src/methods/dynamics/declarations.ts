import { EVOLVING, type EvolvingProblem } from '../../language/evolving';
import { integer, key, oneOrMore, real, type Settings } from '../../language/fields';
import { isInfinite } from '../../language/infinite';
import type { MethodDeclaration, Objection, Problem, Sections } from '../../language/method';
import { hasJumps, OPEN_IN_TIME } from '../../language/open';
import { QUANTUM, type QuantumProblem } from '../../language/quantum';
import { hasTemperature } from '../../language/sections/temperature';
import { entryOf, kindText } from '../../language/yaml';
import { densityDrive, densitySector, densitySites, densitySpace, driftOf } from '../../model/liouvillian';
import { definiteChange, sectorOf, unfixedQuantities } from '../../model/sector';
import { Space } from '../../model/space';
import { LEVEL_VALUES, ON_LEVELS, withheldFor } from '../ground-states/common';
import { dmrgMemory } from '../ground-states/dmrg/memory';
import {
  badTimes,
  DRIVEN_TIME_KEYS,
  type EvolutionSettings,
  ORDER,
  TIME_KEYS,
  TIME_VALUES,
  type TimeSettings,
  tooWideForGates,
  TROTTER_KEYS,
  TRUNCATION_KEYS,
  typicalTerms,
} from './keys';

/** The Krylov basis of this many complex states takes about 8 GB. */
const MOST_STATES = 20_000_000;

export const EVOLUTION_KEYS = { ...DRIVEN_TIME_KEYS, ...TRUNCATION_KEYS };
export const TEBD_KEYS = {
  ...EVOLUTION_KEYS,
  ...TROTTER_KEYS,
  order: key(
    ORDER,
    `${TROTTER_KEYS.order.help} By default 2; without \`dt\`, 4 in longer steps where that is quicker.`,
  ),
};

export const IMAGINARY_KEYS = {
  dt: key(
    oneOrMore(real({ above: 0 })),
    'Steps of imaginary time, each run to `tolerance`. By default 4, 1.5 and 0.5 over the couplings on one site; with a lower `order` than 4 or with `gates: mpo`, 0.2, 0.05 and 0.01.',
  ),
  ...TRUNCATION_KEYS,
  chi: key(oneOrMore(integer({ min: 1 })), 'The most states at a bond, or a list with a cap for each `dt`.', '64'),
  ...TROTTER_KEYS,
  order: key(ORDER, `${TROTTER_KEYS.order.help} By default 2; with neither \`dt\` nor \`gates: mpo\`, 4.`),
  tolerance: key(
    real({ min: 0 }),
    'In imaginary time, a `dt` ends once the energy of a site has less than this left to change, in units of the couplings on one site, or less than a hundredth of what truncation costs it.',
    '1e-10',
  ),
  max_sweeps: key(
    integer({ min: 1 }),
    'In imaginary time, gives up on a `dt` after this many checks of the energy.',
    '1000',
  ),
};

export type TebdSettings = Settings<typeof TEBD_KEYS>;
export type ImaginarySettings = Settings<typeof IMAGINARY_KEYS>;

export const TEBD_ABOUT = {
  kind: 'tebd',
  help: 'Real or imaginary time by Trotter gates on a matrix product state, finite or infinite.',
  papers: [
    'Zocca, "An application of Trotter\'s algorithm to DMRG simulation"',
    'Müller-Hermes, "Tensor-Network-Methods for Simulating Infinite 1-dimensional Quantum-Many-Body Systems"',
    'Vidal, "Efficient simulation of one-dimensional quantum many-body systems"',
    'Vidal, "Classical simulation of infinite-size quantum lattice systems in one spatial dimension"',
    'Pirvu, Murg, Cirac and Verstraete, "Matrix product operator representations"',
  ],
  withheld: (): string[] => [],
};

export const isImaginary = (sections: Sections): boolean =>
  kindText(entryOf(sections.get('method')?.value, 'imaginary')?.value) === 'true';

/** What the panel adds for any evolution in real time. */
export const TIME_FIGURES = {
  figures: [{ kind: 'largest', title: 'largest entropy', of: 'entropy' }],
  trusted: { axis: 'time', until: 'trusted_until' },
} as const;

const IN_TIME = {
  ...TIME_FIGURES,
  subject: EVOLVING,
  boundaries: ['open', 'periodic'],
  values: TIME_VALUES,
  probes: ['renyi', 'overlap', 'products', 'snapshots'],
  withheld: (): string[] => [],
} as const;

/** Of a method that sweeps with environments. They are complex, and so twice the size of a real search's. */
const SWEEPING = {
  ...IN_TIME,
  keys: EVOLUTION_KEYS,
  objection: ({ system, settings }: Problem<EvolvingProblem, EvolutionSettings>): Objection | undefined =>
    system.sites.length > 1 ? badTimes(settings) : { message: 'a sweep needs two sites; use exact', instead: 'exact' },
  memory: ({ system, settings }: Problem<EvolvingProblem, EvolutionSettings>): number =>
    2 * dmrgMemory(system, settings.chi, 1),
};

const TEBD: MethodDeclaration<typeof TEBD_KEYS, EvolvingProblem> = {
  ...IN_TIME,
  takesSpin: true,
  ...TEBD_ABOUT,
  keys: TEBD_KEYS,
  objection: ({ system, drive, settings }) =>
    badTimes(settings) ?? tooWideForGates(typicalTerms(drive, settings), system.sites, settings.gates, 'tdvp'),
};

const IMAGINARY_TEBD: MethodDeclaration<typeof IMAGINARY_KEYS, QuantumProblem> = {
  ...TEBD_ABOUT,
  id: 'imaginary-tebd',
  subject: QUANTUM,
  keys: IMAGINARY_KEYS,
  boundaries: IN_TIME.boundaries,
  values: LEVEL_VALUES,
  applies: (sections) => isImaginary(sections) && !isInfinite(sections),
  ...ON_LEVELS,
  withheld: ({ system }) => withheldFor({ system, settings: {} }),
  objection: ({ system, settings }) => tooWideForGates(system.hamiltonian, system.sites, settings.gates, 'dmrg'),
};

const TDVP: MethodDeclaration<typeof EVOLUTION_KEYS, EvolvingProblem> = {
  ...SWEEPING,
  takesSpin: true,
  kind: 'tdvp',
  help: 'Real time by the time-dependent variational principle, for any finite Hamiltonian.',
  papers: [
    'Haegeman, Lubich, Oseledets, Vandereycken and Verstraete, "Unifying time evolution and optimization with matrix product states"',
    'Yang and White, "Time-dependent variational principle with ancillary Krylov subspace"',
  ],
};

const RUNGE_KUTTA: MethodDeclaration<typeof EVOLUTION_KEYS, EvolvingProblem> = {
  ...SWEEPING,
  takesSpin: true,
  kind: 'runge-kutta',
  help: 'Real time by time-step targeting, for any finite Hamiltonian.',
  papers: [
    'Feiguin and White, "Time-step targeting methods for real-time dynamics using the density matrix renormalization group"',
  ],
};

/** The space of the vector: what the file's operators change, or its start state leaves open, is not fixed. */
export function vectorSpace({
  system,
  start,
  drive,
  correlations,
  settings,
}: Problem<EvolvingProblem, TimeSettings>): Space {
  const { sites } = system;
  const conserved = unfixedQuantities(typicalTerms(drive, settings), sites, []);
  const sector = start.origin.kind === 'product' ? sectorOf(conserved, start.origin.states, sites) : start.sector;
  const actions = [start.apply ?? [], ...correlations.map(({ after }) => after)];
  const kept = sector.filter(({ quantity }) =>
    actions.every((action) => definiteChange(quantity, action, sites) === 0),
  );
  if (!drive.jumps) return new Space(sites, kept);
  const terms = typicalTerms(densityDrive(drive, sites), settings);
  return densitySpace(
    sites,
    densitySector(kept).filter(({ quantity }) => definiteChange(quantity, terms, densitySites(sites)) === 0),
  );
}

const hasTime = (sections: Sections): boolean =>
  !hasTemperature(sections) && Object.keys(TIME_KEYS).some((name) => entryOf(sections.get('method')?.value, name));

const EXACT_IN_TIME: MethodDeclaration<typeof TIME_KEYS, EvolvingProblem> = {
  ...IN_TIME,
  kind: 'exact',
  id: 'exact-in-time',
  help: 'Real time on the full vector, for small systems.',
  papers: ['Saad, "Analysis of some Krylov subspace approximations to the matrix exponential operator"'],
  keys: DRIVEN_TIME_KEYS,
  applies: (sections) => hasTime(sections) && !hasJumps(sections),
  objection(problem) {
    if (vectorSpace(problem).dimension(MOST_STATES + 1) <= MOST_STATES) return badTimes(problem.settings);
    return {
      message: `exact evolves at most ${MOST_STATES} ${problem.drive.jumps ? 'entries of a density matrix' : 'states'}, and this system has more; use tebd or tdvp`,
      instead: 'tdvp',
    };
  },
  memory: (problem) => 16 * 32 * vectorSpace(problem).dimension(),
};

const TRAJECTORIES = key(
  integer({ min: 1, max: 100_000 }),
  'In place of the density matrix, averages this many quantum trajectories. Each is a sample, and NAME_mean is the answer.',
);

type OpenProblem = Problem<EvolvingProblem, EvolutionSettings>;

const DENSITY_VALUES = {
  purity: 'tr ρ² at each time.',
  trace_drift: 'How far tr ρ would be from 1 if it were not restored. It is all error.',
};

const MPS_DENSITY_VALUES = {
  ...DENSITY_VALUES,
  negative_weight: 'The size of the most negative eigenvalue in the state of two neighbours, or 0. It is all error.',
};

const TRAJECTORY_VALUES = {
  entropy: 'Of a trajectory: the von Neumann entropy at each time and cut.',
  jumps: 'Of a trajectory: the number of its jumps so far.',
};

/** The largest site whose pair makes a gate on the density matrix that fits: it has the fourth power of this in rows. */
const MOST_SITE_STATES = 7;

const WITH_JUMPS = {
  subject: OPEN_IN_TIME,
  probes: ['snapshots'],
  values: { ...TIME_VALUES, ...TRAJECTORY_VALUES, ...MPS_DENSITY_VALUES },
  applies: (sections: Sections): boolean => hasJumps(sections) && !isImaginary(sections) && !isInfinite(sections),
  withheld: ({ settings }: OpenProblem): string[] =>
    Object.keys(settings.trajectories ? MPS_DENSITY_VALUES : TRAJECTORY_VALUES),
} as const;

const OPEN_PAPERS = [
  'Zwolak and Vidal, "Mixed-state dynamics in one-dimensional quantum lattice systems: a time-dependent superoperator renormalization algorithm"',
  'Guha Roy and Slagle, "Reweighted time-evolving block decimation for improved quantum dynamics simulations"',
  'Daley, "Quantum trajectories and open many-body quantum systems"',
];

const badTrajectories = ({ drive, settings }: OpenProblem): Objection | undefined =>
  settings.trajectories && drive.jumps!.varying
    ? { key: 'trajectories', message: 'trajectories need jumps that do not depend on time; take this key out' }
    : undefined;

const OPEN_TEBD: MethodDeclaration<typeof TEBD_KEYS & { trajectories: typeof TRAJECTORIES }, EvolvingProblem> = {
  ...IN_TIME,
  ...TEBD_ABOUT,
  ...WITH_JUMPS,
  id: 'lindblad-tebd',
  help: 'A Lindblad equation in time, by Trotter gates on the density matrix or on quantum trajectories.',
  papers: OPEN_PAPERS,
  keys: { ...TEBD_KEYS, trajectories: TRAJECTORIES },
  objection(problem) {
    const {
      system: { sites },
      drive,
      settings,
    } = problem;
    const isPure = settings.trajectories !== undefined;
    if (!isPure && sites.some(({ dim }) => dim > MOST_SITE_STATES)) {
      const message = `gates on a density matrix take sites of up to ${MOST_SITE_STATES} states; use tdvp, or trajectories`;
      return { message, instead: 'tdvp' };
    }
    const terms = typicalTerms((isPure ? driftOf : densityDrive)(drive, sites), settings);
    const held = isPure ? sites : densitySites(sites);
    return badTimes(settings) ?? badTrajectories(problem) ?? tooWideForGates(terms, held, settings.gates, 'tdvp');
  },
};

const OPEN_TDVP: MethodDeclaration<typeof EVOLUTION_KEYS & { trajectories: typeof TRAJECTORIES }, EvolvingProblem> = {
  ...SWEEPING,
  ...WITH_JUMPS,
  kind: 'tdvp',
  id: 'lindblad-tdvp',
  help: 'A Lindblad equation in time with any couplings, by TDVP on the density matrix or on quantum trajectories.',
  papers: [TDVP.papers[0], ...OPEN_PAPERS],
  keys: { ...EVOLUTION_KEYS, trajectories: TRAJECTORIES },
  objection: (problem) => SWEEPING.objection(problem) ?? badTrajectories(problem),
  memory: (problem) => (problem.settings.trajectories ? 1 : 4) * SWEEPING.memory(problem),
};

const OPEN_EXACT: MethodDeclaration<typeof TIME_KEYS, EvolvingProblem> = {
  ...EXACT_IN_TIME,
  id: 'lindblad-exact-in-time',
  help: 'A Lindblad equation in time on the whole density matrix, for small systems.',
  papers: [],
  subject: OPEN_IN_TIME,
  probes: ['snapshots'],
  values: { energy: TIME_VALUES.energy, energy_per_site: TIME_VALUES.energy_per_site, ...DENSITY_VALUES },
  trusted: undefined,
  applies: (sections) => hasTime(sections) && hasJumps(sections),
};

export const DYNAMICS_METHODS: readonly MethodDeclaration[] = [
  ...[TEBD, IMAGINARY_TEBD, TDVP, RUNGE_KUTTA, EXACT_IN_TIME],
  ...[OPEN_TEBD, OPEN_TDVP, OPEN_EXACT],
];
