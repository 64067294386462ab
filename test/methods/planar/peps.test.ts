import assert from 'node:assert/strict';
import { onEachBackend } from '../../support/backends';
import { assertClose, diagnosticsOf, solve } from '../../support/run';

const file = (lattice: string, model: string, method: string, rest = '') =>
  `lattice: {kind: square, ${lattice}}\nmodel: ${model}\nmethod: ${method}\n${rest}`;

describe('a PEPS', () => {
  it('holds the ground state of a complex Hamiltonian on four sites, with measures near and far', () => {
    const model = `{site: spin-1/2, hamiltonian: [{bonds: "S(i)*S(j) + (Sx(i)*Sy(j) - Sy(i)*Sx(j))/2"}, {sites: "1 - 0.3*(1 + x)*Sy(i) - Sz(i)/2"}]}`;
    const measures =
      'measure: {y: {sites: Sy(i)}, hop: {bonds: Sp(i)*Sm(j)}, across: Sx(0)*Sy(3), three: Sz(0)*Sz(1)*Sy(3)}';
    const [found, exact] = [
      '{kind: peps, bond: 4, environment: boundary-mps, dt: [0.2, 0.02], tolerance: 1e-4}',
      'exact',
    ].map((method) => solve(file('size: 2', model, method, measures)).values);
    assertClose(found.energy, exact.energy, 1e-3);
    for (const name of ['y', 'hop', 'across', 'three']) assertClose(found[name], exact[name], 0.012, name);
  });

  it('of spin 1 in blocks comes close above the exact energy', () => {
    const model = '{site: spin-1, hamiltonian: [{bonds: -Sz(i)*Sz(j)}, {sites: -1.5*Sx(i) - 0.2*Sz(i)}]}';
    const [found, exact] = ['{kind: peps, block: 2, dt: [0.1, 0.02]}', 'exact'].map((method) =>
      solve(file('size: 3', model, method)),
    );
    const excess = (found.values.energy_per_site as number) - (exact.values.energy_per_site as number);
    assert.ok(found.status === 'converged' && excess > 0 && excess < 1e-3, `${found.status}, ${excess} above`);
  });

  // Perturbation theory in 1/g, for the square lattice: -g - 1/(2g) - 15/(32 g^3).
  for (const environment of ['bp', 'ctmrg', 'block-bp'])
    it(`with ${environment} has the energy of the infinite transverse-field paramagnet`, () => {
      const method = `{kind: peps, bond: 2, environment: ${environment}, chi: 8, dt: [0.02, 0.004]}`;
      const { values } = solve(file('boundary: infinite', '{kind: transverse-ising, g: 8}', method));
      assertClose(values.energy_per_site, -8 - 1 / 16 - 15 / 32 / 8 ** 3, 5e-4);
    });

  it('of bond 3 stops where the energy of the infinite Heisenberg model is lowest, and its log ends there', () => {
    const method = '{kind: peps, bond: 3, block: 2, chi: 12, dt: [0.1, 0.03]}';
    const { values, status, events } = solve(file('boundary: infinite', 'heisenberg', method));
    // Quantum Monte Carlo has -0.66944, and bond 2 gets no lower than -0.6603.
    const energy = values.energy_per_site as number;
    assert.ok(status === 'converged' && energy < -0.662 && energy > -0.66944, `${status} at ${energy}`);
    assert.equal(events.findLast((event) => event.type === 'sweep')!.estimate, energy);
  });

  it('tells the two bonds apart that join the same sites of a cell', () => {
    const model = '{kind: heisenberg, J: "(dir == 1)*(y == 1)"}';
    const { values } = solve(
      file('boundary: infinite', model, '{kind: peps, bond: 2, environment: bp}', 'measure: {b: {bonds: S(i)*S(j)}}'),
    );
    assertClose(values.b, [0, 0, 0, -0.75, 0, 0, 0, -0.75], 0.02);
    assertClose(values.energy_per_site, -0.375, 1e-4);
  });

  it('has errors that reach the symmetric ground state of a finite lattice, and says what it has broken', () => {
    const measures = 'measure: {sz: Sz(4), bond: S(4)*S(5)}';
    const [found, exact] = ['{kind: peps, environment: bp}', 'exact'].map((method) =>
      solve(file('size: [4, 3]', 'heisenberg', method, measures)),
    );
    for (const name of ['energy', 'sz', 'bond'])
      assertClose(found.values[name], exact.values[name], 3 * (found.errors[name] as number), name);
    assert.deepEqual([found.status, found.warnings.map(({ code }) => code)], ['converged', ['close-levels']]);
    assert.ok((found.errors.energy as number) < 1);
  });

  it('has errors that reach no order just past the transition at g = 3.044, where its bonds leave one', () => {
    const model = '{kind: transverse-ising, g: 3.1}';
    const { values, errors, warnings } = solve(
      file('boundary: infinite', model, '{kind: peps, bond: 2, environment: bp}', 'measure: {z: Z(0)}'),
    );
    assertClose(values.z, 0, 3 * (errors.z as number));
    assert.equal(warnings[0].code, 'close-levels');
  });

  it('finds the ground state of a glass, and the domain wall of an uneven field', () => {
    for (const couplings of ['J: "normal(0, 1)", h: "normal(0, 0.3)"', 'h: 2*(x < 2) - 1']) {
      const [found, exact] = ['{kind: peps, environment: bp}', 'exact'].map((method) =>
        solve(file('size: [4, 3]', `{kind: transverse-ising, g: 0.2, ${couplings}}`, method, 'errors: false')),
      );
      assertClose(found.values.energy, exact.values.energy, 1e-3, couplings);
    }
  });

  it('is unconverged if the steps run out', () => {
    const { status, warnings } = solve(
      file('size: 3', 'heisenberg', '{kind: peps, environment: bp, dt: 0.01, max_steps: 5}'),
    );
    assert.equal(status, 'unconverged');
    assert.match(warnings[0].message, /raise max_steps/);
  });

  it('is unconverged if it stays in the excited state that it starts from', () => {
    const { status, warnings } = solve(
      file('size: 3', 'heisenberg', '{kind: peps, bond: 1, environment: bp}', 'state: up'),
    );
    assert.deepEqual([status, warnings[0].code], ['unconverged', 'stuck']);
  });

  it('refuses what it cannot solve, at the line at fault', () => {
    const refusals = [
      [file('size: 4', '{kind: heisenberg, J2: 0.5}', 'peps'), 2, /reaches further/],
      [file('boundary: infinite', '{kind: heisenberg, J2: 0.5}', 'peps'), 2, /reaches further/],
      [file('size: 4', 'spinless-fermions', 'peps'), 2, /not fermions/],
      [file('size: 4', 'heisenberg', '{kind: peps, environment: ctmrg}'), 3, /write boundary-mps/],
      [file('size: 4, boundary: periodic', 'heisenberg', 'peps'), 1, /open or infinite/],
      [file('boundary: infinite', 'heisenberg', 'peps', 'measure: {far: Sz(0)*Sz(3)}'), 4, /far reaches further/],
    ] as const;
    for (const [text, line, words] of refusals) {
      const [error] = diagnosticsOf(text);
      assert.equal(error.line, line, text);
      assert.match(error.message, words);
    }
  });
});

onEachBackend('a PEPS', () => {
  it('starts in the order that the model prefers, even along y', () => {
    const model = '{site: spin-1/2, hamiltonian: [{bonds: Y(i)*Y(j)}]}';
    assertClose(solve(file('size: 3', model, '{kind: peps, bond: 1, block: 2, steps: 2}')).values.energy, -12, 1e-6);
  });
});
