import assert from 'node:assert/strict';
import { catalogueOf } from '../../src/run/plots/catalogue';
import { Ground } from '../../src/run/plots/ground';
import type { LinePlot } from '../../src/run/plots/plot';
import { assertClose, diagnosticsOf, solve } from '../support/run';
import { assertCovers, chain, HEISENBERG, ising, isingBand, momenta, quickly, vumps } from '../support/uniform';

describe('vumps', () => {
  it('grows its bonds to the energy of Bethe, in tens of sweeps', () => {
    const { values, errors, status, events } = solve(vumps(HEISENBERG, 'chi: 24'));
    assertCovers(values.energy_per_site, errors.energy_per_site, [0.25 - Math.LN2], 5e-5);
    assert.deepEqual([status, values.chi], ['converged', 24]);
    assert.ok(events.filter(({ type }) => type === 'sweep').length < 60);
  });

  it('has an error that holds at the critical point of the Ising chain', () => {
    const { values, errors, status } = solve(vumps(ising(1), 'chi: 12'));
    assertCovers(values.energy_per_site, errors.energy_per_site, [-4 / Math.PI], 2e-6);
    assert.equal(status, 'converged');
  });

  it('takes complex terms that reach past the cell, as free fermions have them', () => {
    const model =
      '{site: fermion, hamiltonian: [sites: -cdag(i)*c(i+1) + 0.3*I*cdag(i)*c(i+3) + hc, sites: 2*(-1)^i*n(i)]}';
    const { values, errors } = solve(vumps(chain(2, model, '{N: 1}'), 'chi: 12'));
    const lower = momenta(201)
      .slice(1)
      .map((k) => -Math.hypot(2, 2 * Math.cos(k) + 0.6 * Math.sin(3 * k)));
    assertCovers(values.energy_per_site, errors.energy_per_site, [lower.reduce((a, b) => a + b) / 400], 1e-4);
  });

  it('does not call a state converged that has had too few sweeps', () =>
    assert.equal(quickly(HEISENBERG, 'chi: 16, max_sweeps: 4').status, 'unconverged'));
});

describe('tdvp on an infinite lattice', () => {
  it('melts Néel order in the XX chain as a Bessel function, within its errors', () => {
    const { values, errors } = solve(
      `${chain(2, '{kind: xxz, Jz: 0}')}state: neel\nmethod: {kind: tdvp, time: 1, every: 0.5, dt: 0.1}\nmeasure: {z: Sz(0)}`,
    );
    assertCovers(
      values.z,
      errors.z,
      [1, 0.7651976865579666, 0.2238907791412357].map((bessel) => bessel / 2),
      1e-4,
    );
  });

  it('has errors that hold while the bonds gain their first states', () => {
    const { values, errors } = solve(
      `${chain(2, '{kind: xxz, Jz: 0}')}state: neel\nmethod: {kind: tdvp, time: 0.2, every: 0.2, dt: 0.05}\nmeasure: {z: Sz(0)}`,
    );
    assertCovers(values.z, errors.z, [0.5, 0.9603982266595634 / 2], 1e-5);
  });
});

describe('quasiparticles', () => {
  it('have the band of the Ising chain, with the exact weight of Z, and the panel draws both', () => {
    const result = solve(vumps(ising(1.5), 'chi: 12, excitations: {momenta: 3, operator: Z(0)}'));
    const { values, errors } = result;
    const band = momenta(3).map(isingBand(1.5));
    assertCovers(values.dispersion, errors.dispersion, band, 1e-3);
    const weights = band.map((energy) => ((1 - 1.5 ** -2) ** 0.25 * 3) / energy);
    assertCovers(values.spectral_weight, errors.spectral_weight, weights, 1e-3);
    assertClose((values.continuum as number[])[0], 2 * band[0], 1e-5);

    const figure = catalogueOf([{ label: '', result }], new Ground(result.source)).find(
      ({ name }) => name === 'excitations',
    )!;
    const [points, edge] = (figure.make({})!.plot as LinePlot).series;
    assert.deepEqual([points.y, edge.y], [values.dispersion, values.continuum]);
    assertClose(
      points.area,
      band.map((energy) => band[0] / energy),
      1e-4,
    );
  });

  it('tell k from -k', () => {
    const model = '{site: fermion, hamiltonian: [bonds: -exp(0.4*I)*cdag(i)*c(j) + hc, sites: 3*n(i)]}';
    const { values } = quickly(chain(1, model, '{N: 0}'), 'chi: 2, excitations: {momenta: 3, sector: {N: 1}}');
    assertClose(
      values.dispersion,
      momenta(3).map((k) => 3 - 2 * Math.cos(k + 0.4)),
      1e-6,
    );
  });

  it('are not made up for a charge that no state has', () => {
    const { status, warnings } = quickly(
      chain(1, 'heisenberg', '{Sz: 0.5}'),
      'chi: 2, excitations: {momenta: 2, sector: {Sz: 0.5}}',
    );
    assert.deepEqual([status, warnings.map(({ code }) => code)], ['unconverged', ['missed-level']]);
  });

  for (const [system, keys, at, message] of [
    [HEISENBERG, 'operator: Sx(0)', 'Sx(0)', /changes Sz by no one amount/],
    [HEISENBERG, 'operator: Sz(0)*Sz(1)', 'Sz(0)*Sz(1)', /one site from 0 to 1/],
    [HEISENBERG, 'operator: Sp(0), sector: {Sz: 0}', 'Sp(0)', /changes Sz by 1, and the sector asks for 0/],
    [HEISENBERG, 'sector: {N: 1}', 'N', /unknown key/],
    [ising(1), 'sector: {parity: 1}', '{parity: 1}', /give the ground state a sector/],
    [ising(1), 'momenta: 1', '1', /at least 2/],
  ] as const) {
    it(`refuse ${keys} at its place`, () => {
      const [first] = diagnosticsOf(vumps(system, `excitations: {${keys}}`));
      assert.equal(first.at, at);
      assert.match(first.message, message);
    });
  }
});
