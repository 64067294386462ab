import assert from 'node:assert/strict';
import { DiamondLattice } from '../../../src/model/lattice';
import { onEachBackend } from '../../support/backends';
import { assertClose, diagnosticsOf, solve } from '../../support/run';

const file = (size: number, couplings: string, method: string) =>
  `lattice: {kind: diamond, size: ${size}}\nmodel: {kind: kicked-ising, ${couplings}}\nmethod: {${method}}\n`;

describe('a diamond', () => {
  it('has the sites with |x + 1/2| + |y + 1/2| <= N, and 4 N^2 bonds', () => {
    const lattice = new DiamondLattice(4);
    const range = [-4, -3, -2, -1, 0, 1, 2, 3];
    const cells = range.flatMap((x) =>
      range.filter((y) => Math.abs(x + 0.5) + Math.abs(y + 0.5) <= 4).map((y) => [x + 4, y + 4]),
    );
    assert.deepEqual(
      Array.from({ length: lattice.count }, (_, site) => lattice.position(site)),
      cells,
    );
    assert.equal(lattice.bonds(1).length, 64);
  });
});

onEachBackend('the kicked Ising model', () => {
  it('has the same traces by corners as by kicking every state', () => {
    const couplings = 'J: 0.5, h: 0.9, theta: 0.7';
    const corners = solve(file(2, couplings, 'kind: ctmrg, kicks: [1, 2, 3, 4]')).values;
    const states = solve(file(2, couplings, 'kind: exact, kicks: [1, 2, 3, 4, 5]')).values;
    for (const name of ['log_abs_trace', 'decay_rate'])
      assertClose(corners[name], (states[name] as number[]).slice(0, 4), 1e-9);
  });

  it('loses little to truncation beside the exact sum', () => {
    const [found, exact] = ['ctmrg, chi: 16', 'exact'].map(
      (kind) => solve(file(8, 'J: 0.3, h: 0.4, theta: 0.5', `kind: ${kind}`)).values,
    );
    assertClose(found.log_abs_trace, exact.log_abs_trace, 1e-8);
    assertClose(found.trace, exact.trace, 1e-8 * Math.exp(exact.log_abs_trace as number));
  });
});

describe('the kicked Ising model', () => {
  it("decays at Onsager's rate for an imaginary coupling, after one kick", () => {
    const [J, h, points] = [0.25, 0.4, 200];
    let mean = 0;
    for (let a = 0; a < points; a++)
      for (let b = 0; b < points; b++) {
        const waves = Math.cos((2 * Math.PI * a) / points) + Math.cos((2 * Math.PI * b) / points);
        mean += Math.log2(Math.hypot(Math.cos(2 * J) ** 2, Math.sin(2 * J) * waves)) / points ** 2;
      }
    const { values, status } = solve(file(10000, `J: ${J}, h: ${h}`, 'kind: ctmrg, chi: 16'));
    assert.equal(status, 'converged');
    assertClose(values.decay_rate, -Math.log2(Math.cos(h)) - mean / 2, 1e-9);
    assert.deepEqual(values.trace, { re: 0, im: 0 });
  });

  it('extrapolates from its fixed point to what more steps give', () => {
    const [early, late] = [1e-9, 1e-30].map((tolerance) =>
      solve(file(60, 'J: 0.05, h: 0.1, theta: 0.4', `kind: ctmrg, chi: 8, tolerance: ${tolerance}`)),
    );
    assert.ok(early.events.length < late.events.length);
    assertClose(early.values.trace, late.values.trace, 1e-6 * Math.exp(late.values.log_abs_trace as number));
  });

  it('has a level density whose peak is at the quasi-energy of the most states', () => {
    // With no kick, 12 of the 16 states of a square have the energy 0, and two each have 4 J and -4 J.
    const { values, axes } = solve(file(1, 'J: 0.3', 'kind: exact, kicks: [1, 2, 3, 4, 5, 6]'));
    const kernel = (angle: number) =>
      [1, 2, 3, 4, 5, 6].reduce((sum, k) => sum + 2 * Math.cos(k * angle), 1) / (2 * Math.PI);
    assertClose(
      values.level_density,
      axes.quasi_energy.map((angle) => (6 * kernel(angle) + kernel(angle - 1.2) + kernel(angle + 1.2)) / 8),
      1e-12,
    );
  });

  it('is unconverged where the corner spectrum is flat', () => {
    const { status, warnings } = solve(file(10000, 'J: 0.6, h: 0.7', 'kind: ctmrg, chi: 12, kicks: 2'));
    assert.equal(status, 'unconverged');
    assert.match(warnings[0].message, /does not decay.*move J or h/);
  });

  it('refuses what is too large, and other lattices', () => {
    assert.equal(diagnosticsOf(file(7, 'J: 0.1', 'kind: exact, kicks: 2'))[0].fixes[0].text, 'ctmrg');
    assert.equal(diagnosticsOf(file(7, 'J: 0.1', 'kind: ctmrg, kicks: 9'))[0].at, '9');
    assert.match(
      diagnosticsOf('lattice: {kind: square, size: 4}\nmodel: kicked-ising\nmethod: ctmrg')[0].message,
      /diamond/,
    );
  });
});
