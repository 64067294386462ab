import assert from 'node:assert/strict';
import { valueFigure } from '../../../src/run/plots/values';
import { assertClose, diagnosticsOf, solve } from '../../support/run';

const CHAIN = 'lattice: {kind: chain, boundary: infinite}';

/** The mean over the Brillouin zone. */
const overZone = (f: (k: number) => number, points = 200) =>
  Array.from({ length: points }, (_, m) => f((2 * Math.PI * (m + 0.5)) / points)).reduce((a, b) => a + b) / points;
const fermi = (x: number) => 1 / (Math.exp(x) + 1);

for (const mapping of ['checkerboard', 'one-column']) {
  describe(`tmrg on the ${mapping} mapping`, () => {
    it('is exact for the classical Ising chain in a field, with its correlation length', () => {
      const [beta, J, h] = [1.5, 1, 0.1];
      const { values, status } = solve(`${CHAIN}
model: {kind: transverse-ising, h: ${h}, hamiltonian: [sites: 2]}
beta: ${beta}
method: {kind: tmrg, dtau: 0.1, mapping: ${mapping}}`);
      const root = Math.sqrt(Math.sinh(beta * h) ** 2 + Math.exp(-4 * beta * J));
      const [large, small] = [1, -1].map((sign) => Math.exp(beta * J) * (Math.cosh(beta * h) + sign * root));
      assert.equal(status, 'finished');
      assertClose(values.free_energy_per_site, 2 - Math.log(large) / beta, 1e-10);
      assertClose(values.correlation_length, 1 / Math.log(large / small), 1e-5);
      assertClose(values.magnetization, Math.sinh(beta * h) / (2 * root), 1e-10);
      assertClose(
        values.susceptibility,
        (beta * Math.cosh(beta * h) * Math.exp(-4 * beta * J)) / (4 * root ** 3),
        1e-8,
      );
    });

    it('gives the susceptibility along a field that is not conserved', () => {
      const { values } = solve(`${CHAIN}
model: {site: spin-1/2, hamiltonian: [bonds: -X(i)*X(j), sites: -0.8*Z(i)]}
beta: 1.2
method: {kind: tmrg, dtau: 0.02, chi: 12, mapping: ${mapping}}`);
      const free = (g: number) =>
        -overZone((k) => Math.log(2 * Math.cosh(1.2 * Math.sqrt(1 + g * g - 2 * g * Math.cos(k))))) / 1.2;
      assertClose(values.free_energy_per_site, free(0.8), 5e-4);
      assertClose(values.susceptibility, -(free(0.801) - 2 * free(0.8) + free(0.799)) / 4e-6, 1e-4);
    });

    it('keeps the states that only the response to a field needs', () => {
      const { values } = solve(`${CHAIN}
model: {site: spin-1/2, hamiltonian: [bonds: -X(i)*X(j)]}
beta: 2
method: {kind: tmrg, dtau: 0.05, chi: 12, mapping: ${mapping}}`);
      // Fisher's transverse susceptibility of the Ising chain.
      assertClose(values.susceptibility, (Math.tanh(2) + 2 / Math.cosh(2) ** 2) / 8, 2e-4);
    });

    it('gives the curves and the signed correlations of fermions in a flux and a staggered potential', () => {
      const { values } = solve(`lattice: {kind: chain, size: 2, boundary: infinite}
model: {site: fermion, hamiltonian: [bonds: -0.5*exp(0.4*I)*cdag(i)*c(j) + hc, sites: 0.3*(-1)^i*n(i)]}
beta: 2
method: {kind: tmrg, dtau: 0.05, chi: 20, mapping: ${mapping}}
measure: {hop: cdag(0)*c(2), n: {sites: n(i)}}`);
      const band = (k: number) => Math.hypot(Math.cos(k), 0.3);
      const betas = (values.cooling_temperature as number[]).map((temperature) => 1 / temperature);
      assertClose(betas.at(-1), 2, 1e-14);
      const energies = betas.map((beta) => -overZone((k) => band(k) * Math.tanh((beta * band(k)) / 2)) / 2);
      const heats = betas.map((beta) => overZone((k) => ((beta * band(k)) / 2 / Math.cosh((beta * band(k)) / 2)) ** 2));
      assertClose(values.cooling_energy_per_site, energies, 2e-4);
      assertClose(values.cooling_specific_heat, heats, 1e-3);
      const shift = (r: number) => -overZone((k) => (Math.cos(k * r) * 0.3 * Math.tanh(band(k))) / band(k)) / 2;
      assertClose(values.n, [0.5 + shift(0), 0.5 - shift(0)], 2e-4);
      assertClose(values.hop, { re: shift(2) * Math.cos(0.8), im: -shift(2) * Math.sin(0.8) }, 2e-4);
      assert.equal(values.magnetization, undefined);
    });

    it('gives the two-time correlations of the XX chain at infinite temperature', () => {
      const { values, axes } = solve(`${CHAIN}
model: {kind: xxz, Jz: 0}
beta: 0
method: {kind: tmrg, dt: 0.05, time: 1.5, every: 0.5, chi: 24, mapping: ${mapping}}
measure:
  zz: {distance: Sz(r), upto: 2, after: Sz(0)}
  xx: {of: Sx(0), after: Sx(0)}`);
      const bessel = (r: number, t: number) => overZone((k) => Math.cos(r * k - t * Math.sin(k)));
      const zz = axes.time.map((t) => [0, 1, 2].map((r) => bessel(r, t) ** 2 / 4));
      assertClose(values.zz, { re: zz, im: 0 }, 3e-4);
      assertClose(values.xx, { re: axes.time.map((t) => Math.exp((-t * t) / 4) / 4), im: 0 }, 3e-4);
      assert.equal(values.trusted_until, 1.5);
    });
  });
}

