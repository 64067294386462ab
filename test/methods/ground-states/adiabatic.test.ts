import assert from 'node:assert/strict';
import { onEachBackend } from '../../support/backends';
import { assertClose, diagnosticsOf, solve } from '../../support/run';
import { chain, codes } from './systems';

const ISING = 'model: {site: spin-1/2, hamiltonian: [bonds: X(i)*X(j), sites: g*Z(i)]}\n';
const last = (value: unknown) => (value as unknown[]).at(-1);

onEachBackend('transport alone follows the levels and measures of exact, for', () => {
  const systems = {
    'a flux through a ring of fermions': `${chain(4, 'periodic')}model: {kind: spinless-fermions, t: exp(0.3*I*g), V: 1, mu: 0.7*i}\nsector: {N: 2}\nmeasure: {hop: g*cdag(0)*c(3)}`,
    'mixed spins with a coupling that is not linear': `${chain(3)}model: {kind: heisenberg, except: {1: spin-1}, J: 1 + k*sqrt(g), hamiltonian: [sites: 0.9*i*Sz(i) + g]}\nsector: {Sz: 0}\nmeasure: {hop: {sites: Sz(i), state: 1}}`,
  };
  for (const [name, text] of Object.entries(systems)) {
    it(name, () => {
      const { values, axes, dims } = solve(
        `${text}\nmethod: {kind: adiabatic, vary: g, from: 0.5, to: 1, points: 11, states: 2, polish: false}`,
      );
      const exact = solve(`${text}\nmethod: {kind: exact, states: 2}\nscan: {g: {from: 0.5, to: 1, points: 11}}`);
      assertClose(axes.g, exact.axes.g, 1e-12);
      assert.deepEqual(dims.hop, exact.dims.hop);
      assertClose(values.energies, exact.values.energies, 1e-6);
      assertClose(values.hop, exact.values.hop, 1e-3);
    });
  }
});

describe('the gauge potential', () => {
  // Free spins in the field (1, 0, g) turn by the angle atan(g), so A is Sy / (1 + g^2) on each.
  for (const potential of ['{chi: 4}', '{commutators: 1}', '{commutators: 3}']) {
    it(`of free spins has its closed form with ${potential}, and sets the steps`, () => {
      const model = 'model: {site: spin-1/2, hamiltonian: [sites: X(i) + g*Z(i)]}\n';
      const { values, axes } = solve(
        `${chain(5)}${model}method: {kind: adiabatic, vary: g, from: -1, to: 1, step: 0.2, potential: ${potential}}`,
      );
      const g = axes.g as number[];
      assertClose(
        values.gauge_norm,
        g.map((x) => 0.5 / (1 + x * x)),
        1e-7,
      );
      assertClose(values.gauge_residual, 0, 1e-6);
      assertClose(
        g.slice(1, -1),
        g.slice(0, -2).map((x) => x + 0.1 * (1 + x * x)),
        1e-7,
      );
      assertClose([values.peak, g.at(-1), last(values.energy)], [0, 1, -5 * Math.SQRT2], 1e-3);
    });
  }

  it('is zero for a field that commutes with the rest', () => {
    const { values } = solve(
      `${chain(6)}model: heisenberg\nsector: {Sz: 1}\nmethod: {kind: adiabatic, vary: h, from: 0, to: 1, step: 0.5}`,
    );
    assert.deepEqual(values.gauge_norm, [0, 0, 0]);
    assertClose(
      values.energy,
      [0, 0.5, 1].map((h) => -2.001995356899 - h),
      1e-9,
    );
  });
});

describe('adiabatic', () => {
  it('takes in the levels that cross in from above', () => {
    const text = `${chain(6)}model: {kind: heisenberg, J: -1}\nmethod: {kind: adiabatic, vary: h, from: 1, to: -1, points: 4, states: 2}`;
    const result = solve(text);
    // A ferromagnet follows its field, and one turned spin costs |h|.
    const levels = [1, 1 / 3, 1 / 3, 1].map((h) => [-5 / 4 - 3 * h, -5 / 4 - 2 * h]);
    assertClose(result.values.energies, levels, 1e-8);
    assert.deepEqual([result.status, codes(result)], ['converged', []]);
  });

  it('with polish: end has the exact levels at the end of the path, and errors that cover those on the way', () => {
    const text = `${chain(12)}${ISING}sector: {parity: 0}\n`;
    const found = solve(
      `${text}method: {kind: adiabatic, vary: g, from: 2, to: 1, points: 3, states: 3, potential: {chi: 6}, polish: end}`,
    );
    const exact = solve(`${text}method: {kind: exact, states: 3}\nscan: {g: [2, 1.5, 1]}`).values.energies;
    assertClose(last(found.values.energies), last(exact), 1e-9);
    assertClose(found.values.energies, exact, 3 * Math.max(...(found.errors.energies as number[][]).flat()));
    assert.deepEqual([found.status, codes(found)], ['converged', ['not-eigenstate']]);
  });

  it('warns when transport alone falls short', () => {
    const method =
      'method: {kind: adiabatic, vary: g, from: 2, to: 1, points: 2, polish: false, potential: {commutators: 1}}';
    assert.deepEqual(codes(solve(`${chain(8)}${ISING}${method}`)), ['not-eigenstate']);
  });

  it('lets other params use the one that varies', () => {
    const text = `params: {half: x/2, J: 1}\n${chain(2)}model: {site: spin-1/2, hamiltonian: [bonds: J*X(i)*X(j), sites: half*Z(i)]}\n`;
    const { values, warnings } = solve(`${text}method: {kind: adiabatic, vary: x, from: 1, to: 2, points: 2}`);
    assertClose(values.energy, [-Math.SQRT2, -Math.sqrt(5)], 1e-9);
    assert.deepEqual(warnings, []);
  });

  for (const [keys, message] of [
    ['from: 1, to: 2', /needs a path/],
    ['vary: g, from: 1, to: 1', /ends where it begins/],
    ['vary: g, from: 1, to: 2, points: 3, step: 0.1', /take out one/],
    ['vary: g, from: 1, to: 2, potential: {chi: 4, commutators: 2}', /exactly one/],
    ['vary: x, from: 1, to: 2', /does not depend on x/],
  ] as const) {
    it(`refuses ${keys}`, () => {
      const [first] = diagnosticsOf(`params: {g: 1}\n${chain(4)}${ISING}method: {kind: adiabatic, ${keys}}`);
      assert.match(first.message, message);
      assert.equal(first.line, 4);
    });
  }
});
