import assert from 'node:assert/strict';
import type { Problem } from '../../src/language/method';
import type { QuantumProblem } from '../../src/language/quantum';
import { FreeFermions } from '../../src/model/free-fermions';
import { assertClose, experimentOf, solve } from '../support/run';

const freeOf = (text: string, method = 'dmrg') =>
  FreeFermions.of((experimentOf(`${text}\nmethod: ${method}`).first.problem as Problem<QuantumProblem>).system);

const chain = (size: number, boundary = 'open') => `lattice: {kind: chain, size: ${size}, boundary: ${boundary}}\n`;
const own = (site: string, ...lines: string[]) =>
  `model:\n  site: ${site}\n  hamiltonian:\n${lines.map((line) => `    - ${line}\n`).join('')}`;

describe('free fermions', () => {
  const hopping = own('fermion', 'bonds: -exp(I*uniform(0, 6))*cdag(i)*c(j) + hc', 'sites: uniform(-1, 1)*n(i)');
  const models = {
    'a transverse-field Ising chain': `${chain(7)}model: {kind: transverse-ising, g: "uniform(0, 2)"}`,
    'an XY chain with a twist':
      chain(7) + own('spin-1/2', 'bonds: X(i)*X(j) + 0.4*Y(i)*Y(j) + 0.3*X(i)*Y(j)', 'sites: 0.7*Z(i) + 2'),
    'an XX chain at fixed Sz': `${chain(7)}model: {kind: xxz, Jz: 0, h: "uniform(0, 1)"}\nsector: {Sz: -3/2}`,
    'a Kitaev ring':
      chain(6, 'periodic') + own('fermion', 'bonds: -cdag(i)*c(j) + 0.6*I*c(i)*c(j) + hc', 'sites: -0.5*n(i)'),
    'fermions in a random flux': `lattice: {kind: square, size: [3, 3]}\n${hopping}sector: {N: 2}`,
    'fermions of odd parity': `${chain(6)}${hopping}sector: {parity: 1}`,
    'electrons at fixed N and Sz': `${chain(4, 'periodic')}model: {kind: hubbard, mu: "uniform(0, 1)"}\nsector: {N: 5, Sz: 1/2}`,
    'electrons whose spins flip': `${chain(4)}${own('electron', 'bonds: -cdag_up(i)*c_dn(j) - 0.5*cdag_dn(i)*c_dn(j) + hc', 'sites: Sy(i)')}sector: {N: 3}`,
  };
  for (const [name, text] of Object.entries(models)) {
    it(`give the energy of ${name} as diagonalisation does`, () => {
      const { energy_per_site } = solve(`${text}\nmethod: exact\nerrors: false`).values;
      assertClose(freeOf(text)!.ground(), { energy_per_site }, 1e-12);
    });
  }

  it('give the thermodynamics of a chain as all its levels do', () => {
    const text = models['an XY chain with a twist'];
    const { values } = solve(`${text}\nbeta: 1.3\nmethod: exact`);
    for (const [name, value] of Object.entries(freeOf(text)!.thermal(1.3)!))
      assertClose(value, values[name], 1e-12, name);
  });

  it('give the known energies of infinite critical chains', () => {
    const energyOf = (model: string, cell: number) =>
      freeOf(`${chain(cell, 'infinite')}model: ${model}`, 'idmrg')!.ground()!.energy_per_site;
    assertClose(energyOf('{kind: transverse-ising, g: 1}', 1), -4 / Math.PI, 1e-11);
    const fermi = Math.acos(-0.7 / 2);
    assertClose(
      energyOf('{kind: spinless-fermions, mu: 0.7}', 3),
      (-2 * Math.sin(fermi) - 0.7 * fermi) / Math.PI,
      1e-11,
    );
  });

  it('say nothing of a model that is not free, however nearly', () => {
    for (const model of [
      '{kind: xxz, Jz: 1e-9}',
      '{kind: hubbard, U: 1e-9}',
      '{kind: transverse-ising, g: 1, h: 1e-9}',
      '{kind: xxz, Jz: 0, spin: 3/2}',
    ])
      assert.equal(freeOf(`${chain(6)}model: ${model}`), undefined, model);
    assert.equal(freeOf(`${chain(6, 'periodic')}model: {kind: xxz, Jz: 0}`), undefined);
    assert.equal(freeOf(`${models['a Kitaev ring']}sector: {parity: 0}`)!.ground(), undefined);
  });
});
