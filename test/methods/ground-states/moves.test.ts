import assert from 'node:assert/strict';
import { modesOf } from '../../../bench/hard/modes';
import { Random } from '../../../src/linalg/random';
import { assertClose, solve } from '../../support/run';

const sum = (terms: number[]) => terms.reduce((a, b) => a + b, 0);
const codes = ({ warnings }: { warnings: readonly { code: string }[] }) => warnings.map(({ code }) => code);

/** Fermions in strong disorder. The faint interaction keeps the built-in reference away. */
function localised(length: number, seed: number, boundary = 'open') {
  const random = new Random('localised', seed);
  const wells = Array.from({ length }, () => Math.round(1600 * random.uniform() - 800) / 100);
  const isBond = (r: number) => r === 1 || (boundary === 'periodic' && r === length - 1);
  const modes = modesOf(length, (i, j) => (i === j ? wells[i] : -Number(isBond(Math.abs(i - j)))));
  const text = `params: {w: [${wells}]}
lattice: {kind: chain, size: ${length}, boundary: ${boundary}}
model:
  site: fermion
  hamiltonian:
    - bonds: -cdag(i)*c(j) + hc
    - sites: w[i]*n(i)
    - 1e-13*n(0)*n(1)
`;
  const levels = modes.map(({ energy }) => energy);
  return { text, modes, levels, sea: (particles: number) => sum(levels.slice(0, particles)) };
}

describe('localised particles find their lowest wells', () => {
  for (const seed of [1, 2]) {
    it(`in the three lowest levels of sample ${seed}`, () => {
      const { text, levels, sea } = localised(30, seed);
      const { values, status } = solve(`${text}sector: {N: 15}\nmethod: {kind: dmrg, states: 3}`);
      const pairs = [15, 16].flatMap((particle) => [14, 13].map((hole) => sea(15) + levels[particle] - levels[hole]));
      assertClose(values.energies, [sea(15), ...pairs.sort((a, b) => a - b).slice(0, 2)], 1e-7);
      assert.equal(status, 'converged');
    });
  }

  it('in a search over sectors', () => {
    const { text, levels } = localised(30, 4);
    assertClose(solve(`${text}method: dmrg`).values.energy, sum(levels.filter((level) => level < 0)), 1e-7);
  });

  it('in the start state of an evolution', () => {
    const { text, sea } = localised(30, 5);
    const { values } = solve(`${text}sector: {N: 12}\nstate: {ground: {}}\nmethod: {kind: tebd, dt: 0.01, time: 0.01}`);
    assertClose(values.energy, sea(12), 1e-4);
  });

  it('on a ring', () => {
    const { text, levels } = localised(16, 6, 'periodic');
    const { values } = solve(`${text}method: {kind: ring-dmrg, chi: 4}`);
    assertClose(values.energy, sum(levels.filter((level) => level < 0)), 1e-3);
  });

  it('in imaginary time', () => {
    const { text, sea } = localised(12, 7);
    assertClose(solve(`${text}sector: {N: 6}\nmethod: {kind: tebd, imaginary: true}`).values.energy, sea(6), 1e-5);
  });

  it('or a fixed number of sweeps tells of the lower state, and its error reaches that', () => {
    const { text, sea } = localised(30, 8);
    const packed = Array.from({ length: 30 }, (_, i) => Number(i < 15));
    const result = solve(`${text}state: [${packed}]\nmethod: {kind: dmrg, sweeps: 2, chi: 8}`);
    const [energy, error] = [result.values.energy, result.errors.energy] as number[];
    assert.ok(energy > sea(15) + 0.1 && energy < sea(15) + 3 * error, `${energy} ± ${error} for ${sea(15)}`);
    assert.ok(codes(result).includes('missed-level'));
  });
});

describe('a rigid cluster in the middle of an XX chain follows its faint field', () => {
  // Along z the sectors of Sz are searched. Along other axes the chain has no charge, and the same levels.
  for (const [axes, along, across] of [
    ['z', (i) => `Sz(${i})`, (i, j) => `Sx(${i})*Sx(${j}) + Sy(${i})*Sy(${j})`],
    ['y', (i) => `Sy(${i})`, (i, j) => `Sx(${i})*Sx(${j}) + Sz(${i})*Sz(${j})`],
    [
      'a slanted axis',
      (i) => `(Sz(${i}) + Sx(${i}))/sqrt(2)`,
      (i, j) => `(Sx(${i}) - Sz(${i}))*(Sx(${j}) - Sz(${j}))/2 + Sy(${i})*Sy(${j})`,
    ],
  ] as const)
    for (const field of [0.002, -0.002])
      it(`of ${field} along ${axes}`, () => {
        const [cluster, chain] = [[10, 11, 12, 13], Array.from({ length: 20 }, (_, k) => (k < 10 ? k : k + 4))];
        const terms = [
          ...chain.slice(1).map((j, k) => across(chain[k], j)),
          ...chain.map((i) => `-0.4*${along(i)}`),
          ...cluster.slice(1).map((i) => `-4*Sz(${i - 1})*Sz(${i})`),
          ...cluster.map((i) => `${-field}*Sz(${i})`),
        ];
        const { values } = solve(`lattice: {kind: chain, size: 24}
model: {site: spin-1/2, hamiltonian: ["${terms.join('", "')}"]}
method: dmrg
measure: {z: Sz(11)}`);
        const free = -sum(chain.map((_, k) => Math.abs(Math.cos((Math.PI * (k + 1)) / 21) - 0.4) / 2));
        assertClose([values.energy, values.z], [free - 3 - 2 * Math.abs(field), Math.sign(field) / 2], 1e-7);
      });
});

