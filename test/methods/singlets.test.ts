// SU(2) in the methods for infinite lattices, real time and a temperature, asked for or not.
import assert from 'node:assert/strict';
import { assertClose, diagnosticsOf, solve } from '../support/run';
import { assertCovers, chain, quickly, vumps } from '../support/uniform';

/** Of the Heisenberg chain of spins 1 (White and Huse). */
const HALDANE = { energy: -1.401484038971, gap: 0.41048 };

const finite = (size: number, ...lines: string[]) =>
  [`lattice: {kind: chain, size: ${size}}`, ...lines, 'errors: false'].join('\n');

describe('a singlet of vumps', () => {
  it('has the energy and the gap of the Haldane chain', () => {
    const { values, symmetry, status } = quickly(
      chain(1, '{kind: heisenberg, spin: 1}', '{S: 0}'),
      'chi: 24, excitations: {momenta: 2, sector: {Sz: 1}}',
    );
    assert.deepEqual([status, symmetry], ['converged', 'SU(2)']);
    assertClose(values.energy_per_site, HALDANE.energy, 3e-5);
    assertClose((values.dispersion as number[])[1], HALDANE.gap, 3e-3);
  });

  it('has the energy of Lieb and Wu, within its error', () => {
    const { values, errors } = solve(vumps(chain(2, '{kind: hubbard, U: 4}', '{N: 2, S: 0}'), 'chi: 40'));
    assertCovers(values.energy_per_site, errors.energy_per_site, [-0.573729367898], 2e-3);
  });

  it('is refused with couplings that have no end', () => {
    const model = '{site: spin-1/2, hamiltonian: [pairs: S(i)*S(j)/r^2]}';
    assert.match(diagnosticsOf(vumps(chain(2, model, '{S: 0}'), 'chi: 8'))[0].message, /give Sz in place of S/);
  });
});

describe('SU(2) unasked', () => {
  it('finds the Haldane chain, with its edge spin', () => {
    const { values, errors, symmetry } = solve(`${chain(2, '{kind: heisenberg, spin: 1}', '{Sz: 0}')}method: idmrg`);
    assert.equal(symmetry, 'SU(2)');
    assertCovers(values.energy_per_site, errors.energy_per_site, [HALDANE.energy], 1e-8);
    const [first, second] = values.schmidt as number[];
    assertClose(first, second, 1e-10);
  });

  it('leaves a ferrimagnet alone', () => {
    const model = '{site: spin-1/2, except: {1: spin-1, 3: spin-1}, hamiltonian: [bonds: S(i)*S(j)]}';
    assert.equal(quickly(chain(4, model, '{Sz: 0}'), 'max_sweeps: 2').symmetry, 'U(1)');
  });

  const thermal = {
    'spins 1/2 with second neighbours': [8, 'model: {kind: heisenberg, J2: 0.4}', 'Sm(2), after: Sp(3)'],
    'spins 1': [6, 'model: {kind: heisenberg, spin: 1}', ''],
    'electrons at a fixed number': [4, 'model: {kind: hubbard, U: 3}\nsector: {N: 3}', 'c_up(2), after: cdag_up(1)'],
  } as const;
  for (const [name, [size, model, operators]] of Object.entries(thermal)) {
    it(`gives purification the exact values of ${name}`, () => {
      const [time, later] = operators ? [', time: 0.1, every: 0.1', `, g: {of: ${operators}}`] : ['', ''];
      const [found, exact] = ['purification, chi: 100', 'exact'].map((method) =>
        solve(finite(size, model, `beta: 0.4\nmethod: {kind: ${method}${time}}\nmeasure: {zz: Sz(0)*Sz(2)${later}}`)),
      );
      assert.match(found.symmetry!, /SU\(2\)/);
      for (const [key, value] of Object.entries(exact.values)) assertClose(found.values[key], value, 1e-5, key);
    });
  }

  it('is left out of an ensemble with a fixed Sz', () => {
    const [found, exact] = ['purification', 'exact'].map((method) =>
      solve(finite(8, `model: heisenberg\nsector: {Sz: 0}\nbeta: 0.4\nmethod: ${method}`)),
    );
    assert.equal(found.symmetry, 'U(1)');
    assertClose(found.values.energy, exact.values.energy, 1e-6);
  });

  for (const method of ['tebd, order: 4, dt: 0.15', 'tdvp, dt: 0.05']) {
    it(`gives ${method} the exact quench of a row of dimers, and its triplet`, () => {
      const [found, exact] = [method, 'exact'].map((kind) =>
        solve(
          finite(
            16,
            'params: {a: 1}\nmodel: {site: spin-1/2, hamiltonian: [bonds: (1 - i%2 + a*(i%2))*S(i)*S(j)]}',
            'sector: {Sz: 0}\nstate: {ground: {params: {a: 0}}}',
            `method: {kind: ${kind}, time: 0.3, every: 0.3}`,
            'measure: {zz: Sz(7)*Sz(8), g: {of: Sm(8), after: Sp(7)}}',
          ),
        ),
      );
      assert.equal(found.symmetry, 'SU(2)');
      for (const key of ['zz', 'g', 'entropy']) assertClose(found.values[key], exact.values[key], 1e-5, key);
    });
  }
});
