import { boolean, integer, type Key, key, oneOrMore, real, type Settings, word } from '../../../language/fields';
import type { MethodDeclaration, Objection } from '../../../language/method';
import { QUANTUM, type QuantumProblem } from '../../../language/quantum';
import { DEFAULTS } from '../../convergence/accuracy';
import { STAGE_VALUES } from '../../convergence/declaration';
import { LEVEL_VALUES, ON_LEVELS, SPIN_VALUES, STATES_KEY, tooManyStates, withheldFor, withheldSpin } from '../common';
import { REORDER_KEY } from '../reorder/key';
import { dmrgMemory } from './memory';

/** Where `chi` stops growing if the file sets no cap. A sweep of a cylinder then takes tens of seconds. */
export const DEFAULT_CHI_LIMIT = 1024;

/** The states of a multiplet, on average over a bond. With SU(2) the usual values of `chi` are this many times larger. */
export const USUAL_MEMBERS = 4;
export const DEFAULT_TOLERANCE = 1e-9;
export const DEFAULT_MAX_SWEEPS = 100;

const CUTOFF = real({ min: 0, below: 1 });

/** For the methods that have no `accuracy`. */
export const CUTOFF_KEY = key(CUTOFF, 'The largest weight that may be dropped at one cut.', String(DEFAULTS.cutoff));

export const accuracyKey = (name: string, more: string): Key<number | undefined> =>
  key(
    real({ above: 0 }),
    `The error that is wanted in \`${name}\`. It picks \`cutoff\` and the sweeps, and \`chi\` stays a cap.${more}`,
  );

export const withFixedSweeps = ({ accuracy, sweeps }: Pick<DmrgKeys, 'accuracy' | 'sweeps'>): Objection | undefined =>
  accuracy !== undefined && sweeps !== undefined
    ? { key: 'sweeps', message: 'an accuracy decides the number of sweeps; use max_sweeps to limit them' }
    : undefined;

export const DMRG_KEYS = {
  accuracy: accuracyKey(
    'energy',
    ` With none of the three, \`chi\` grows past ${DEFAULTS.cheapChi} only while the error for a site is above ${DEFAULTS.accuracy} of its couplings.`,
  ),
  chi: key(
    oneOrMore(integer({ min: 1 })),
    `The most states at a bond, or a list with a cap for each sweep. By default it grows as needed, up to ${DEFAULT_CHI_LIMIT}, or ${USUAL_MEMBERS * DEFAULT_CHI_LIMIT} with a total spin.`,
  ),
  cutoff: key(
    CUTOFF,
    `The largest weight that may be dropped at one cut. By default ${DEFAULTS.cutoff}, or what \`accuracy\` needs.`,
  ),
  sweeps: key(integer({ min: 1 }), 'Runs exactly this many sweeps, each there and back.'),
  tolerance: key(
    real({ min: 0 }),
    `Stops once the energy has less than this left to fall, in units of the couplings on one site. By default ${DEFAULT_TOLERANCE}, or a twentieth of the truncation error if that is more.`,
  ),
  max_sweeps: key(integer({ min: 1 }), `Gives up after this many sweeps. By default ${DEFAULT_MAX_SWEEPS}.`),
  states: STATES_KEY,
  noise: key(
    oneOrMore(real({ min: 0, max: 1 })),
    'Strength of the density-matrix perturbation, or a list by sweep. By default it is on while it helps.',
  ),
  update: key(
    word(
      {
        'two-site': 'Optimises two neighbouring tensors together.',
        'one-site': 'Optimises one tensor, after adding to its bond the states that the Hamiltonian leads to.',
      },
      'update',
    ),
    'What each step optimises.',
    'two-site',
  ),
  targets: key(
    word({ orthogonal: 'One MPS for each level.', averaged: 'One density matrix for all levels.' }, 'targets setting'),
    'How several levels are held.',
    'orthogonal',
  ),
  warmup: key(
    word(
      {
        state: "Starts from the file's `state`, or a random one.",
        grow: 'The infinite-system algorithm builds the chain from its two ends.',
      },
      'warm-up',
    ),
    'What the sweeps start from.',
    'state',
  ),
  extrapolate: key(boolean, 'Adds `energy_extrapolated`, and NAME_extrapolated for each measure.', 'false'),
  reorder: REORDER_KEY,
};

export type DmrgKeys = Settings<typeof DMRG_KEYS>;

export interface DmrgSettings extends DmrgKeys {
  readonly cutoff: number;
  /** An error of the energy at which `chi` need not grow. */
  readonly enough: number;
}

/** For a search that serves another method. */
export const dmrgSettings = (given: Partial<DmrgSettings> & Pick<DmrgSettings, 'cutoff'>): DmrgSettings => ({
  accuracy: undefined,
  enough: 0,
  chi: undefined,
  sweeps: undefined,
  tolerance: undefined,
  max_sweeps: undefined,
  states: 1,
  noise: undefined,
  update: 'two-site',
  targets: 'orthogonal',
  warmup: 'state',
  extrapolate: false,
  reorder: undefined,
  ...given,
});

const EXTRAPOLATED = ['energy_extrapolated', 'energy_stages', ...Object.keys(STAGE_VALUES)];

export const DMRG: MethodDeclaration<typeof DMRG_KEYS, QuantumProblem> = {
  kind: 'dmrg',
  help: 'The lowest states of a finite lattice, by sweeps on a matrix product state.',
  papers: [
    'White, "The Density Matrix Renormalization Group" (lecture notes, 1994)',
    'White, "Density matrix renormalization group algorithms with a single center site"',
    'Watanabe, Hikihara and Ueda, "Site-order optimization in the density matrix renormalization group via multi-site rearrangement"',
  ],
  subject: QUANTUM,
  keys: DMRG_KEYS,
  boundaries: ['open', 'periodic'],
  values: {
    ...LEVEL_VALUES,
    ...SPIN_VALUES,
    multiplets: 'With `S` in the sector: the largest number of multiplets on a bond.',
    energy_extrapolated:
      'With `extrapolate`: the energy at no discarded weight (for one-site sweeps, no variance), on the line that fits four `chi`.',
    energy_stages: 'With `extrapolate`: the energy at each point of the fit.',
    ...STAGE_VALUES,
    order:
      'With `reorder`: the site at each place of the MPS. `entropy` and `schmidt` are then of the cuts between places.',
    mean_distance: 'With `reorder`: how far apart coupled sites lie along the MPS, on average.',
  },
  probes: ON_LEVELS.probes,
  takesSpin: true,
  withheld: (problem) => [
    ...withheldFor(problem),
    ...withheldSpin(problem),
    ...(problem.system.spin === undefined ? ['multiplets'] : []),
    ...(problem.settings.extrapolate ? [] : EXTRAPOLATED),
    ...(problem.settings.reorder ? ['central_charge'] : ['order', 'mean_distance']),
  ],
  objection({ system, settings, start }) {
    const { states, targets, chi, warmup } = settings;
    if (system.spin !== undefined && warmup === 'grow')
      return { key: 'warmup', message: 'with a total spin, dmrg takes only the default warmup; take out this or S' };
    if (warmup === 'grow' && start)
      return { key: 'warmup', message: 'grow builds its own start; take out either this or the state' };
    if (targets === 'averaged' && chi && chi.at(-1)! < states)
      return { key: 'chi', message: `${states} levels in one density matrix need a chi of at least ${states}` };
    return withFixedSweeps(settings) ?? tooManyStates(system, states);
  },
  memory: ({ system, settings }) => dmrgMemory(system, settings.chi?.at(-1) ?? DEFAULT_CHI_LIMIT, settings.states),
};
