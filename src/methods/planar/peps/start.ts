// The first PEPS: a product state, with a little noise to fill its bonds.
import { kernels } from '../../../linalg/backend';
import { Random } from '../../../linalg/random';
import { meanIn, Peps } from '../../../networks/planar/peps';
import { bondsOf, neighbour, placeOf, type Shape, SIDES, sitesOf } from '../../../networks/planar/plane';
import { contract } from '../../../tensor/contract';
import { addTo, copyOf, gram } from '../../../tensor/entries';
import { columnsOf, matrixOf, plain, plainReal } from '../../../tensor/plain';
import type { Tensor } from '../../../tensor/tensor';
import type { PepsProblem } from './declaration';

const NOISE = 0.01;
const [RANDOM_TRIALS, MOST_SWEEPS] = [4, 100];

/** Mean-field energies within this share of each other are those of equivalent states. */
const TIE = 1e-7;

/** A finite lattice may tunnel between states whose whole energies differ by this share of the energy of one site. */
const MIXED = 0.03;

const basisState = (dim: number, state: number): Tensor =>
  plainReal(
    { p: dim },
    {},
    Array.from({ length: dim }, (_, n) => Number(n === state)),
  );

function randomState(dim: number, complex: boolean, random: Random): Tensor {
  const state = plain({ p: dim }, {}).promoted(complex);
  random.fill(state.data);
  return state.normalised();
}

interface Link {
  readonly ends: readonly number[];
  readonly matrix: Tensor;
}

/** In place: turns each state to the lowest in the field of the others, until the energy settles. Returns the energy. */
function relax(states: Tensor[], links: readonly Link[]): number {
  const density = (n: number, leg: string): Tensor => gram(states[n].as({ p: leg }), [leg]);
  let energy = Infinity;
  for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    for (const n of states.keys()) {
      const fields = links.flatMap(({ ends: [i, j], matrix }) => {
        if (i === n) return [contract(matrix, density(j, 'q'))];
        return j === n ? [contract(matrix, density(i, 'p')).as({ q: 'p', "q'": "p'" })] : [];
      });
      const isComplex = fields.some(({ complex }) => complex);
      const field = fields.map((one) => one.promoted(isComplex)).reduce((sum, one) => addTo(sum, one));
      const { vectors } = kernels().eigh(matrixOf(field, ["p'"]));
      states[n] = plain({ p: vectors.rows }, {}, columnsOf(vectors, 1));
    }
    const before = energy;
    energy = links.reduce(
      (sum, { ends: [i, j], matrix }) => sum + meanIn(matrix, density(i, 'p'), density(j, 'q')).re,
      0,
    );
    if (before - energy <= 1e-3 * TIE * Math.abs(energy)) break;
  }
  return energy;
}

/**
 * The lowest product state that repeats after two sites. A random one would cool into domains, whose walls are slow to
 * leave. Of equivalent states it prefers a real one along z, with site 0 up.
 */
function meanField(
  shape: Shape,
  dims: readonly number[],
  hamiltonians: readonly Tensor[],
  random: Random,
): { states: Tensor[]; energy: number; equivalents: Tensor[][] } {
  const periods = shape.size.map((side) => (shape.infinite && side % 2 === 1 ? side : 2));
  const names = sitesOf(shape).map(
    (site) => `${placeOf(shape, site).map((x, axis) => x % periods[axis])} ${dims[site]}`,
  );
  const kinds = [...new Set(names)];
  const kindOf = names.map((name) => kinds.indexOf(name));
  const links = new Map<string, Link>();
  bondsOf(shape).forEach(({ site, axis }, k) => {
    const ends = [kindOf[site], kindOf[neighbour(shape, site, axis + 2)!]];
    const known = links.get(ends.join());
    if (known) addTo(known.matrix, hamiltonians[k]);
    else links.set(ends.join(), { ends, matrix: copyOf(hamiltonians[k]) });
  });

  const firsts = kinds.map((name) => names.indexOf(name));
  const isOdd = (site: number): boolean => (placeOf(shape, site)[0] + placeOf(shape, site)[1]) % 2 === 1;
  const trials = [
    firsts.map((site) => basisState(dims[site], 0)),
    firsts.map((site) => basisState(dims[site], isOdd(site) ? dims[site] - 1 : 0)),
    ...Array.from({ length: 2 * RANDOM_TRIALS }, (_, n) =>
      firsts.map((site) => randomState(dims[site], n >= RANDOM_TRIALS, random)),
    ),
  ];
  const energies = trials.map((states) => relax(states, [...links.values()]));
  const lowest = Math.min(...energies);
  const equals = trials.filter((_, n) => energies[n] <= lowest + TIE * Math.abs(lowest));
  const upness = ([state]: Tensor[]): number => Math.hypot(...state.data.subarray(0, state.complex ? 2 : 1));
  const best = equals.reduce((top, states) =>
    states[0].complex === top[0].complex && upness(states) > upness(top) + 1e-3 ? states : top,
  );
  const spread = (states: Tensor[]): Tensor[] => kindOf.map((kind) => states[kind]);
  const close = trials.filter((_, n) => energies[n] <= lowest + MIXED * Math.abs(lowest / kindOf.length));
  return { states: spread(best), energy: lowest, equivalents: close.map(spread) };
}

/** With the mean-field energy, which the ground state's cannot exceed, and the product states that have it. */
export function firstPeps(
  { system, start, settings, randomKeys }: PepsProblem,
  shape: Shape,
  hamiltonians: readonly Tensor[],
): { state: Peps; bound: number; equivalents: Tensor[][] } {
  const random = new Random('peps', ...randomKeys);
  const dims = system.sites.map(({ dim }) => dim);
  const origin = start?.origin;
  const best = meanField(shape, dims, hamiltonians, random);
  const states = !origin
    ? best.states
    : dims.map((dim, site) =>
        origin.kind === 'product' ? basisState(dim, origin.states[site]) : randomState(dim, false, random),
      );
  const isComplex = hamiltonians[0].complex || states.some(({ complex }) => complex);
  const kets = states.map((state, site) => {
    const bonds = SIDES.map(
      (name, side) => [name, neighbour(shape, site, side) === undefined ? 1 : settings.bond] as const,
    );
    const ket = plain(Object.fromEntries(bonds), { p: dims[site] }).promoted(isComplex);
    kernels().scale(NOISE, random.fill(ket.data));
    ket.data.set(state.promoted(isComplex).data);
    return ket;
  });
  return { state: new Peps(shape, kets), bound: best.energy, equivalents: best.equivalents };
}
