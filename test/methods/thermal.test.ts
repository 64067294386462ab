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

describe('a scan over the temperature', () => {
  const scanned = (method: string, scan: string, rest = '') =>
    solve(`lattice: {kind: chain, size: 4}
model: {kind: xxz, Jz: Jz}
temperature: T
method: ${method}
measure: {zz: Sz(1)*Sz(2)}
scan: {${scan}}
${rest}`);
  const cooling = '{kind: purification, dtau: 0.1}';

  it('cools once for each coupling, in whatever order it is written, with errors that hold', () => {
    const scan = 'T: [0.25, 0.5, 7, 1.1], Jz: [1, 0.3]';
    const [{ values, errors, events }, exact] = [scanned(cooling, scan), scanned('exact', scan).values];
    // 20 steps lead to the coldest point, and two others end with a short step of their own.
    assert.equal(events.filter(({ type }) => type === 'sweep').length, 2 * (20 + 2));
    for (const name of ['energy', 'zz', 'specific_heat', 'log_z_per_site']) {
      const [found, bars, truth] = [values, errors, exact].map((table) => (table[name] as number[][]).flat());
      found.forEach((x, k) => assertClose(x, truth[k], Math.min(3 * bars[k] + 1e-12, 1e-5), name));
    }
  });

  it('gives each point what it has among other points, to the last bit', () => {
    const [few, many] = ['0.3, 2', '0.3, 0.45, 0.7'].map(
      (list) => scanned(cooling, `T: [${list}], Jz: 1`).values.zz as number[],
    );
    assert.deepEqual(few[0], many[0]);
  });

  it('starts over where the Hamiltonian changes with the temperature', () => {
    const [found, exact] = [cooling, 'exact'].map(
      (method) => scanned(method, 'T: [1, 0.5]', 'params: {T: 1, Jz: 2*T}').values.zz,
    );
    assertClose(found, exact, 1e-6);
  });
});

describe('a purification whose bonds are too narrow', () => {
  const cases = [
    ['{kind: chain, size: 4}', '{kind: hubbard, U: 8}', 0.5, 12],
    ['{kind: chain, size: 4}', '{kind: hubbard, U: 20}', 16, 32],
    ['{kind: chain, size: 6, boundary: periodic}', 'heisenberg', 3, 12],
  ] as const;

  for (const [lattice, model, beta, chi] of cases)
    it(`has errors that reach the exact values: ${model}`, () => {
      const text = `lattice: ${lattice}\nmodel: ${model}\nbeta: ${beta}\nmethod: {kind: purification, chi: ${chi}}`;
      const [{ values, errors }, exact] = [solve(text), solve(text, ['method=exact']).values];
      for (const name of ['energy', 'log_z_per_site', 'specific_heat'])
        assertClose(values[name], exact[name], 3 * (errors[name] as number));
    });
});
