import { KICKED_ISING, type KickedIsing } from '../../../language/classical/kicked-ising';
import { type Field, integer, key, oneOrMore, real, type Settings } from '../../../language/fields';
import type { MethodDeclaration, Problem } from '../../../language/method';

export interface Kicks {
  readonly counts: readonly number[];
  /** Whether the values have an axis for them. */
  readonly isList: boolean;
}

const counts = oneOrMore(integer({ min: 1, max: 200 }));

const kicks: Field<Kicks> = {
  shape: counts.shape,
  read(node, scope): Kicks {
    const given = counts.read(node, scope);
    return { counts: given, isList: node.kind === 'list' || given.length > 1 };
  },
};

export const givesDensity = (given: Kicks): boolean =>
  given.isList && given.counts.every((count, n) => count === n + 1);

const EXACT_KEYS = {
  kicks: key(kicks, 'For kicked-ising: the power k of the Floquet operator, or a list of them.', '1'),
};

const KEYS = {
  chi: key(integer({ min: 1, max: 1024 }), 'The most states of a corner.', '32'),
  tolerance: key(
    real({ above: 0, max: 0.01 }),
    'Once the second difference of the logarithm changes by less than this, it is taken to hold for all larger diamonds.',
    '1e-11',
  ),
  ...EXACT_KEYS,
};

export type KickedSettings = Settings<typeof KEYS>;
export type ExactKickedSettings = Settings<typeof EXACT_KEYS>;

const VALUES = {
  trace: 'tr U^k / 2^sites; 0 once it underflows.',
  log_abs_trace: 'The natural logarithm of its modulus.',
  decay_rate: 'Minus log2 of the modulus for each site of the bulk, from the second difference in the size.',
  level_density: 'With kicks: [1, 2, ..., K], the density of quasi-energies up to that Fourier term.',
};

const withheld = ({ settings }: Problem<KickedIsing, ExactKickedSettings>): string[] =>
  givesDensity(settings.kicks) ? [] : ['level_density'];

/** A corner matrix has at most 2 to this power rows. */
const MOST_BITS = 12;

/** A site's tensor has 16 to this power entries. */
const MOST_KICKS = 5;

/** Up to this size a diamond has few enough states to kick them one by one. */
export const LARGEST_BY_STATES = 2;

export const KICKED_CTMRG: MethodDeclaration<typeof KEYS, KickedIsing> = {
  kind: 'ctmrg',
  id: 'kicked-ctmrg',
  help: 'Traces of the Floquet operator of the kicked Ising model on a diamond of any size, by corner transfer matrices.',
  papers: ['Kukuljan and Prosen, "Corner transfer matrices for 2D strongly coupled many-body Floquet systems"'],
  subject: KICKED_ISING,
  keys: KEYS,
  boundaries: ['open'],
  values: { ...VALUES, discarded_weight: 'The largest share of a squared norm that one truncation lost.' },
  withheld,
  objection({ settings }) {
    const most = Math.max(...settings.kicks.counts);
    if (most > MOST_KICKS)
      return {
        key: 'kicks',
        message: `each kick doubles the states on a bond, so ctmrg takes at most ${MOST_KICKS}; exact takes more on a diamond of size ${LARGEST_BY_STATES}`,
      };
    const chi = 2 ** (MOST_BITS - most);
    return settings.chi > chi ? { key: 'chi', message: `with ${most} kicks, chi may be at most ${chi}` } : undefined;
  },
};

export const KICKED_EXACT: MethodDeclaration<typeof EXACT_KEYS, KickedIsing> = {
  kind: 'exact',
  id: 'kicked-exact',
  help: 'Traces of the Floquet operator of the kicked Ising model on a small diamond, summed whole.',
  papers: [],
  subject: KICKED_ISING,
  keys: EXACT_KEYS,
  boundaries: ['open'],
  values: VALUES,
  withheld,
  objection({ lattice, settings }) {
    if (lattice.reach <= LARGEST_BY_STATES || lattice.reach * Math.max(...settings.kicks.counts) <= MOST_BITS)
      return undefined;
    return {
      message: `beyond size ${LARGEST_BY_STATES}, exact needs the size times the kicks to be at most ${MOST_BITS}; use ctmrg`,
      instead: 'ctmrg',
    };
  },
};
