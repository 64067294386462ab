import { arrange } from '../tensor/arrange';
import type { BondMatrix } from '../tensor/kronecker';
import { closedValue, emptyEnvironment, type Environment, Environments, renormalise } from './environment';
import { environmentBytes } from './environment-store';
import { DONE, type Mpo } from './mpo';
import { type Mps, promoted } from './mps';

/** Numbers in one environment (2 GB) beyond which the square is not attempted. */
const LARGEST_ENVIRONMENT = 2 ** 28;

/** The channel of a pair of channels. (START, START) is 0 already; (DONE, DONE) changes places with the pair at 1. */
function pair(a: number, b: number, dim: number): number {
  const [number, done] = [a * dim + b, DONE * dim + DONE];
  return number === done ? DONE : number === DONE ? done : number;
}

/** mpo† * mpo, in which the environments of (a, b) and (b, a) are each other's adjoints. */
export function squared({ entries, dims, complex }: Mpo): Mpo {
  return {
    complex,
    dims: dims.map((dim) => dim * dim),
    entries: entries.map((site, i) =>
      site
        .flatMap((a) =>
          site.map((b) => ({
            left: pair(a.left, b.left, dims[i]),
            right: pair(a.right, b.right, dims[i + 1]),
            operator: a.operator.adjoint.times(b.operator),
          })),
        )
        .filter(({ operator }) => operator.entries.length > 0),
    ),
  };
}

const adjointOf = (matrix: BondMatrix | undefined): BondMatrix | undefined =>
  matrix === 'identity' ? matrix : matrix && arrange(matrix.conj(), ['ket']).as({ bra: 'ket', ket: 'bra' });

/** The channels (a, b) with a > b, each with its (b, a). */
function mirrorsAt(dim: number): Map<number, number> {
  const mirrors = new Map<number, number>();
  for (let a = 0; a < dim; a++) for (let b = 0; b < a; b++) mirrors.set(pair(a, b, dim), pair(b, a, dim));
  return mirrors;
}

/** The squared norm of mpo|state>. It costs about D/10 sweeps for an MPO of dimension D; undefined if it cannot fit. */
export function squaredNorm(mpo: Mpo, state: Mps): number | undefined {
  const { tensors } = promoted(state, mpo.complex);
  const size = (site: number): number =>
    mpo.dims[site] ** 2 * tensors[site].leg('left').dims.reduce((sum, dim) => sum + dim * dim, 0);
  if (tensors.some((_, site) => size(site) > Math.min(LARGEST_ENVIRONMENT, environmentBytes() / 8))) return undefined;

  const square = squared(mpo);
  const environments = new Environments(square, state.space);
  // Of each pair of mirror channels only one is kept, and its mirror is made where a new channel needs it.
  const extend = (half: Environment, site: number): Environment => {
    const isometry = arrange(tensors[site], ['site', 'right']);
    const [mirrors, oldMirrors] = [mirrorsAt(mpo.dims[site]), mirrorsAt(mpo.dims[site + 1])];
    const environment = [...half];
    for (const { left, right } of square.entries[site]) {
      if (!mirrors.has(left) && oldMirrors.has(right)) environment[right] ??= adjointOf(half[oldMirrors.get(right)!]);
    }
    const block = environments.enlarge(
      environment,
      'right',
      site,
      isometry.layout.rows,
      (channel) => !mirrors.has(channel),
    );
    return renormalise(block, isometry);
  };
  return closedValue([...tensors.keys()].reduceRight(extend, emptyEnvironment('right')));
}
