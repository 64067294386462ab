import assert from 'node:assert/strict';
import { complex } from '../../../src/linalg/complex';
import type { Equation } from '../../../src/methods/non-hermitian/steady/equation';
import { stateFaults } from '../../../src/methods/non-hermitian/steady/soundness';
import { assertClose, diagnosticsOf, solve } from '../../support/run';

for (const method of ['exact', 'steady-dmrg', '{kind: steady-dmrg, layout: split}']) {
  describe(`the steady state of a Lindblad equation by ${method}`, () => {
    it('is the resonance fluorescence of each driven atom', () => {
      const { values, status } = solve(`lattice: {kind: chain, size: 2}
model: {site: spin-1/2, hamiltonian: [sites: 0.8*Sx(i)], jumps: [sites: sqrt(0.5)*Sm(i)]}
method: ${method}
measure: {z: Z(1), y: Y(0), lower: Sm(0)}`);
      const [z, y] = [-0.25 / (0.25 + 2 * 0.64), (2 * 0.8 * 0.5) / (0.25 + 2 * 0.64)];
      assert.equal(status, 'converged');
      assertClose([values.z, values.y, values.lower], [z, y, { re: 0, im: -y / 2 }], 1e-7);
      assertClose(values.purity, ((1 + z * z + y * y) / 2) ** 2, 1e-7);
    });

    it('carries the ballistic current of free fermions between a source and a drain', () => {
      const { values } = solve(`lattice: {kind: chain, size: 4}
model: {kind: spinless-fermions, jumps: [cdag(0), c(3)]}
method: ${method}
measure: {n: {sites: n(i)}, flow: {bonds: I*cdag(j)*c(i) + hc}}`);
      assertClose([values.n, values.flow], [[0.6, 0.5, 0.5, 0.4], 0.4], 1e-6);
    });

    const dephased = (lines: string) =>
      solve(`lattice: {kind: chain, size: 4}\nmodel: {kind: xxz, jumps: [sites: Sz(i)]}\n${lines}\nmethod: ${method}`);

    it('is the even mixture of a sector under dephasing', () => {
      const { values, status } = dephased('sector: {Sz: 1}\nmeasure: {sz: {sites: Sz(i)}}');
      assert.equal(status, 'converged');
      assertClose([values.purity, values.sz], [1 / 4, 1 / 4], 1e-6);
    });

    it('is named as not unique when nothing changes a charge', () => {
      const { status, warnings } = dephased('');
      assert.deepEqual([status, warnings[0].code], ['unconverged', 'not-unique']);
      assert.match(warnings[0].message, /Sz/);
    });

    it('is named as not unique when a singlet is dark', () => {
      const { warnings } = solve(
        `lattice: {kind: chain, size: 2}\nmodel: {site: spin-1/2, jumps: [Sm(0) + Sm(1)]}\nmethod: ${method}`,
      );
      assert.equal(warnings[0].code, 'not-unique');
    });
  });
}

