import { BOX, type BoxProblem } from '../../../language/box';
import { integer, key, type Settings, word } from '../../../language/fields';
import type { MethodDeclaration } from '../../../language/method';
import { STATES_KEY } from '../common';

const KEYS = {
  scheme: key(
    word(
      {
        fixed: 'Open: the lowest states of a block on its own. This is the standard scheme, and it fails.',
        'fixed-free': 'Open: those of a block with each end fixed or free.',
        'periodic-antiperiodic': 'Periodic: those of a block joined to itself with either sign.',
        superblock: 'Periodic: those of a ring of `blocks` blocks, cut down to two.',
      },
      'scheme',
    ),
    'Which states a doubled block keeps. By default fixed-free on an open chain, and superblock on a periodic one.',
  ),
  keep: key(integer({ min: 1, max: 128 }), 'How many states a block keeps.', '8'),
  blocks: key(integer({ min: 2, max: 32 }), 'With `superblock`: the blocks in its ring.', '6'),
  states: STATES_KEY,
};

export type BlockRgSettings = Settings<typeof KEYS>;

export const schemeOf = ({
  lattice,
  settings,
}: BoxProblem & { settings: BlockRgSettings }): NonNullable<BlockRgSettings['scheme']> =>
  settings.scheme ?? (lattice.boundary[0] === 'open' ? 'fixed-free' : 'superblock');

export const BLOCK_RG: MethodDeclaration<typeof KEYS, BoxProblem> = {
  kind: 'block-rg',
  help: 'The levels of a particle in a box, by doubling blocks: the forerunner of DMRG.',
  papers: ['White and Noack, "Real-space quantum renormalization groups"'],
  subject: BOX,
  keys: KEYS,
  boundaries: ['open', 'periodic'],
  values: {
    energy: 'The lowest level.',
    energies: 'The lowest levels, in order.',
    gap: 'With `states` above 1: the second level less the first.',
  },
  withheld: ({ settings }) => (settings.states > 1 ? [] : ['gap']),
  objection(problem) {
    const { lattice, settings } = problem;
    const scheme = schemeOf(problem);
    const boundary = scheme.startsWith('fixed') ? 'open' : 'periodic';
    if (lattice.boundary[0] !== boundary)
      return { key: 'scheme', message: `${scheme} needs a chain whose boundary is ${boundary}` };
    const most = Math.min(settings.keep, lattice.count);
    if (settings.states <= most) return undefined;
    return {
      key: 'states',
      message: `states is ${settings.states}, but a block has only ${most}${most < lattice.count ? '; raise keep' : ''}`,
    };
  },
};
