import { integer, key, type Settings, word } from '../../../language/fields';
import type { MethodDeclaration } from '../../../language/method';
import { QUANTUM, type QuantumProblem } from '../../../language/quantum';
import { withoutOffset } from '../../../model/system';
import { LEVEL_VALUES, ON_LEVELS, STATES_KEY, tooManyStates, withheldFor } from '../common';
import { CUTOFF_KEY, DMRG_KEYS } from '../dmrg/declaration';
import { dmrgMemory } from '../dmrg/memory';

const KEYS = {
  chi: key(integer({ min: 1 }), 'The most states at a bond of each vector.', '64'),
  cutoff: CUTOFF_KEY,
  states: STATES_KEY,
  restart: key(
    word(
      {
        none: 'One cycle from the start vector.',
        single: 'From one Ritz vector, level after level.',
        multi: 'From the Ritz vectors of all levels together.',
      },
      'restart',
    ),
    'What a new cycle starts from.',
    'multi',
  ),
  starts: key(
    integer({ min: 1 }),
    'With `multi`: the vectors that the first cycle begins with, `state` and random ones. By default `states` + 1.',
  ),
  krylov: key(
    integer({ min: 2, max: 2000 }),
    'The vectors in a cycle. By default 6 for each level and 6 more; 12 for `single`, and at least 60 for `none`.',
  ),
  max_restarts: key(integer({ min: 0 }), 'Gives up after this many restarts; with `single`, of each level.', '60'),
  tolerance: DMRG_KEYS.tolerance,
};

export type LanczosSettings = Settings<typeof KEYS>;

export const cycleLength = ({ krylov, restart, states }: LanczosSettings): number =>
  krylov ?? { multi: 6 * (states + 1), single: 12, none: Math.max(60, 6 * states) }[restart];

export const LANCZOS: MethodDeclaration<typeof KEYS, QuantumProblem> = {
  kind: 'lanczos',
  help: 'The lowest states of a finite lattice, by Lanczos iteration on matrix product states.',
  papers: ['Wang, Yang and Mendl, "Improved Lanczos algorithm using matrix product states"'],
  subject: QUANTUM,
  keys: KEYS,
  boundaries: ['open', 'periodic'],
  values: {
    ...LEVEL_VALUES,
    energies: 'The lowest Ritz values, in order.',
    discarded_weight: 'The largest weight dropped at one cut of the lowest Ritz vector.',
    residuals: 'The norm of (H - E) on each Ritz vector, once that is cut to `chi`.',
    vectors: 'How many Krylov vectors were made.',
  },
  ...ON_LEVELS,
  withheld: (problem) => withheldFor(problem).filter((name) => name !== 'energies'),
  objection({ system, settings }) {
    const { states, restart } = settings;
    if (system.sites.length < 2 || withoutOffset(system.hamiltonian).length === 0)
      return { message: 'lanczos needs two sites and a Hamiltonian that is no constant; use exact', instead: 'exact' };
    const least = { multi: 2 * states, single: 2, none: states }[restart];
    if (cycleLength(settings) < least)
      return { key: 'krylov', message: `a cycle for ${states} levels needs at least ${least} vectors` };
    return tooManyStates(system, states);
  },
  // Each vector is held with its image, whose bonds are about five times as wide.
  memory: ({ system, settings }) => dmrgMemory(system, settings.chi, 26 * cycleLength(settings)),
};