describe('a Lindblad equation', () => {
  const weak = (lines: string) =>
    solve(`lattice: {kind: chain, size: 7}\n${lines}\nmethod: steady-dmrg\nmeasure: {sz: {sites: Sz(i)}}`);

  it('fills the sites behind a weak link to the polarisation of the bath', () => {
    const { values, errors, status } = weak(`model:
  site: spin-1/2
  hamiltonian: [bonds: "(1 - 0.997*(i == 3))*S(i)*S(j)"]
  jumps: [sqrt(0.9)*Sp(0), sqrt(0.1)*Sm(0)]`);
    assert.equal(status, 'converged');
    assertClose(values.sz, 0.4, Math.min(3e-3, 3 * (errors.sz as number[])[0]));
  });

  it('follows a bath that is a million times weaker than the dephasing', () => {
    const { values, status } = weak('model: {kind: xxz, jumps: [sites: Sz(i), 1e-3*Sp(0), 0.5e-3*Sm(0)]}');
    assert.equal(status, 'converged');
    assertClose(values.sz, 0.3, 1e-4);
  });

  it("reaches Prosen's current in a driven Heisenberg chain from a poor start, by sweeps on L where those on L†L creep", () => {
    const { values, errors } = solve(`lattice: {kind: chain, size: 12}
model: {site: spin-1/2, hamiltonian: [bonds: X(i)*X(j) + Y(i)*Y(j) + Z(i)*Z(j)], jumps: [Sm(0), Sp(11)]}
method: {kind: steady-dmrg, chi: [4, 8, 16, 16, 24, 24, 24, 40], sweeps: 11}
measure: {current: {bonds: 2*(Y(i)*X(j) - X(i)*Y(j))}}`);
    assertClose(values.current, 0.41174157, Math.min(3e-3, 3 * (errors.current as number[])[0]));
  });

  it('has errors that cover the bound states which sweeps leave unrelaxed', () => {
    const { values, errors } = weak('model: {kind: xxz, Jz: 4, jumps: [sqrt(0.8)*Sp(0), sqrt(0.2)*Sm(0)]}');
    assertClose(values.sz, 0.3, 3 * (errors.sz as number[])[0]);
  });

  it('has a second steady state found by sweeps, where exact is not tried', () => {
    const { warnings } = solve(`lattice: {kind: chain, size: 7}
model: {site: spin-1/2, jumps: [X(0), sites: (i > 0)*Sm(i)]}
method: {kind: steady-dmrg, chi: 4}`);
    assert.deepEqual(
      warnings.map(({ code }) => code),
      ['not-unique'],
    );
  });

  it('is unconverged at too small a chi, and tells the residual of each sweep', () => {
    const { status, events, values } = solve(`lattice: {kind: chain, size: 6}
model: {kind: heisenberg, jumps: [Sm(0), Sp(5)]}
method: {kind: steady-dmrg, chi: [2, 3, 4], sweeps: 5}`);
    const residuals = events.flatMap((event) => (event.type === 'sweep' ? event.estimate : []));
    assert.deepEqual([status, residuals.length, residuals.at(-1)], ['unconverged', 5, values.residual]);
    assert.ok(residuals[4] < residuals[0]);
  });

  it('names a state that is not positive, or has no trace', () => {
    const faults = (entries: number[], purity: number) =>
      stateFaults({ holding: 'interleaved' } as Equation, [entries.map((x) => complex(x))], purity, '').map(
        ({ code }) => code,
      );
    assert.deepEqual(faults([0.5, 0.4, 0.4, 0.5], 0.82), []);
    assert.deepEqual(faults([0.5, 0.6, 0.6, 0.5], 0.9), ['not-positive']);
    assert.deepEqual(faults([0.5, 0, 0, 0.5], 1.1), ['not-positive']);
    assert.deepEqual(faults([0.5, 0, 0, 0.5], 1e20), ['not-normalisable']);
  });

  const refusals: [string, string, number, RegExp][] = [
    ['a negative rate', 'model:\n  kind: xxz\n  jumps:\n    - sqrt(-0.1)*Sm(0)\nmethod: steady-dmrg', 5, /negative/],
    [
      'a jump out of the sector',
      'model:\n  kind: xxz\n  jumps:\n    - Sm(0)\nsector: {Sz: 0}\nmethod: exact',
      5,
      /conserve Sz/,
    ],
    ['jumps for a ground state', 'model:\n  kind: xxz\n  jumps: [Sm(0)]\nmethod: dmrg', 4, /steady-dmrg/],
    ['a model with no jumps', 'model: xxz\nmethod: steady-dmrg', 2, /needs jumps/],
  ];
  for (const [name, lines, line, message] of refusals) {
    it(`is refused at the line of ${name}`, () => {
      const [found] = diagnosticsOf(`lattice: {kind: chain, size: 4}\n${lines}`);
      assert.equal(found.line, line);
      assert.match(found.message, message);
    });
  }
});
