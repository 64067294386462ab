import assert from 'node:assert/strict';
import { combinations } from '../../../src/model/lattice';
import { assertClose, diagnosticsOf, solve } from '../../support/run';

const run = (...lines: string[]) => solve(lines.join('\n'));
const torus = (size: number) => `lattice: {kind: square, size: ${size}, boundary: periodic}`;
const GLASS = 'model: {kind: ising, J: "choice(-1, 1)", h: "choice(-0.1, 0.2)"}\nbeta: 0.6';

describe('the topologically invariant TRG', () => {
  const measure = 'measure: {spin: {sites: s(i)}, bond: {bonds: s(i)*s(j)}}';

  it('has every spin and bond of a sample, to rounding if nothing is cut and within its errors otherwise', () => {
    const exact = run(torus(8), GLASS, measure, 'method: exact\nerrors: false').values;
    const whole = run(torus(8), GLASS, measure, 'method: {kind: trg, scheme: invariant, chi: 16}\nerrors: false');
    const cut = run(torus(8), GLASS, measure, 'method: {kind: trg, scheme: invariant}');
    assert.deepEqual([whole.status, cut.status], ['converged', 'finished']);
    for (const name in exact) {
      assertClose(whole.values[name], exact[name], 1e-10, name);
      const error = Math.max(...[cut.errors[name] as number[]].flat());
      assert.ok(error < 0.01, name);
      assertClose(cut.values[name], exact[name], 3 * error, name);
    }
  });

  it('has log Z and the susceptibility of a ±J sample from one pass, in which the field is odd under the symmetry', () => {
    const sample = [torus(8), 'model: {kind: ising, J: 1 - 2*bernoulli(0.11)}\nbeta: 1.05\nerrors: false'];
    const [exact, cut] = ['exact', 'trg, scheme: invariant, derivatives: false'].map(
      (method) => run(...sample, `method: {kind: ${method}, susceptibility: true}`).values,
    );
    assertClose(cut.log_z_per_site, exact.log_z_per_site, 1e-4);
    assertClose((cut.susceptibility as number) / (exact.susceptibility as number), 1, 2e-3);
    assert.ok((cut.discarded_weight as number) > 1e-9);
  });

  it('gives no susceptibility outside 0 to βN, where too few states take a cold glass', () => {
    const { values, status, warnings } = run(
      torus(8),
      'model: {kind: ising, J: 1 - 2*bernoulli(0.5)}\nbeta: 3\nerrors: false\nscan: {samples: 20}',
      'method: {kind: trg, scheme: invariant, chi: 2, derivatives: false, susceptibility: true}',
    );
    const given = (values.susceptibility as number[]).filter(Number.isFinite);
    assert.ok(given.length > 0 && given.length < 20 && given.every((chi) => chi >= 0 && chi <= 3 * 64));
    assert.deepEqual([status, warnings.some(({ code }) => code === 'unphysical')], ['unconverged', true]);
  });

  it("nears Onsager's solution on the infinite plane", () => {
    const { values, reference } = run(
      'lattice: {kind: square, boundary: infinite}\nmodel: ising\nbeta: 0.5\nerrors: false',
      'method: {kind: trg, scheme: invariant, chi: 6}',
    );
    const within = { log_z_per_site: 1e-5, energy_per_site: 1e-3, specific_heat: 0.02, magnetization: 1e-3 };
    for (const [name, bound] of Object.entries(within)) assertClose(values[name], reference[name].value, bound, name);
  });
});

describe('the classical susceptibility and distant correlations', () => {
  it('equal plain sums over the states of a chain with three values on a site', () => {
    const { values } = run(
      'lattice: {kind: chain, size: 6}\nbeta: 0.4\nmethod: {kind: exact, susceptibility: true}',
      'model: {site: {kind: classical, values: [-1, 0, 2]}, hamiltonian: [bonds: (k - 3)*s(i)*s(j)^2, sites: 0.3*i*s(i)]}',
      'measure: {row: {sites: s(i)^2*s(1)}, far: {sites: s(i) == s(i + 3), reduce: mean}}',
    );
    const states = combinations(Array<number[]>(6).fill([-1, 0, 2]));
    const energy = (s: number[]) => s.reduce((sum, v, i) => sum + (i - 3) * v * (s[i + 1] ?? 0) ** 2 + 0.3 * i * v, 0);
    const total = (f: (s: number[]) => number) => states.reduce((sum, s) => sum + f(s) * Math.exp(-0.4 * energy(s)), 0);
    const mean = (f: (s: number[]) => number) => total(f) / total(() => 1);
    const order = (s: number[]) => s.reduce((a, b) => a + b);
    assertClose(values.susceptibility, (0.4 * (mean((s) => order(s) ** 2) - mean(order) ** 2)) / 6, 1e-12);
    assertClose(
      values.row,
      [0, 1, 2, 3, 4, 5].map((i) => mean((s) => s[i] ** 2 * s[1])),
      1e-12,
    );
    assertClose(
      values.far,
      mean((s) => [0, 1, 2].filter((i) => s[i] === s[i + 3]).length / 3),
      1e-12,
    );
  });

  const models = {
    'a spin glass': GLASS,
    'the Ising model': 'model: ising\nbeta: 0.5',
    'the Potts model': 'model: {kind: potts, q: 3}\nbeta: 0.9',
  };
  for (const [name, model] of Object.entries(models)) {
    it(`are those of the exact sum for ${name}, by each coarse-graining that cuts nothing`, () => {
      const file = [
        torus(4),
        model,
        'errors: false\nmeasure: {row: {sites: s(6)*s(i)^2 + s(6)*s(i)}, far: s(15) == s(5)}',
      ];
      const exact = run(...file, 'method: {kind: exact, susceptibility: true}').values;
      for (const method of ['trg, chi: 81', 'trg, scheme: invariant, chi: 9', 'hotrg, chi: 9', 'tns, chi: 9']) {
        const { values } = run(...file, `method: {kind: ${method}, susceptibility: true}`);
        for (const value in exact) assertClose(values[value], exact[value], 1e-8, `${value} by ${method}`);
      }
    });
  }

  it('follow the series of the infinite Ising model, in both phases', () => {
    const { values, errors } = run(
      'lattice: {kind: square, boundary: infinite}\nmodel: ising\nscan: {beta: [0.1, 1]}',
      'method: {kind: trg, chi: 8, susceptibility: true}',
    );
    const series = (x: number, terms: number[]) => terms.reduce((sum, term, n) => sum + term * x ** n, 0);
    const hot = 0.1 * series(Math.tanh(0.1), [1, 4, 12, 36, 100, 276, 740, 1972, 5172, 13492, 34876]);
    const cold = 4 * Math.exp(-8) * series(Math.exp(-4), [1, 8, 60, 416, 2791, 18296]);
    assertClose(values.susceptibility, [hot, cold], 1e-6);
    assertClose(errors.susceptibility, 0, 1e-4);
  });

  it('are refused, with the reason, where they cannot be had', () => {
    const told = (...lines: string[]) => diagnosticsOf(['beta: 0.4', ...lines].join('\n'))[0].message;
    assert.match(
      told('lattice: {kind: square, size: 6}\nmodel: ising\nmethod: ctmrg\nmeasure: {far: s(0)*s(9)}'),
      /share no bond; exact, trg/,
    );
    assert.match(told(torus(4), 'model: ising\nmethod: trg\nmeasure: {three: s(0)*s(2)*s(5)}'), /one site or two/);
    assert.match(told(torus(4), 'model: o2\nmethod: {kind: trg, susceptibility: true}'), /no order parameter/);
  });
});
