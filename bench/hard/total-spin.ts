// Ground states with SU(2), in which a spin or an electron may be trapped in the wrong place.
import type { Random } from '../../src/linalg/random';
import { between, type Kinds, listOf, oneOf, scaleBetween, sumOf } from './case';
import { accurate, chainOf, cylinderOf, diagonalised, disorder, FAINT, orbitalsOf, SPINS } from './ground-states';

const anyDmrg = (random: Random, states = 1): string =>
  `{kind: dmrg, states: ${states}${random.uniform() < 0.4 ? '' : `, accuracy: ${scaleBetween(random, 1e-9, 1e-2)}`}}`;

const inPotentials = (potentials: readonly number[], lines: readonly string[]): string =>
  `params: {w: [${potentials.join(', ')}]}
lattice: {kind: chain, size: ${potentials.length}}
model:
  site: electron
  hamiltonian:
${['sites: w[i]*n(i)', ...lines].map((line) => `    - ${line}\n`).join('')}`;

const hopping = (i: number | string, j: number | string, amplitude = 1): string =>
  `${-amplitude}*(cdag_up(${i})*c_up(${j}) + cdag_dn(${i})*c_dn(${j})) + hc`;

/** Electrons on a triangular strip with hoppings of either sign, a large U, and an exchange that may align them. */
function frustrated(random: Random, length: number, level: number): string {
  const pairs = [1, 2].flatMap((r) => listOf(length - r, (i) => [i, i + r]));
  return inPotentials(
    listOf(length, () => level + between(random, -0.5, 0.5)),
    [
      ...pairs.map(([i, j]) => hopping(i, j, oneOf(random, [-1, 1, 1]) * between(random, 0.5, 1))),
      `sites: ${scaleBetween(random, 2, 60)}*n_up(i)*n_dn(i)`,
      `bonds: ${-scaleBetween(random, 0.01, 2)}*S(i)*S(j)`,
    ],
  );
}

export const TOTAL_SPIN: Kinds = {
  /** The lowest level of spin S has N/2 + S orbitals filled with one spin, and N/2 - S with the other. */
  'free-electrons'(random) {
    const [length, isChain] = [oneOf(random, [18, 24, 30]), random.uniform() < 0.75];
    const down = Math.round(length * between(random, 0.15, isChain ? 0.5 : 0.3));
    const up = down + oneOf(random, [0, 0, 0, 1, 2, 4]);
    const potentials = disorder(random, length, scaleBetween(random, 1, 12));
    const hops = isChain ? chainOf(length) : cylinderOf(length, 3);
    const orbitals = orbitalsOf(potentials, hops);
    const filled = [...orbitals.slice(0, up), ...orbitals.slice(0, down)];
    const text = `${inPotentials(potentials, [...hops.map(([i, j]) => hopping(i, j)), `${FAINT}*n(0)*n(1)`])}
sector: {N: ${up + down}, ${oneOf(random, ['S', 'S', 'Sz'])}: ${(up - down) / 2}}
method: ${isChain ? anyDmrg(random) : accurate(random, 1e-4)}
measure:
  density: {sites: n(i)}
`;
    const density = listOf(length, (i) => sumOf(filled.map(({ wave }) => wave[i] ** 2)));
    return { text, truth: { energy: sumOf(filled.map(({ energy }) => energy)), density }, precision: 1e-12 };
  },

  /** Local moments, whose lowest level may have a higher spin than is asked for. */
  'trapped-electrons'(random) {
    const [length, states] = [oneOf(random, [9, 14]), oneOf(random, [1, 1, 2])];
    const particles = oneOf(random, length > 9 ? [3, 4] : [5, 6, 7, 8]);
    const system = `${inPotentials(disorder(random, length, scaleBetween(random, 4, 20)), [
      `bonds: ${hopping('i', 'j')}`,
      `sites: ${between(random, 1, 12)}*n_up(i)*n_dn(i)`,
      `bonds: ${oneOf(random, [FAINT, between(random, -8, 0)])}*S(i)*S(j)`,
    ])}
sector: {N: ${particles}, S: ${(particles % 2) / 2 + oneOf(random, [0, 0, 1])}}
`;
    return diagonalised(system, anyDmrg(random, states), states);
  },

  /** No spin is asked for, and the lowest level may have any. */
  'any-spin'(random) {
    const [particles, states] = [oneOf(random, [5, 6, 7, 8]), oneOf(random, [1, 1, 2, 3])];
    const system = `${frustrated(random, 10, 0)}sector: {N: ${particles}, Sz: ${(particles % 2) / 2}}\n`;
    return diagonalised(system, anyDmrg(random, states), states);
  },

  'any-charge': (random) => diagonalised(frustrated(random, 8, between(random, -3, 1.5)), anyDmrg(random), 1),

  /** Each unit of spin is a triplet, which belongs on one of the weakest dimers. */
  'trapped-triplets'(random) {
    const weak = scaleBetween(random, 0.003, 0.3);
    const bonds = listOf(17, (i) => (i % 2 === 0 ? between(random, 1, 3) : weak));
    const system = `params: {K: [${bonds.join(', ')}]}
lattice: {kind: chain, size: 18}
model:
  site: spin-1/2
  hamiltonian:
    - bonds: K[i]*S(i)*S(j)
sector: {S: ${oneOf(random, [0, 1, 2, 3])}}
${SPINS}`;
    const states = oneOf(random, [1, 2, 3]);
    return diagonalised(system, anyDmrg(random, states), states);
  },

  /** Enough spins for SU(2) to be used unasked. Weak bonds leave triplets close above the singlet. */
  'weak-bonds'(random) {
    const [weakest, ferro] = [scaleBetween(random, 0.01, 0.7), oneOf(random, [0, 0, 0.15])];
    const bonds = listOf(20, () => (random.uniform() < ferro ? -1 : 1) * scaleBetween(random, weakest, 1));
    const system = `params: {K: [${bonds.join(', ')}]}
lattice: {kind: chain, size: 20, boundary: ${oneOf(random, ['open', 'periodic'])}}
model:
  site: spin-1/2
  hamiltonian:
    - bonds: K[i]*S(i)*S(j)
sector: {Sz: 0}
${SPINS}`;
    return diagonalised(system, anyDmrg(random, 2), 2);
  },

  /** Couplings of all sizes and either sign leave weakly bound spins, and a lowest level of any total spin. */
  'random-singlets'(random) {
    const [length, ferro] = [oneOf(random, [16, 18]), oneOf(random, [0, 0.3])];
    const [near, far] = [1, oneOf(random, [0, 0.5])].map((size) =>
      listOf(length, () => size * (random.uniform() < ferro ? -1 : 1) * scaleBetween(random, 0.05, 1)),
    );
    const seconds = listOf(length - 2, (i) => `    - ${far[i]}*S(${i})*S(${i + 2})\n`).join('');
    const system = `params: {K: [${near.join(', ')}]}
lattice: {kind: chain, size: ${length}, boundary: periodic}
model:
  site: spin-1/2
  hamiltonian:
    - bonds: K[i]*S(i)*S(j)
${seconds}sector: {${oneOf(random, ['S: 0', 'S: 1', 'Sz: 0'])}}
${SPINS}`;
    return diagonalised(system, anyDmrg(random), 1);
  },
};
