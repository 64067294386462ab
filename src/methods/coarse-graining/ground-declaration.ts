import { TRANSVERSE_ISING, type TransverseIsing } from '../../language/classical/path-integral';
import { key, real, type Settings } from '../../language/fields';
import type { MethodDeclaration, Problem } from '../../language/method';
import { HYPERCUBIC_KINDS } from '../../model/classical/model';
import type { Lattice } from '../../model/lattice';
import type { Term } from '../../model/operator-sum';
import { badSides, badSkeleton, SKELETON_KEYS, TNS_PAPER } from './classical-declarations';

const KEYS = {
  ...SKELETON_KEYS,
  dtau: key(
    real({ above: 0 }),
    'For transverse-ising: the step in imaginary time. By default 0.025 over the largest coupling.',
  ),
};

export type GroundProblem = Problem<TransverseIsing, Settings<typeof KEYS>>;

/** The default time step times the largest coupling. The Trotter error goes as its square. */
const STEP = 0.025;

export const timeStep = ({ settings, couplings }: GroundProblem): number =>
  settings.dtau ?? STEP / Math.max(...Object.values(couplings).map(Math.abs));

/** The axis of the bond that a term on two sites lies across, if it does. */
export function bondAxis(lattice: Lattice, { factors }: Term): number | undefined {
  const [from, to] = factors.map(({ site }) => lattice.place(site).cell);
  const differing = [...from.keys()].filter((axis) => from[axis] !== to[axis]);
  const [axis] = differing;
  const gap = to[axis] - from[axis];
  const isBond = factors.length === 2 && differing.length === 1 && [1, lattice.size[axis] - 1].includes(Math.abs(gap));
  return isBond ? axis : undefined;
}

export const TNS_GROUND: MethodDeclaration<typeof KEYS, TransverseIsing> = {
  kind: 'tns',
  id: 'tns-ground',
  help: 'The ground state of the transverse-field Ising model, by skeletonization of its path integral.',
  papers: [TNS_PAPER],
  subject: TRANSVERSE_ISING,
  keys: KEYS,
  boundaries: ['periodic'],
  values: {
    energy_per_site: 'Of the ground state.',
    discarded_weight: 'The largest share of a squared norm that one truncation lost.',
  },
  withheld: () => [],
  objection({ lattice, couplings, measures, settings }) {
    const axes = lattice.size.length;
    if (!HYPERCUBIC_KINDS.includes(lattice.kind) || axes > 2 || lattice.boundary.includes('open'))
      return {
        section: 'lattice',
        message: 'tns takes a quantum model on a periodic chain or square; use dmrg',
        instead: 'dmrg',
      };
    if (couplings.g === 0)
      return {
        section: 'model',
        message: 'with g = 0 the model is classical; give it a field, as in g: 1, or use model: ising',
      };
    const far = measures.find(({ operators }) =>
      operators.flat().some((term) => term.factors.length > 1 && bondAxis(lattice, term) === undefined),
    );
    if (far)
      return {
        section: 'measure',
        message: `tns measures on one site or across one bond, and ${far.name} reaches further; use dmrg`,
        instead: 'dmrg',
      };
    return badSides(lattice, 'tns') ?? badSkeleton(settings.chi, axes + 1);
  },
};
