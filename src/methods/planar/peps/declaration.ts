import { integer, key, oneOrMore, real, type Settings, word } from '../../../language/fields';
import type { MethodDeclaration, Objection, Problem } from '../../../language/method';
import { QUANTUM_PLANE } from '../../../language/planar';
import type { QuantumProblem } from '../../../language/quantum';
import { bondFinder } from '../../../model/bond-finder';
import { oddCount, type Term } from '../../../model/operator-sum';
import { badCenter, BLOCK_KEYS, BLOCK_PAPER } from '../block-keys';

const ENVIRONMENTS = {
  'block-bp': 'Blocks among their messages. Threads share the blocks of a finite lattice.',
  'boundary-mps': 'The whole of a finite lattice: the full update.',
  ctmrg: 'The corner transfer matrices of an infinite lattice.',
  bp: 'A weight on each bond: the simple update.',
};

const KEYS = {
  bond: key(
    integer({ min: 1, max: 8 }),
    'The states on a bond of the PEPS. By default 2, and 4 on an infinite lattice.',
  ),
  dt: key(
    oneOrMore(real({ above: 0 })),
    'Steps in imaginary time, each used until the energy settles. By default 0.1, 0.03 and 0.01 over the size of the couplings.',
  ),
  environment: key(
    word(ENVIRONMENTS, 'environment'),
    'What a bond sees of the rest while it is truncated.',
    'block-bp',
  ),
  ...BLOCK_KEYS,
  message_chi: key(integer({ min: 1, max: 1024 }), 'The most states on a bond of a message. By default bond^2.'),
  chi: key(
    integer({ min: 1, max: 1024 }),
    'The most states of a boundary or corner. By default 2*bond^2 + 10 for the final values, and bond^2, or at least 8, while cooling.',
  ),
  tolerance: key(
    real({ above: 0, max: 0.1 }),
    'A step size is done once the energy per site, over the size of the couplings, seems to have less than this to go.',
    '3e-5',
  ),
  max_steps: key(integer({ min: 1 }), 'The most steps of each size.', '2000'),
  steps: key(integer({ min: 1 }), 'Take exactly this many steps of each size.'),
};

export type PepsProblem = Problem<QuantumProblem, Settings<typeof KEYS>>;

export const bondOf = ({ settings, system }: PepsProblem): number =>
  settings.bond ?? (system.lattice.boundary[0] === 'infinite' ? 4 : 2);

function badTerms({ system, measures }: PepsProblem, isInfinite: boolean): Objection | undefined {
  const bondAt = bondFinder(system.lattice);
  const isFar = (term: Term): boolean => term.factors.length > 1 && bondAt(term) === undefined;
  const isOdd = ({ factors }: Term): boolean => oddCount(factors) > 0;
  const instead = isInfinite ? undefined : 'dmrg';
  if (system.hamiltonian.some(isOdd))
    return { section: 'model', message: 'peps takes spins and bosons, not fermions; use dmrg or idmrg', instead };
  if (system.hamiltonian.some(isFar))
    return {
      section: 'model',
      message: 'peps takes terms on one site or across one bond, and this model reaches further; use dmrg or idmrg',
      instead,
    };
  const [odd, far] = [isOdd, isFar].map((test) =>
    measures.find(({ operators }) => operators.some((sum) => sum.some(test))),
  );
  if (odd) return { section: 'measure', message: `peps cannot measure the fermion operators of ${odd.name}` };
  return far && isInfinite
    ? {
        section: 'measure',
        message: `an infinite peps is measured on one site or across one bond, and ${far.name} reaches further`,
      }
    : undefined;
}

export const PEPS: MethodDeclaration<typeof KEYS, QuantumProblem> = {
  kind: 'peps',
  help: 'The ground state of neighbouring spins on an open or infinite square lattice, as a PEPS cooled in imaginary time.',
  papers: [BLOCK_PAPER, 'Lubasch, Cirac and Bañuls, Phys. Rev. B 90, 064425 (2014)'],
  subject: QUANTUM_PLANE,
  keys: KEYS,
  boundaries: ['open', 'infinite'],
  values: {
    energy: 'Of the final state, on a finite lattice.',
    energy_per_site: 'Of the final state, from a boundary MPS or corner transfer matrices.',
    discarded_weight: 'The largest share of a squared norm that one truncation lost in that contraction.',
  },
  withheld: ({ system }) => (system.lattice.boundary[0] === 'infinite' ? ['energy'] : []),
  objection(problem) {
    const { system, start, settings } = problem;
    const isInfinite = system.lattice.boundary[0] === 'infinite';
    const [unsuited, other] = isInfinite ? ['boundary-mps', 'ctmrg'] : ['ctmrg', 'boundary-mps'];
    if (settings.environment === unsuited)
      return {
        key: 'environment',
        message: `${unsuited} cannot surround ${isInfinite ? 'an infinite' : 'a finite'} peps; write ${other}`,
      };
    if (start && (start.apply || !['product', 'random'].includes(start.origin.kind)))
      return { section: 'state', message: 'peps starts from a product state, such as neel, or from random' };
    return badCenter(settings) ?? badTerms(problem, isInfinite);
  },
};
