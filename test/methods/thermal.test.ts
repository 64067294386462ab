import assert from 'node:assert/strict';
import { assertClose, diagnosticsOf, solve } from '../support/run';

const total = (xs: number[]) => xs.reduce((a, b) => a + b);

for (const [method, within] of [
  ['exact', 1e-10],
  ['purification', 2e-6],
] as const) {
  describe(`${method} at a temperature`, () => {
    it('gives the thermodynamics and the propagator of free fermions in a flux', () => {
      const { values, axes } = solve(`
lattice: {kind: chain, size: 4, boundary: periodic}
model: {site: fermion, hamiltonian: [bonds: -exp(0.3*I)*cdag(i)*c(j) + hc, sites: 0.4*n(i)]}
beta: 1.5
method: {kind: ${method}, time: 0.5, every: 0.25}
measure: {n: n(1), g: {of: c(2), after: cdag(1)}}`);
      const modes = [0, 1, 2, 3].map((m) => {
        const [k, energy] = [(Math.PI * m) / 2, 0.4 - 2 * Math.cos((Math.PI * m) / 2 + 0.3)];
        return { k, energy, n: 1 / (Math.exp(1.5 * energy) + 1) };
      });
      const mean = (f: (mode: (typeof modes)[number]) => number) => total(modes.map(f)) / 4;
      const part = (f: (x: number) => number) =>
        axes.time.map((t) => mean(({ k, energy, n }) => (1 - n) * f(k - energy * t)));
      assertClose(
        values.energy_per_site,
        mean(({ energy, n }) => energy * n),
        within,
      );
      assertClose(
        values.free_energy_per_site,
        mean(({ n }) => Math.log(1 - n) / 1.5),
        within,
      );
      assertClose(
        values.specific_heat,
        mean(({ energy, n }) => (1.5 * energy) ** 2 * n * (1 - n)),
        within,
      );
      assertClose(
        values.n,
        mean(({ n }) => n),
        within,
      );
      assertClose(values.g, { re: part(Math.cos), im: part(Math.sin) }, within);
    });

    it('takes a sector as the canonical ensemble, also where a correlation leaves it', () => {
      const { values } = solve(`
lattice: {kind: chain, size: 2}
model: heisenberg
sector: {Sz: 0}
method: {kind: ${method}, time: 1, every: 1}
measure: {c: {of: Sm(0), after: Sp(0)}}
scan: {temperature: [0.5]}`);
      const [singlet, triplet] = [Math.exp(1.5), Math.exp(-0.5)];
      const z = singlet + triplet;
      assertClose(values.log_z_per_site, [Math.log(z) / 2], within);
      const c = {
        re: [[0.5, (singlet * Math.cos(1) + triplet) / (2 * z)]],
        im: [[0, (-singlet * Math.sin(1)) / (2 * z)]],
      };
      assertClose(values.c, c, within);
    });

    it('counts the states at infinite temperature', () => {
      const { values } = solve(
        `lattice: {kind: chain, size: 3}\nmodel: {kind: hubbard, U: 4}\nbeta: 0\nmethod: ${method}`,
      );
      assertClose([values.log_z_per_site, values.energy_per_site], [Math.log(4), 1], 1e-12);
    });
  });
}

describe('thermal methods refuse', () => {
  const chain = 'lattice: {kind: chain, size: 300}\nmodel: heisenberg\n';
  it('a system too large to diagonalise, and name purification', () => {
    const [{ line, message }] = diagnosticsOf(`${chain}temperature: 1\nmethod: exact`);
    assert.equal(line, 4);
    assert.match(message, /use purification/);
  });

  it('a file with no temperature', () => {
    assert.match(diagnosticsOf(`${chain}method: purification`)[0].message, /temperature: 1/);
  });
});