describe('tmrg for a quantum chain', () => {
  it('keeps the Curie law of a spin that an impurity cuts loose, and its correlations in time', () => {
    const { values } = solve(`${CHAIN}
model:
  kind: heisenberg
  impurity: [-S(-1)*S(0), -S(0)*S(1), -0.7*Sz(0)]
beta: 1
method: {kind: tmrg, dtau: 0.1, dt: 0.25, time: 0.5, chi: 24}
measure: {loose: Sz(0), flip: {of: Sp(0), after: Sm(0)}}`);
    const up = fermi(-0.7);
    assertClose(values.loose, up - 0.5, 1e-8);
    const phases = [0, 0.25, 0.5].map((t) => -0.7 * t);
    assertClose(
      values.flip,
      { re: phases.map((x) => up * Math.cos(x)), im: phases.map((x) => up * Math.sin(x)) },
      1e-5,
    );
  });

  it('keeps multiplets whole, so that an isotropic chain stays isotropic at a tiny chi', () => {
    const { values, reference, status, warnings } = solve(`${CHAIN}
model: heisenberg
beta: 8
method: {kind: tmrg, dtau: 0.2, chi: 6}
measure: {zz: Sz(0)*Sz(1), xx: Sx(0)*Sx(1)}`);
    assertClose(values.zz, values.xx, 1e-9);
    assert.deepEqual([status, warnings[0].code], ['unconverged', 'breakdown']);
    const exact = reference.cooling_energy_per_site.value as (number | null)[];
    assertClose((values.cooling_energy_per_site as number[])[0], exact[0], 1e-3);
    assert.equal(exact.at(-1), null);
  });

  it('has errors as small as the true ones where the step does not divide beta', () => {
    const { values, errors } = solve(`${CHAIN}
model: {site: spin-1/2, hamiltonian: [bonds: -0.5*Z(i)*Z(j)]}
beta: 1.91
method: {kind: tmrg, dtau: 0.035, mapping: one-column}`);
    assertClose([values.energy_per_site, errors.energy_per_site], [-0.5 * Math.tanh(0.955), 0], 1e-9);
  });

  it('lets the error of a moment span two orders that rounding cannot tell apart', () => {
    const { values, errors, warnings } = solve(`${CHAIN}
model: transverse-ising
temperature: 0.04
method: {kind: tmrg, dtau: 0.25}
measure: {z: Z(0), zz: Z(0)*Z(1)}`);
    assertClose(values.z, 0, errors.z as number);
    assertClose([values.zz, errors.zz], [1, 0], 1e-6);
    assert.deepEqual([values.correlation_length, warnings.map(({ code }) => code)], [null, ['close-levels']]);
  });

  it('marks the time after which truncation spoils a correlation', () => {
    const { values, status } = solve(`${CHAIN}
model: heisenberg
beta: 0
method: {kind: tmrg, dt: 0.25, time: 4, chi: 8}
measure: {auto: {of: Sz(0), after: Sz(0)}}`);
    assert.equal(status, 'unconverged');
    assert.ok((values.trusted_until as number) > 0 && (values.trusted_until as number) < 2);
  });

  it('draws the curves of a scan against their own temperatures', () => {
    const result = solve(
      `${CHAIN}\nmodel: heisenberg\nmethod: {kind: tmrg, dtau: 0.3, chi: 8}\nscan: {beta: [0.5, 0.8]}`,
    );
    const { plot } = valueFigure([{ label: '', result }], 'cooling_susceptibility', undefined, {})!;
    assert.ok(plot.kind === 'lines' && plot.x.log);
    assertClose(
      plot.series.map(({ x }) => x),
      [
        [2, 4],
        [1.25, 1.875, 3.75],
      ],
      1e-12,
    );
  });

  const refusals: [string, string, number, RegExp][] = [
    ['longer couplings', 'model: {kind: heisenberg, J2: 0.2}', 2, /nearest-neighbour/],
    ['an impurity that is not Hermitian', 'model:\n  kind: xxz\n  impurity:\n    - Sp(0)', 5, /not Hermitian/],
    ['a long impurity', 'model:\n  kind: xxz\n  impurity:\n    - Sz(0)*Sz(2)', 5, /nearest-neighbour/],
    ['a fermion propagator', 'model: spinless-fermions\nmeasure:\n  g: {of: c(0), after: cdag(0)}', 4, /odd numbers/],
  ];
  for (const [name, lines, line, message] of refusals) {
    it(`refuses ${name} at its line`, () => {
      const [found] = diagnosticsOf(`${CHAIN}\n${lines}\nbeta: 1\nmethod: tmrg`);
      assert.equal(found.line, line);
      assert.match(found.message, message);
    });
  }
});