describe('under a fixed Sz, a rigid cluster turns over and the chain takes up its spin', () => {
  for (const [size, at, width, sz] of [
    [20, 10, 4, 2],
    [30, 15, 3, 2.5],
    [24, 0, 6, 4],
  ])
    it(`for ${width} sites at ${at}`, () => {
      const cluster = Array.from({ length: width }, (_, k) => at + k);
      const chain = Array.from({ length: size }, (_, k) => (k < at ? k : k + width));
      const modes = chain.map((_, k) => -Math.cos((Math.PI * (k + 1)) / (size + 1)));
      const [up, down] = [-1, 1].map((sign) => sum(modes.slice(0, (size + sign * width) / 2 + sz)));
      for (const lead of [0.005, -0.005]) {
        const field = (up - down + lead) / width;
        const terms = [
          ...chain.slice(1).map((j, k) => `Sx(${chain[k]})*Sx(${j}) + Sy(${chain[k]})*Sy(${j})`),
          ...cluster.slice(1).map((i) => `-2*Sz(${i - 1})*Sz(${i})`),
          ...cluster.map((i) => `${-field}*Sz(${i})`),
        ];
        const { values } = solve(`lattice: {kind: chain, size: ${size + width}}
model: {site: spin-1/2, hamiltonian: ["${terms.join('", "')}"]}
sector: {Sz: ${sz}}
method: dmrg`);
        assertClose(values.energy, (up + down - Math.abs(lead)) / 2 - (width - 1) / 2, 1e-7);
      }
    });
});

describe('under SU(2)', () => {
  for (const seed of [1, 2, 3, 4]) {
    it(`unpaired electrons find their lowest wells in sample ${seed}`, () => {
      const random = new Random('electrons', seed);
      const wells = Array.from({ length: 30 }, () => Math.round(2400 * random.uniform() - 1200) / 100);
      const levels = modesOf(30, (i, j) => (i === j ? wells[i] : -Number(Math.abs(i - j) === 1))).map(
        ({ energy }) => energy,
      );
      const { values } = solve(`params: {w: [${wells}]}
lattice: {kind: chain, size: 30}
model:
  site: electron
  hamiltonian:
    - bonds: -cdag_up(i)*c_up(j) - cdag_dn(i)*c_dn(j) + hc
    - sites: w[i]*n(i)
    - 1e-13*n(0)*n(1)
sector: {N: 13, S: 1.5}
method: dmrg`);
      assertClose(values.energy, sum(levels.slice(0, 8)) + sum(levels.slice(0, 5)), 1e-7);
    });

    it(`triplets find the weakest dimers in sample ${seed}`, () => {
      const random = new Random('dimers', seed);
      const dimers = Array.from({ length: 14 }, () => Math.round(100 + 200 * random.uniform()) / 100);
      const { values } = solve(`params: {K: [${dimers.join(', 1e-4, ')}]}
lattice: {kind: chain, size: 28}
model:
  site: spin-1/2
  hamiltonian:
    - bonds: K[i]*S(i)*S(j)
sector: {S: 2}
method: dmrg`);
      const [weakest, next] = [...dimers].sort((a, b) => a - b);
      assertClose(values.energy, -0.75 * sum(dimers) + weakest + next, 1e-4);
    });
  }
});

describe('levels too close for the variance to tell apart', () => {
  const ising = (method: string, size: number) =>
    solve(
      `lattice: {kind: chain, size: ${size}}\nmodel: {kind: transverse-ising, g: 0.1}\nmethod: ${method}\nmeasure: {z: Z(3)}`,
    );

  for (const [method, size] of [
    ['dmrg', 30],
    ['exact', 14],
    ['{kind: tebd, imaginary: true}', 16],
  ] as const) {
    it(`leave ${method} with a mean of 0, or an error that reaches it`, () => {
      const result = ising(method, size);
      const [z, error] = [result.values.z, result.errors.z] as number[];
      assert.ok(Math.abs(z) <= 3 * error, `${z} ± ${error}`);
      assert.ok(error < 0.01 || codes(result).includes('close-levels'));
    });
  }
});

describe('the central charge of a finite chain', () => {
  const chain = (model: string, rest = '') =>
    solve(`lattice: {kind: chain, size: 24}\nmodel: ${model}\nmethod: dmrg\n${rest}`);

  it('is within its error where the chain is critical', () => {
    for (const [model, charge] of [
      ['{kind: transverse-ising, g: 1}', 0.5],
      ['{kind: xxz, Jz: 0}', 1],
    ] as const) {
      const { values, errors } = chain(model);
      assertClose(values.central_charge, charge, 2 * (errors.central_charge as number));
      assert.ok((errors.central_charge as number) < charge / 2);
    }
  });

  it('is not given where it has a gap, which a test of it then says', () => {
    for (const model of ['{kind: xxz, Jz: 2}', '{kind: xxz, Jz: 1.5}', '{kind: transverse-ising, g: 1.5}'])
      assert.equal(chain(model).values.central_charge ?? null, null);
    const { checks } = chain('{kind: transverse-ising, g: 2}', 'expect: {central_charge: {value: 0.5, within: 1}}');
    assert.deepEqual(checks, [{ key: 'central_charge', passed: false, message: 'central_charge has no value' }]);
  });
});
