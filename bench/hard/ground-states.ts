// Ground states of finite lattices: localised, glassy, nearly degenerate, or at too low a `chi`.
import type { Random } from '../../src/linalg/random';
import { between, type HardCase, type Kinds, listOf, oneOf, scaleBetween, sumOf } from './case';
import { modesOf } from './modes';
import { resultOf } from './run';

/** An interaction that changes no digit, but keeps the built-in free-fermion reference away. */
export const FAINT = 1e-14;

interface Fermions {
  readonly potentials: readonly number[];
  /** Site, site and amplitude. */
  readonly hops: readonly (readonly [number, number, number])[];
  /** Without it, every level below 0 is filled. */
  readonly particles?: number;
  readonly method: string;
  readonly states?: number;
  readonly boundary?: string;
}

export function orbitalsOf(potentials: Fermions['potentials'], hops: Fermions['hops']): ReturnType<typeof modesOf> {
  const hopping = (i: number, j: number): number =>
    sumOf(hops.filter(([a, b]) => (a === i && b === j) || (a === j && b === i)).map(([, , t]) => -t));
  return modesOf(potentials.length, (i, j) => (i === j ? potentials[i] : hopping(i, j)));
}

function fermions({ potentials, hops, particles, method, states = 1, boundary = 'open' }: Fermions): HardCase {
  const [{ length }, modes] = [potentials, orbitalsOf(potentials, hops)];
  const levels = modes.map(({ energy }) => energy);
  const filled = particles ?? levels.filter((level) => level < 0).length;
  const green = (i: number, j: number): number => sumOf(modes.slice(0, filled).map(({ wave }) => wave[i] * wave[j]));
  const energy = sumOf(levels.slice(0, filled));
  const entropy = listOf(length - 1, (cut) =>
    sumOf(
      modesOf(cut + 1, green).map(({ energy: p }) =>
        p > 1e-16 && p < 1 - 1e-16 ? -p * Math.log(p) - (1 - p) * Math.log1p(-p) : 0,
      ),
    ),
  );
  // The three lowest levels of a sector have one particle and one hole at most.
  const excited = listOf(4, (k) => energy + levels[filled + (k >> 1)] - levels[filled - 1 - (k % 2)]).sort(
    (a, b) => a - b,
  );
  const terms = hops.map(([i, j, t]) => `    - ${-t}*cdag(${i})*c(${j}) + hc\n`).join('');
  const text = `params: {w: [${potentials.join(', ')}]}
lattice: {kind: chain, size: ${length}, boundary: ${boundary}}
model:
  site: fermion
  hamiltonian:
${terms}    - sites: w[i]*n(i)
    - ${FAINT}*n(0)*n(1)
${particles === undefined ? '' : `sector: {N: ${particles}}\n`}method: ${method}
measure:
  density: {sites: n(i)}
  g: {distance: (cdag(2)*c(2+r) + hc)/2, upto: ${length - 5}}
  ends: (cdag(0)*c(${length - 1}) + hc)/2
`;
  const means = {
    density: listOf(length, (i) => green(i, i)),
    g: listOf(length - 4, (r) => green(2, 2 + r)),
    ends: green(0, length - 1),
  };
  const extrapolated = { energy_extrapolated: energy, density_extrapolated: means.density };
  const truth = {
    energy,
    ...means,
    ...extrapolated,
    entropy,
    ...(states > 1 && { energies: [energy, ...excited].slice(0, states) }),
  };
  return { text, truth, precision: 1e-12 };
}

export const chainOf = (length: number, amplitude: (i: number) => number = () => 1): Fermions['hops'] =>
  listOf(length - 1, (i) => [i, i + 1, amplitude(i)]);

export const cylinderOf = (length: number, around: number): Fermions['hops'] =>
  listOf(length, (i): [number, number, number][] => [
    [i, i - (i % around) + ((i + 1) % around), 1],
    [i, i + around, 1],
  ])
    .flat()
    .filter(([, j]) => j < length);

export const accurate = (random: Random, tightest: number): string =>
  `{kind: dmrg, accuracy: ${scaleBetween(random, tightest, 1e-2)}}`;

export const disorder = (random: Random, length: number, width: number): number[] =>
  listOf(length, () => between(random, -width, width));

