// The first PEPS: a product state, with a little noise to fill its bonds.
import { kernels } from '../../../linalg/backend';
import { Random } from '../../../linalg/random';
import { Peps } from '../../../networks/planar/peps';
import { neighbour, type Shape, SIDES } from '../../../networks/planar/plane';
import { plain } from '../../../tensor/plain';
import type { Tensor } from '../../../tensor/tensor';
import { bondOf, type PepsProblem } from './declaration';
import { basisState, meanFields, randomState } from './mean-field';

const NOISE = 0.01;

/** With the mean-field energy, which the ground state's cannot exceed, and the product states that have it. */
export function firstPeps(
  problem: PepsProblem,
  shape: Shape,
  hamiltonians: readonly Tensor[],
): { state: Peps; bound: number; equivalents: Tensor[][] } {
  const { system, start, randomKeys } = problem;
  const random = new Random('peps', ...randomKeys);
  const dims = system.sites.map(({ dim }) => dim);
  const origin = start?.origin;
  const best = meanFields(system, shape, hamiltonians, random);
  const states = !origin
    ? best.states
    : dims.map((dim, site) =>
        origin.kind === 'product' ? basisState(dim, origin.states[site]) : randomState(dim, false, random),
      );
  const isComplex = hamiltonians[0].complex || states.some(({ complex }) => complex);
  const kets = states.map((state, site) => {
    const bonds = SIDES.map(
      (name, side) => [name, neighbour(shape, site, side) === undefined ? 1 : bondOf(problem)] as const,
    );
    const ket = plain(Object.fromEntries(bonds), { p: dims[site] }).promoted(isComplex);
    kernels().scale(NOISE, random.fill(ket.data));
    ket.data.set(state.promoted(isComplex).data);
    return ket;
  });
  return { state: new Peps(shape, kets), bound: best.energy, equivalents: best.equivalents };
}
