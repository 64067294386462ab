import { refuse } from '../../../language/diagnostic';
import { type Field, integer, key, readKeys, real, type Settings, word } from '../../../language/fields';
import type { MethodDeclaration } from '../../../language/method';
import { PATH, PATH_KEYS, type PathProblem } from '../../../language/path';
import { LEVEL_VALUES, ON_LEVELS, STATES_KEY, tooManyStates, withheldFor } from '../common';
import { CUTOFF_KEY, DEFAULT_CHI_LIMIT, DMRG_KEYS } from '../dmrg/declaration';
import { dmrgMemory } from '../dmrg/memory';

const POTENTIAL_KEYS = {
  chi: key(integer({ min: 2 }), 'A variational MPO with at most this many states at a bond.'),
  commutators: key(integer({ min: 1, max: 20 }), 'The best sum of this many nested commutators.'),
};

export type PotentialSettings = Settings<typeof POTENTIAL_KEYS>;

const potential: Field<PotentialSettings> = {
  shape: { type: 'record', keys: POTENTIAL_KEYS },
  read(node, scope): PotentialSettings {
    const given = readKeys(node, POTENTIAL_KEYS, scope);
    if ((given.chi === undefined) === (given.commutators === undefined))
      refuse(node.span, 'missing-key', 'the potential takes exactly one of chi and commutators');
    return given;
  },
};

const KEYS = {
  ...PATH_KEYS,
  points: key(integer({ min: 2, max: 10_000 }), 'Evenly spaced points, the ends included.'),
  step: key(
    real({ above: 0 }),
    'Without `points`: the first step. Later ones go as 1 / `gauge_norm`. By default a tenth of the path.',
  ),
  potential: key(potential, 'How the gauge potential is found.', '{chi: 20}'),
  polish: key(
    word(
      {
        true: 'To `tolerance` at every point.',
        end: 'Loosely on the way, and to `tolerance` only at `to`.',
        false: 'Never: transport alone.',
      },
      'polish setting',
    ),
    'How DMRG follows each step.',
    'true',
  ),
  states: STATES_KEY,
  chi: key(integer({ min: 1 }), `The most states at a bond of a level. By default ${DEFAULT_CHI_LIMIT}.`),
  cutoff: CUTOFF_KEY,
  tolerance: DMRG_KEYS.tolerance,
  max_sweeps: DMRG_KEYS.max_sweeps,
};

export type AdiabaticSettings = Settings<typeof KEYS>;

const { energy, energy_per_site, gap, variance, entropy, schmidt, central_charge, discarded_weight, chi } =
  LEVEL_VALUES;

export const ADIABATIC: MethodDeclaration<typeof KEYS, PathProblem> = {
  kind: 'adiabatic',
  help: 'Carries the lowest states along a param, with the adiabatic gauge potential. All values but `peak` run along it.',
  papers: ['Kim, Fishman and Sels, "Variational adiabatic transport of tensor networks"'],
  subject: PATH,
  keys: KEYS,
  boundaries: ['open', 'periodic'],
  values: {
    ...{ energy, energy_per_site, energies: 'The carried levels, in order.', gap },
    gauge_norm:
      'The Frobenius norm of the gauge potential, over the root of (sites x dimension of the whole Hilbert space).',
    gauge_residual: 'The relative residual of the linear equation for the gauge potential.',
    peak: 'Where `gauge_norm` is largest, by a parabola through the three points around its largest value.',
    path: 'The value of the param. In a scan without `points`, each point of the scan has its own.',
    ...{ variance, entropy, schmidt, central_charge, discarded_weight, chi },
  },
  ...ON_LEVELS,
  withheld: (problem) => withheldFor(problem).filter((name) => name !== 'energies'),
  objection({ system, settings: { points, step, states, from, to } }) {
    if (system.sites.length < 2) return { section: 'lattice', message: 'adiabatic needs at least two sites' };
    if (points !== undefined && step !== undefined)
      return { key: 'step', message: 'points sets the steps; take out one of the two' };
    if (step !== undefined && Math.abs(to! - from!) > 10_000 * step)
      return { key: 'step', message: 'this makes over 10000 steps' };
    return tooManyStates(system, states);
  },
  memory: ({ system, settings }) => dmrgMemory(system, settings.chi ?? DEFAULT_CHI_LIMIT, 2 * settings.states),
};