/** A chain with random couplings to two neighbours and random fields, along one axis, by dynamic programming. */
function glass(random: Random, length: number, method: string): HardCase {
  const [near, far, fields] = [1, oneOf(random, [0, 0.5]), 0.2].map((width) => disorder(random, length, width));
  const axis = oneOf(random, ['Z', 'X']);
  let paths = [{ spins: [] as number[], energy: 0 }];
  for (let i = 0; i < length; i++) {
    const longer = paths.flatMap(({ spins, energy }) =>
      [1, -1].map((s) => ({
        spins: [...spins, s],
        energy: energy - s * (fields[i] + (near[i - 1] * spins[i - 1] || 0) + (far[i - 2] * spins[i - 2] || 0)),
      })),
    );
    paths = [
      ...new Map(
        longer.sort((a, b) => b.energy - a.energy).map((path) => [path.spins.slice(-2).join(), path]),
      ).values(),
    ];
  }
  const [{ spins, energy }] = paths.sort((a, b) => a.energy - b.energy);
  const seconds = listOf(length - 2, (i) => `    - ${-far[i]}*${axis}(${i})*${axis}(${i + 2})\n`).join('');
  const text = `params: {K: [${near.join(', ')}], f: [${fields.join(', ')}]}
lattice: {kind: chain, size: ${length}}
model:
  site: spin-1/2
  hamiltonian:
    - bonds: -K[i]*${axis}(i)*${axis}(j)
${seconds}    - sites: -f[i]*${axis}(i)
method: ${method}
measure:
  spins: {sites: ${axis}(i)}
`;
  return { text, truth: { energy, spins } };
}

/** The transverse Ising chain with random couplings, whose modes are the singular values of a bidiagonal matrix. */
function randomIsing(random: Random, method = 'dmrg'): HardCase {
  const length = oneOf(random, [20, 30, 50]);
  const strength = between(random, 0.4, 1.3);
  const [bonds, fields] = [1, strength].map((size) => listOf(length, () => between(random, 0.4 * size, 1.4 * size)));
  const modes = modesOf(2 * length, (a, b) =>
    Math.abs(a - b) === 1 ? (Math.min(a, b) % 2 === 0 ? fields : bonds)[Math.min(a, b) >> 1] : 0,
  );
  const filled = modes.slice(0, length);
  // The mode of the ends may be too soft to have a sign, but it has no weight on two neighbours either.
  const x = listOf(length, (i) => -2 * sumOf(filled.map(({ wave }) => wave[2 * i] * wave[2 * i + 1])));
  const text = `params: {K: [${bonds.join(', ')}], g: [${fields.join(', ')}]}
lattice: {kind: chain, size: ${length}}
model:
  site: spin-1/2
  hamiltonian:
    - bonds: -K[i]*Z(i)*Z(j)
    - sites: -g[i]*X(i)
    - ${FAINT}*X(0)*X(1)
method: ${method}
measure:
  x: {sites: X(i)}
  z: Z(${length / 2})
`;
  return {
    text,
    truth: { energy: sumOf(filled.map(({ energy }) => energy)), x, z: 0 },
    precision: modes[length].energy < 1e-8 ? 1e-7 : 1e-12,
  };
}

/** Against the product's own diagonalisation, at a size that gets no reference. */
export function diagonalised(system: string, method: string, states: number): HardCase {
  const { values } = resultOf({ text: `${system}method: {kind: exact, states: ${states}}\nerrors: false\n` });
  const { energy, energies = null, sz, zz } = values;
  return { text: `${system}method: ${method}\n`, truth: { energy, energies, sz, zz }, precision: 1e-9 };
}

export const SPINS = 'measure:\n  sz: {sites: Sz(i)}\n  zz: {distance: Sz(0)*Sz(r), upto: 7}\n';

