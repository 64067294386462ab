import assert from 'node:assert/strict';
import { assertClose, solve } from '../../support/run';

const LADDER = 'lattice: {kind: ladder, size: 5}\nmodel: {kind: hubbard, U: 6}\n';

/** The run with `dmrg`, after its values have been set against those of `exact`. */
function besideExact(text: string, keys: string, names: string[], within: number) {
  const [own, exact] = ['dmrg', 'exact'].map((kind) =>
    solve(`${text}\nerrors: false\nmethod: {kind: ${kind}, ${keys}}`),
  );
  assert.equal(own.status, 'converged');
  for (const name of names) assertClose(own.values[name], exact.values[name], within, name);
  return own;
}

describe('the total spin, unasked', () => {
  it('gives each multiplet once in a sector of Sz, with the measures of that member', () => {
    const text = `${LADDER}sector: {N: 6, Sz: 0}\nmeasure: {zz: Sz(0)*Sz(9), hop: cdag_up(1)*c_up(6)}`;
    const { symmetry, values } = besideExact(text, 'states: 3', ['energies', 'total_spin', 'zz', 'hop'], 1e-6);
    assert.equal(symmetry, 'U(1) x SU(2)');
    assert.equal(values.multiplets, undefined);
  });

  it('gives every member a level where Sz is open, and errors that span them', () => {
    const text = `${LADDER}sector: {N: 9}\nmeasure: {z: Sz(4)}\n`;
    const { symmetry, values, errors } = solve(`${text}method: {kind: dmrg, states: 3}`);
    const exact = solve(
      `${text.replace('N: 9', 'N: 9, Sz: 0.5')}errors: false\nmethod: {kind: exact, states: 2}`,
    ).values;
    const [first, second] = exact.energies as number[];
    assert.equal(symmetry, 'U(1) x SU(2)');
    assertClose(values.energies, [first, first, second], 1e-6);
    assert.ok((errors.z as number) > 1.5 * Math.abs(exact.z as number));
  });

  it('finds the triplet that Lieb and Mattis give an odd chain of spins 1', () => {
    const text = 'lattice: {kind: chain, size: 15}\nmodel: {kind: heisenberg, spin: 1}\nsector: {Sz: 0}\n';
    const { symmetry, values } = solve(`${text}method: {kind: dmrg, accuracy: 1e-6}`);
    assert.deepEqual([symmetry, values.total_spin], ['SU(2)', 1]);
    assertClose(values.energy, solve(`${text}method: {kind: dmrg, chi: 80}\nerrors: false`).values.energy, 2e-6);
  });

  it('finds a quintet just below the singlet, though every triplet lies far higher', () => {
    const ring = 'lattice: {kind: chain, size: 12, boundary: periodic}\nmodel: {kind: heisenberg, spin: 1}';
    const { energy } = solve(`${ring}\nsector: {Sz: 0}\nerrors: false\nmethod: exact`).values;
    const bonds = Array.from({ length: 12 }, (_, k) => `S(${2 + k})*S(${2 + ((k + 1) % 12)})`);
    for (const gain of [0.05, 1e-3]) {
      // Beside that ring is a pair, with S·S = -2, -1 and 1 at spin 0, 1 and 2.
      const { values, status } = solve(`lattice: {kind: chain, size: 14}
model: {site: spin-1, hamiltonian: ["-S(0)*S(1) + (${gain}/3 - 1)*(S(0)*S(1))^2", "${bonds.join(' + ')}"]}
sector: {Sz: 0}
method: dmrg`);
      assertClose(values.energy, (energy as number) - 2 + gain / 3, 1e-6);
      assert.deepEqual([status, values.total_spin], ['converged', 2]);
    }
  });

  it('parts the singlet of the Haldane chain from its triplet, so that no edge is magnetised', () => {
    const { values, errors } = solve(`lattice: {kind: chain, size: 56}
model: {kind: heisenberg, spin: 1}
sector: {Sz: 0}
method: {kind: dmrg, accuracy: 1e-6}
measure: {edge: Sz(0)}`);
    assertClose([values.edge, values.total_spin], 0, 1e-9);
    assert.ok((errors.edge as number) < 1e-2);
  });
});

describe('the flip of all spins, unasked', () => {
  for (const [site, size, terms] of [
    ['spin-1/2', 12, '{bonds: -Z(i)*Z(j)}, {sites: -0.2*X(i)}'],
    ['spin-1', 8, '{bonds: -Sz(i)*Sz(j) + 0.05*Sy(i)*Sz(j)}, {sites: -0.15*Sx(i)}'],
  ] as const) {
    it(`resolves the doublet of an ordered chain of ${site}`, () => {
      const text = `lattice: {kind: chain, size: ${size}}\nmodel: {site: ${site}, hamiltonian: [${terms}]}
measure: {x: Sx(3), zz: Sz(0)*Sz(5), m: Sz(2)}`;
      const { symmetry, values } = besideExact(text, 'states: 2', ['energies', 'x', 'zz'], 1e-6);
      assert.equal(symmetry, 'Z2');
      assertClose(values.m, 0, 1e-9);
    });
  }

  it('is not used where a field breaks it', () => {
    const model = 'model: {site: spin-1/2, hamiltonian: [{bonds: -Z(i)*Z(j)}, {sites: -0.2*X(i) - 1e-4*Z(i)}]}';
    assert.equal(
      besideExact(`lattice: {kind: chain, size: 10}\n${model}`, 'states: 2', ['energies'], 1e-9).symmetry,
      'none',
    );
  });
});

describe('a level that lacks a symmetry of its lattice', () => {
  for (const sector of ['Sz: 1', 'S: 1']) {
    it(`has errors that span its partner, whose stripes lie across the MPS (${sector})`, () => {
      const { values, errors, warnings } = solve(`lattice: {kind: square, size: [4, 4], boundary: periodic}
model: {kind: heisenberg, J2: 0.7}
sector: {${sector}}
method: dmrg
measure: {along: S(0)*S(1), across: S(0)*S(4)}`);
      // A quarter turn of the torus swaps the two bonds.
      const apart = Math.abs((values.along as number) - (values.across as number));
      assert.ok(warnings.some(({ code }) => code === 'close-levels'));
      assert.ok((errors.along as number) > Math.max(0.9 * apart, 0.2));
    });
  }
});
