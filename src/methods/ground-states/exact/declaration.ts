import { integer, key, real, type Settings } from '../../../language/fields';
import type { MethodDeclaration } from '../../../language/method';
import { Space } from '../../../model/space';
import { LEVEL_VALUES, STATES_KEY, tooManyStates, withheldFor } from '../common';

/** The Lanczos vectors of this many real states take about 6 GB. */
const MOST_STATES = 50_000_000;

const KEYS = {
  states: STATES_KEY,
  tolerance: key(
    real({ above: 0 }),
    'The largest residual of a level, in units of the couplings on one site.',
    '1e-10',
  ),
  max_sweeps: key(integer({ min: 1 }), 'The most Lanczos restarts for one level.', '2000'),
};

export type ExactSettings = Settings<typeof KEYS>;

export const EXACT: MethodDeclaration<typeof KEYS> = {
  kind: 'exact',
  help: 'Sparse diagonalisation in the sector, for small systems.',
  papers: ['Wu and Simon, "Thick-restart Lanczos method for large symmetric eigenvalue problems"'],
  keys: KEYS,
  boundaries: ['open', 'periodic'],
  values: LEVEL_VALUES,
  withheld: withheldFor,
  levels: ({ states }) => states,
  objection(system, { states }) {
    if (new Space(system.sites, system.sector).dimension(MOST_STATES + 1) <= MOST_STATES)
      return tooManyStates(system, states);
    const smaller = system.sector.length > 0 ? 'fewer sites' : 'a sector or fewer sites';
    return {
      message: `exact takes at most ${MOST_STATES} states, and this system has more; use dmrg, or ${smaller}`,
      instead: 'dmrg',
    };
  },
};