export const GROUND_STATES: Kinds = {
  localised(random) {
    const [length, states] = [oneOf(random, [30, 40, 60]), oneOf(random, [1, 1, 3])];
    const particles =
      states === 1 && random.uniform() < 0.3 ? undefined : Math.round(length * between(random, 0.25, 0.6));
    const potentials = disorder(random, length, scaleBetween(random, 2, 12));
    return fermions({
      potentials,
      hops: chainOf(length),
      particles,
      method: `{kind: dmrg, states: ${states}}`,
      states,
    });
  },

  'edge-states'(random) {
    const [length, weak] = [2 * oneOf(random, [10, 12, 16, 20]), between(random, 0.3, 0.7)];
    const hops = chainOf(length, (i) => (i % 2 === 0 ? weak : 1));
    return {
      ...fermions({ potentials: listOf(length, () => 0), hops, particles: length / 2, method: 'dmrg' }),
      precision: 1e-7,
    };
  },

  'low-chi'(random) {
    const [length, dimerised] = [oneOf(random, [24, 40, 60]), oneOf(random, [0, 0, 0.1, 0.4])];
    const keys = oneOf(random, ['', '', ', update: one-site', ', sweeps: 4']);
    return fermions({
      potentials: disorder(random, length, oneOf(random, [0, 0.5])),
      hops: chainOf(length, (i) => 1 - dimerised * (i % 2)),
      particles: oneOf(random, [length / 2, length / 4]),
      method: `{kind: dmrg, chi: ${oneOf(random, [8, 12, 20, 32])}${keys}}`,
    });
  },

  cylinder(random) {
    const [around, length] = [oneOf(random, [3, 4]), oneOf(random, [24, 36])];
    return fermions({
      potentials: disorder(random, length, scaleBetween(random, 0.5, 6)),
      hops: cylinderOf(length, around),
      particles: Math.round(length * between(random, 0.3, 0.5)),
      method: `{kind: dmrg, chi: ${oneOf(random, [24, 48])}, extrapolate: true}`,
    });
  },

  glass: (random) => glass(random, oneOf(random, [30, 60]), 'dmrg'),

  'random-ising': randomIsing,

  kink(random) {
    const [length, anisotropy] = [oneOf(random, [40, 60]), between(random, 1.6, 4)];
    const text = `lattice: {kind: chain, size: ${length}}
model: {kind: xxz, Jz: ${-anisotropy}}
sector: {Sz: ${oneOf(random, [0, 3, 7])}}
method: dmrg
`;
    return {
      text,
      truth: { energy: (-(length - 1) * anisotropy) / 4 + Math.sqrt(anisotropy ** 2 - 1) / 2 },
      precision: 1e-10,
    };
  },

  'random-fields'(random) {
    const [fields, states] = [disorder(random, 16, scaleBetween(random, 0.5, 8)), oneOf(random, [1, 3])];
    const system = `params: {w: [${fields.join(', ')}]}
lattice: {kind: chain, size: 16, boundary: ${oneOf(random, ['open', 'periodic'])}}
model:
  site: spin-1/2
  hamiltonian:
    - bonds: S(i)*S(j)
    - sites: w[i]*Sz(i)
sector: {Sz: 0}
${SPINS}`;
    return diagonalised(system, `{kind: dmrg, states: ${states}${oneOf(random, ['', ', chi: 16'])}}`, states);
  },

  ring(random) {
    const length = oneOf(random, [16, 20]);
    const potentials = disorder(random, length, scaleBetween(random, 2, 8));
    const hops = [...chainOf(length), [length - 1, 0, 1] as const];
    return fermions({
      potentials,
      hops,
      method: `{kind: ring-dmrg, chi: ${oneOf(random, [4, 6])}}`,
      boundary: 'periodic',
    });
  },

  accuracy(random) {
    if (random.uniform() < 0.25) return randomIsing(random, accurate(random, 1e-9));
    const [length, isChain] = [oneOf(random, [24, 36, 60]), random.uniform() < 0.6];
    return fermions({
      potentials: disorder(random, length, scaleBetween(random, 0.3, 8)),
      hops: isChain ? chainOf(length) : cylinderOf(length, 3),
      particles: Math.round(length * between(random, 0.2, 0.5)),
      method: accurate(random, isChain ? 1e-9 : 1e-6),
    });
  },

  imaginary(random) {
    const method = '{kind: tebd, imaginary: true}';
    if (random.uniform() < 0.3) return glass(random, 20, method);
    return fermions({
      potentials: disorder(random, 20, scaleBetween(random, 2, 6)),
      hops: chainOf(20),
      particles: 10,
      method,
    });
  },

  lanczos(random) {
    const hops = chainOf(18, (i) => 1 - 0.5 * (i % 2));
    const method = `{kind: lanczos, chi: ${oneOf(random, [8, 16])}}`;
    return fermions({ potentials: disorder(random, 18, 0.5), hops, particles: 9, method });
  },
};
